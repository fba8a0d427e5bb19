package datasource

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"

	"golang.org/x/sync/errgroup"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/engine"
	"ratecurve/internal/fault"
	"ratecurve/internal/ingest/prom"
	"ratecurve/internal/lex"
	"ratecurve/internal/pool"
	"ratecurve/internal/series"
)

// piece is one request to the upstream for a query that is smoothed.
type piece struct {
	route    Route
	form     url.Values // nil if the piece is not needed
	optional bool       // the fit can do without it
	body     *engine.Body
	answer   *prom.Answer
}

// pieces is all that a query needs. The history is asked for apart, so that the
// series, their order and their times are just those of the caller's own range.
type pieces struct{ values, weights, earlierValues, earlierWeights piece }

func (p *pieces) needed() []*piece {
	all := []*piece{&p.values, &p.weights, &p.earlierValues, &p.earlierWeights}
	return slices.DeleteFunc(all, func(one *piece) bool { return one.form == nil })
}

// smooth fetches, fits and answers.
func (c *call) smooth(ctx context.Context, q *promql.Query) error {
	instant := c.Route.Path == instantPath
	s := spanOf(c.form, q, instant)
	p := c.piecesFor(q, s, instant)
	if err := c.fetchAll(ctx, p); err != nil {
		return err
	}
	var rows []*row
	err := c.parseAll(ctx, p, func(budget *series.Budget) (err error) {
		rows, err = c.rowsOf(p, q, s, budget)
		return err
	})
	if err != nil {
		return err
	}
	if len(q.Outer) > 0 && slices.ContainsFunc(rows, func(r *row) bool { return r.Histograms != "" }) {
		return c.smooth(ctx, q.Undivided()) // only the upstream does arithmetic on histograms
	}

	work := engine.Work{Route: series.Batch}
	for _, r := range rows {
		if r.series != nil {
			work.Series = append(work.Series, r.series)
		}
	}
	fits, err := c.run.Fit(ctx, work)
	if err != nil {
		return err
	}
	for _, r := range rows {
		if r.series != nil {
			r.fit, fits = fits[0], fits[1:]
		}
	}
	out := c.answer()
	defer out.Close()
	(&writer{Stream: out, q: q, instant: instant}).write(p, rows)
	return nil
}

// fitted reports whether any part that is asked for needs a fit.
func fitted(q *promql.Query) bool { return !slices.Equal(q.Parts, []promql.Part{promql.Raw}) }

func (c *call) piecesFor(q *promql.Query, s span, instant bool) *pieces {
	ask := func(query string) (now, earlier piece) {
		now = piece{route: c.Route, form: maps.Clone(c.form)}
		if now.form.Set("query", query); s.history > 0 && fitted(q) {
			earlier = piece{route: Route{Path: rangePath}, form: s.before(now.form), optional: !instant}
		}
		return now, earlier
	}
	p := new(pieces)
	if p.values, p.earlierValues = ask(q.Inner); q.Weights != "" && fitted(q) {
		p.weights, p.earlierWeights = ask(q.Weights)
		delete(p.weights.form, "limit") // it would pick other series
	}
	return p
}

// fetchAll sends the requests at once. If several fail, the error is that of the caller's own query.
func (c *call) fetchAll(ctx context.Context, p *pieces) error {
	others, cancel := context.WithCancel(ctx)
	defer cancel()
	var group errgroup.Group
	for _, one := range p.needed()[1:] {
		group.Go(func() (err error) {
			one.body, err = c.fetch(others, one.route, one.form)
			return one.excuse(err)
		})
	}
	var err error
	if p.values.body, err = c.fetch(ctx, p.values.route, p.values.form); err != nil {
		cancel()
	}
	if err = cmp.Or(err, group.Wait()); err != nil {
		p.release()
	}
	return err
}

func (p *pieces) release() {
	for _, one := range p.needed() {
		one.body.Release()
	}
}

// excuse drops an optional piece that is over a limit, here or at the upstream: history must not fail a range that would work alone.
func (p *piece) excuse(err error) error {
	e, worded := errors.AsType[*Error](err)
	_, overLimit := errors.AsType[*fault.Error](err)
	if p.optional && (overLimit || errors.Is(err, pool.ErrTooLarge) || worded && e.Status == http.StatusUnprocessableEntity) {
		p.body.Release()
		p.form, p.answer = nil, nil
		return nil
	}
	return err
}

// parseAll reads the bodies and releases them, on a worker that then goes on to the next step.
func (c *call) parseAll(ctx context.Context, p *pieces, next func(*series.Budget) error) error {
	defer p.release()
	bytes := 0
	for _, one := range p.needed() {
		bytes += len(one.body.Bytes)
	}
	return c.run.Parse(ctx, bytes, func(budget *series.Budget) (err error) {
		for _, one := range p.needed() {
			one.answer, err = prom.Parse(lex.View(one.body.Bytes), budget)
			if err = one.excuse(cmp.Or(budget.Ended(), unreadable(err), one.check())); err != nil {
				return err
			}
			one.body.Release()
		}
		return next(budget)
	})
}

// check refuses an answer that parses, but is no success.
func (p *piece) check() error {
	a := p.answer
	if a.Status == "error" {
		return &Error{Status: http.StatusUnprocessableEntity, Type: a.ErrorType, Outcome: refused, Message: a.Error}
	}
	if a.Results == nil || slices.ContainsFunc(a.Results, func(r *prom.Result) bool { return r.Err != nil }) {
		return unreadable(fault.New(fault.UpstreamError, "", "no samples"))
	}
	return nil
}
