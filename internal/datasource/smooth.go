package datasource

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"

	"ratecurve/internal/datasource/panel"
	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/engine"
	"ratecurve/internal/ingest/prom"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
)

// errHistograms is met by a query whose outer arithmetic only the upstream can do.
var errHistograms = errors.New("the answer has native histograms")

// smooth fetches, fits and answers a query without the marker. Whatever keeps it from fitting gets the upstream's own answer.
func (c *call) smooth(ctx context.Context, q *promql.Query) error {
	work, cancel := c.workContext(ctx, false)
	defer cancel()
	p := c.piecesFor(q)
	defer p.release()
	fitted, err := c.fit(ctx, work, p, q)
	switch {
	case err == nil:
		c.write(p.resultWith(fitted, c.historyWarnings(p, q)))
		return nil
	case p.own.err != nil && p.rest == nil || errors.Is(ctx.Err(), context.Canceled):
		return err
	case p.own.answer != nil:
		c.write(p.resultWith(panel.New(q, p.own.answer.Results), []string{c.unsmoothed(err)}))
		return nil
	case p.rest != nil:
		return c.relay(io.MultiReader(bytes.NewReader(p.own.body.Bytes), p.rest), c.unsmoothed(err))
	case isOverload(err) || p.support != nil && p.support.err != nil:
		return c.relay(bytes.NewReader(p.own.body.Bytes), c.unsmoothed(err))
	}
	return err
}

// answer fetches a query, and fits it if it has the marker. Nothing stands in for a fit that fails.
func (c *call) answer(ctx context.Context, q *promql.Query) (*result, error) {
	p := c.piecesFor(q)
	defer p.release()
	fitted, err := c.fit(ctx, ctx, p, q)
	if errors.Is(err, errHistograms) {
		return c.answer(ctx, q.Undivided())
	} else if err != nil {
		return nil, err
	}
	return p.resultWith(fitted, c.historyWarnings(p, q)), nil
}

// workContext ends the work on a query without the marker while there is still time to answer it raw.
func (c *call) workContext(ctx context.Context, marked bool) (context.Context, context.CancelFunc) {
	if marked {
		return context.WithCancel(ctx)
	}
	return context.WithDeadline(ctx, c.began.Add(c.Timeout*4/5))
}

func (c *call) fit(whole, work context.Context, p *pieces, q *promql.Query) (*panel.Panel, error) {
	if err := c.fetchAll(whole, work, p); err != nil {
		return nil, err
	}
	var fitted *panel.Panel
	job := engine.Work{Route: options.Batch}
	err := c.run.Parse(work, p.bytes(), func(budget *quota.Budget) error {
		err := p.parseAll(budget)
		if err != nil {
			return err
		}
		if q.Marked() && len(q.Outer) > 0 && slices.ContainsFunc(p.data.Own.Values, func(r *prom.Result) bool { return r.Histograms != "" }) {
			return errHistograms
		}
		if fitted = panel.New(q, p.data.Own.Values); !q.Smoothed() {
			return nil
		}
		job.Series, err = fitted.Plan(&p.data, c.options, budget)
		if errors.Is(err, panel.ErrOutOfOrder) {
			return notAnAnswer()
		}
		return err
	})
	if err != nil || !q.Smoothed() {
		return fitted, err
	}
	fits, err := c.run.Fit(work, job)
	if err != nil {
		return nil, err
	}
	if fitted.Finish(fits); q.ShowsNormal() {
		judged, err := c.judge(work, q, p)
		if err != nil {
			return nil, err
		}
		fitted.Judge(judged)
	}
	return fitted, nil
}

// historyWarnings counts history that was done without. Only a caller who asked for parts of a fit is told.
func (c *call) historyWarnings(p *pieces, q *promql.Query) []string {
	if p.lessHistory == nil {
		return nil
	}
	reason := reasonOf(p.lessHistory)
	c.Engine.Metrics.HistorySkipped(reason)
	if !q.Marked() {
		return nil
	}
	return []string{"ratecurve fitted this with less history than it asked for, as " + reasons[reason] + "."}
}

// unsmoothed counts an answer that goes out raw, and words its warning.
func (c *call) unsmoothed(err error) string {
	reason := reasonOf(err)
	c.Engine.Metrics.Unsmoothed(reason)
	if reason == ownFault {
		c.Failure = err
	}
	return "ratecurve shows this answer raw, as " + reasons[reason] + "."
}
