package datasource

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"net/url"
	"slices"
	"time"

	"ratecurve/internal/datasource/panel"
	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/datasource/watch"
	"ratecurve/internal/ingest/prom"
)

// judge says what is normal for a query whose own values have come. It reads only what its kept models have not seen.
func (c *call) judge(ctx context.Context, q *promql.Query, p *pieces) (judged *panel.Judged, err error) {
	r, err := c.rangeOf(q, p)
	if err != nil {
		return nil, err
	}
	grid := watch.GridFor(q, r, c.settings.History)
	fleet, put, err := c.Models.Take(ctx, c.keyOf(q, grid))
	if err != nil {
		return nil, err
	}
	h := &history{call: c, query: q, grid: grid, fleet: fleet, put: put}
	hit := fleet != nil && fleet.Serves(r)
	c.Engine.Metrics.Looked(hit)
	if hit {
		err = h.readOn(ctx, r, len(p.data.Own.Values))
	} else {
		err = h.readAfresh(ctx, r, len(p.data.Own.Values))
	}
	if err != nil {
		return nil, err
	}
	defer h.close()
	p.lessHistory, r.Partial = h.failure, r.Partial || h.incomplete
	if hit && fleet.Flawed() {
		h.warnings = append(h.warnings, "ratecurve has learnt from history that was not whole, and will read it again.")
	}
	e := h.fleet.Evaluate(q, r, h.samples, p.data.Own.Values, p.ownWeights)
	if err := c.run.Charge(int64(len(e.Outcomes)) * int64(r.Count+1) * watch.BytesPerTime); err != nil {
		return nil, err
	}
	if err := h.advance(ctx, c.run, e); err != nil {
		return nil, err
	}
	if e.HasYoungFalls() {
		e.ExcuseMissedScrapes(c.samplesOf(ctx, q, r, grid))
	}
	judged, p.notes = &panel.Judged{Range: r, Outcomes: e.Outcomes}, append(p.notes, h.warnings...)
	if q.Shows(promql.Cause) {
		err = c.run.Each(ctx, 1, e.Points(), e.StepBytes(), func(ctx context.Context, _ int) (err error) {
			judged.Causes, err = e.Causes(ctx)
			return err
		})
	}
	return judged, err
}

// samplesOf counts the samples behind an instant's last few windows. Without an answer, every fall stands.
func (c *call) samplesOf(ctx context.Context, q *promql.Query, r watch.Range, grid watch.Grid) []*prom.Result {
	const windows = 2
	one := c.further(q.Samples, nil)
	st := &stretch{span: span{r.Start - windows*grid.Step, r.Start, grid.Step}, pieces: []*piece{one}}
	defer st.giveUp(nil)
	c.fetchStretch(ctx, st, waiting)
	if st.err != nil || c.run.Parse(ctx, len(one.body.Bytes), one.parse) != nil {
		return nil
	}
	return one.answer.Results
}

// rangeOf is the caller's times, on the phase that the upstream has answered at.
func (c *call) rangeOf(q *promql.Query, p *pieces) (watch.Range, error) {
	s := span{p.data.Start, p.data.End, p.data.Step}
	if !s.hasHistory(q) {
		return watch.Range{}, badData("What is normal is learnt at other times, so it needs a query without @, and a start, an end and a step that are numbers or RFC 3339.")
	}
	if s.points() > float64(c.Engine.Limits.Points) {
		return watch.Range{}, badData("The range has more steps than ratecurve's -max-points. Ask for a longer step.")
	}
	r := watch.Range{Start: s.start, Step: s.step, Count: int(s.points()), Instant: c.instant(), Now: float64(time.Now().Unix() + 1)}
	r.Partial = p.incomplete() || c.form.Get("limit") != "" && c.form.Get("limit") != "0"
	if own := p.data.Own.Values; len(own) > 0 && len(own[0].Values.X) > 0 && !r.Instant {
		r.Start += math.Remainder(own[0].Time(0)-r.Start, r.Step)
	}
	return r, nil
}

// keyOf holds the query, the options, and whatever the upstream is told of the caller.
func (c *call) keyOf(q *promql.Query, grid watch.Grid) watch.Key {
	form := cloneWithout(c.form, "query", "time", "start", "end", "step", "timeout", "limit", "stats")
	headers := url.Values{}
	for _, name := range c.Upstream.headers {
		if !slices.Contains(traceHeaders, name) {
			headers[name] = c.Header[name]
		}
	}
	s, minChange := c.settings, -1.0
	if s.MinChange != nil {
		minChange = *s.MinChange
	}
	return sha256.Sum256(fmt.Appendf(nil, "%q %v %q %q %v %v %v %v %v %v %v %v %v %v %v %v %v", q.Canonical(), q.Weights() != "", form.Encode(), headers.Encode(), minChange, s.AdaptAfter,
		q.Kind, watch.Forecasts(q), c.instant(), grid, s.History, s.Zone, s.Holidays, s.Sensitivity, s.Confidence, s.Periods, s.NoCycle))
}
