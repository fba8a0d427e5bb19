package datasource

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"ratecurve/internal/datasource/panel"
	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/datasource/watch"
	"ratecurve/internal/fault"
	"ratecurve/internal/quota"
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
	var keep *watch.Fleet
	defer func() { put(keep) }()
	hit := fleet != nil && fleet.Serves(r)
	if c.Engine.Metrics.Looked(hit); !hit {
		fleet = watch.NewFleet(q, grid, c.settings)
	}
	h := &history{call: c, query: q, grid: grid, samples: fleet.Needs(r)}
	if err := h.fetch(ctx, len(p.data.Own.Values)); err != nil && (hit || !h.arrived && c.instant() || ctx.Err() != nil) {
		if hit {
			keep = fleet
		}
		return nil, err // an empty answer would end an alert
	} else if err != nil {
		p.lessHistory, h.failure = err, err
	}
	e := fleet.Evaluate(q, r, h.samples, p.data.Own.Values, p.ownWeights)
	if err := c.run.Charge(int64(len(e.Outcomes)) * int64(r.Count+1) * watch.BytesPerTime); err != nil {
		return nil, err
	}
	if err := c.run.Each(ctx, len(e.Outcomes), e.Points(), e.StepBytes(), e.Step); err != nil {
		return nil, err
	}
	// History that the upstream refuses is refused to every replica. Any that only failed must be asked for again.
	if e.Finish(); h.failure == nil || isTooLong(h.failure) {
		keep = fleet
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
	s := c.settings
	return sha256.Sum256(fmt.Appendf(nil, "%q %q %q %q %v %v %v %v %v %v %v %v %v %v %v", q.Asked, q.Weights(), form.Encode(), headers.Encode(),
		q.Kind, watch.Forecasts(q), c.instant(), grid, s.History, s.Zone, s.Holidays, s.Sensitivity, s.Confidence, s.Periods, s.NoCycle))
}

// history fetches the points that a fleet needs.
type history struct {
	*call
	query   *promql.Query
	grid    watch.Grid
	samples *watch.Samples

	mu       sync.Mutex
	arrived  bool
	failure  error
	warnings []string
}

// fetch asks for the newest points first, in pieces that an answer can hold for about so many series. It stops at the first that fails.
func (h *history) fetch(ctx context.Context, series int) error {
	const week, samplesInPiece, shortest, halvings, atOnce = 7 * 86400, 1 << 18, 64, 3, 3
	ctx, cancel := context.WithTimeout(ctx, h.Timeout/2)
	defer cancel()
	length := max(min(int(week/h.grid.Step), watch.MostPoints, max(samplesInPiece/max(series, 1), shortest)), 1)
	to := h.samples.To
	for halved := 0; to > h.samples.From && !h.arrived; halved, length = halved+1, (length+1)/2 {
		from := max(to-length, h.samples.From)
		if err := h.fetchPiece(ctx, from, to); err == nil {
			to, h.arrived = from, true
			break
		} else if !isTooLong(err) || halved == halvings {
			return err
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(atOnce)
	for ; to > h.samples.From && ctx.Err() == nil; to -= length {
		from, to := max(to-length, h.samples.From), to
		group.Go(func() error { return h.fetchPiece(ctx, from, to) })
	}
	return group.Wait()
}

// fetchPiece has a run of its own, so that the memory of its text is given back at once.
func (h *history) fetchPiece(ctx context.Context, from, to int) error {
	own := *h.call
	own.run = h.Engine.Begin()
	defer own.run.Close()
	st := &stretch{span: span{h.grid.Time(from), h.grid.Time(to - 1), h.grid.Step}}
	for _, query := range [...]string{h.query.Asked, h.query.Weights()} {
		if query != "" {
			st.pieces = append(st.pieces, h.further(query, nil))
		}
	}
	if own.fetchStretch(ctx, st, waiting); st.err != nil {
		return st.err
	}
	defer st.giveUp(nil)
	for k, one := range st.pieces {
		err := own.run.Parse(ctx, len(one.body.Bytes), func(budget *quota.Budget) error {
			if err := one.parse(budget); err != nil {
				return err
			}
			h.mu.Lock()
			defer h.mu.Unlock()
			if h.warnings = append(h.warnings, one.answer.Warnings...); one.answer.Partial {
				return unavailable(failed, "The upstream says that its answer is partial. Ask again when all of its nodes are up.", nil)
			}
			if err := h.samples.Add(one.answer.Results, k == 1, h.run.Charge); err != nil || h.samples.Count() <= budget.Series {
				return err
			}
			return budget.TooManySeries(fault.Place{})
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// isTooLong reports whether a request was refused for what it asks, and would be again.
func isTooLong(err error) bool {
	e, worded := errors.AsType[*Error](err)
	return worded && (e.Status == http.StatusBadRequest || e.Status == http.StatusUnprocessableEntity) || isLimit(err)
}
