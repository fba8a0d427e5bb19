package datasource

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"ratecurve/internal/datasource/panel"
	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/engine"
	"ratecurve/internal/ingest/prom"
	"ratecurve/internal/lex"
	"ratecurve/internal/quota"
)

// piece is one request to the upstream for a query that is smoothed.
type piece struct {
	form   url.Values
	into   *[]*prom.Result // where its series belong
	body   *engine.Body
	answer *prom.Answer
	err    error
}

// stretch is some history: the query's values and its support, which are of no use apart.
type stretch struct {
	span
	pieces []*piece
	// halvings is how often it may be cut to its later half, if the upstream refuses it.
	halvings int
	err      error // why it is done without
}

// pieces is all that a query needs. The history is asked for apart, so that the
// series, their order and their times are just those of the caller's own range.
type pieces struct {
	data    panel.Data
	own     *piece
	support *piece // nil if the query has none
	history []*stretch
	// rest is the upstream's answer to the caller's query, from the end of own's body on, if that was too large to hold.
	rest *reply
}

func (c *call) piecesFor(q *promql.Query) *pieces {
	window := q.Window.Seconds()
	s := spanOf(c.form, window, c.instant())
	p := &pieces{data: panel.Data{Start: s.start, End: s.end, Step: s.step}}
	p.own = &piece{form: maps.Clone(c.form), into: &p.data.Own.Values}
	p.own.form.Set("query", q.Asked)
	if limitsItself(q) {
		p.own.form.Del("limit")
	}
	// further is a request that the caller did not make. A limit would pick other series.
	further := func(query string, into *[]*prom.Result) *piece {
		form := maps.Clone(c.form)
		form.Set("query", query)
		form.Del("limit")
		form.Del("stats")
		return &piece{form: form, into: into}
	}
	before := func(history span, into *panel.Answers, values, support bool) *stretch {
		st := &stretch{span: history}
		if values {
			st.pieces = append(st.pieces, further(q.Asked, &into.Values))
		}
		if support {
			st.pieces = append(st.pieces, further(q.Support, &into.Support))
		}
		return st
	}
	quantiles, ratio := q.Kind == promql.Quantiles, q.Kind == promql.Ratio
	if ratio && q.ShowsNormal() || q.Support != "" && q.ShowsCurve() {
		p.support = further(q.Support, &p.data.Own.Support)
	}
	if !s.hasHistory(q) {
		return p
	}
	if recent, needed := s.recent(window); needed && q.ShowsCurve() {
		p.data.Recent.Stride = int(math.Round(recent.step / s.step))
		p.history = append(p.history, before(recent, &p.data.Recent, !quantiles, q.Support != ""))
	}
	if q.ShowsNormal() {
		p.data.Days.Stride = int(math.Round(s.daysStep(window) / s.step))
		for i, days := range s.days(window, c.Upstream.history.Seconds()) {
			st := before(days, &p.data.Days, true, ratio)
			if i == 0 {
				st.halvings = 3 // from a week to under a day
			}
			p.history = append(p.history, st)
		}
	}
	return p
}

// limitsItself reports whether the service applies the caller's limit, which must come after a comparison that the upstream does not see.
func limitsItself(q *promql.Query) bool { return q.Marked() && len(q.Outer.Filters()) > 0 }

// all lists the pieces that have not been given up, the caller's own first.
func (p *pieces) all() []*piece {
	all := []*piece{p.own}
	if p.support != nil {
		all = append(all, p.support)
	}
	for _, st := range p.history {
		if st.err == nil {
			all = append(all, st.pieces...)
		}
	}
	return all
}

func (p *pieces) release() {
	for _, one := range p.all() {
		one.body.Release()
	}
	p.rest.close()
}

// giveUp does without a stretch.
func (st *stretch) giveUp(err error) {
	st.err = err
	for _, one := range st.pieces {
		one.body.Release()
	}
}

// leastPatience is how long a panel that has its own values waits for its history, unless those took longer.
const leastPatience = time.Second

// fetchAll sends the requests at once. Only the caller's own may take until the deadline of the whole
// request. The support has that of the work, and the history has half as long.
func (c *call) fetchAll(whole, work context.Context, p *pieces, q *promql.Query) error {
	start := time.Now()
	others, cancel := context.WithCancel(work)
	defer cancel()
	history, giveUp := context.WithTimeout(others, c.Timeout/2)
	defer giveUp()
	var group sync.WaitGroup
	if p.support != nil {
		group.Go(func() { p.support.body, p.support.err = c.fetch(others, c.Route, p.support.form, waiting) })
	}
	for _, st := range p.history {
		group.Go(func() { c.fetchStretch(history, st) })
	}
	p.own.body, p.rest, p.own.err = c.fetchOwn(whole, p.own.form)
	if p.own.err != nil {
		cancel()
	} else if !q.ShowsNormal() && !c.instant() { // those are worth little without their history
		timer := time.AfterFunc(max(leastPatience, time.Since(start)), giveUp)
		defer timer.Stop()
	}
	group.Wait()
	if p.own.err != nil || p.support == nil {
		return p.own.err
	}
	return p.support.err
}

func (c *call) fetchStretch(ctx context.Context, st *stretch) {
	var group sync.WaitGroup
	for _, one := range st.pieces {
		group.Go(func() { one.body, one.err = c.fetch(ctx, Route{Path: rangePath}, st.in(one.form), ifFree) })
	}
	group.Wait()
	err := cmp.Or(st.pieces[0].err, st.pieces[len(st.pieces)-1].err)
	if err == nil {
		return
	}
	st.giveUp(err)
	e, worded := errors.AsType[*Error](err)
	tooLong := worded && (e.Status == http.StatusBadRequest || e.Status == http.StatusUnprocessableEntity) || isLimit(err)
	if tooLong && st.halvings > 0 {
		st.span, st.halvings, st.err = st.laterHalf(), st.halvings-1, nil
		c.fetchStretch(ctx, st)
	}
}

// parseAll reads the bodies and releases them. The caller's own is kept if it cannot be read, so that it can still be passed on.
func (p *pieces) parseAll(budget *quota.Budget) error {
	for _, one := range []*piece{p.own, p.support} {
		if one == nil {
			continue
		}
		if err := one.parse(budget); err != nil {
			return err
		}
		*one.into = one.answer.Results
	}
	for _, st := range p.history {
		for i := 0; i < len(st.pieces) && st.err == nil; i++ {
			if err := st.pieces[i].parse(budget); err != nil {
				st.giveUp(err)
			}
		}
	}
	for _, st := range slices.Backward(p.history) {
		for _, one := range st.pieces {
			if st.err == nil {
				*one.into = append(*one.into, one.answer.Results...)
			}
		}
	}
	return budget.Ended()
}

func (p *piece) parse(budget *quota.Budget) error {
	a, err := prom.Parse(lex.View(p.body.Bytes), budget)
	switch err = cmp.Or(budget.Ended(), unreadable(err)); {
	case err != nil:
		return err
	case a.Status == "error":
		return &Error{Status: http.StatusUnprocessableEntity, Type: a.ErrorType, Outcome: refused, Message: a.Error}
	case a.Results == nil || slices.ContainsFunc(a.Results, func(r *prom.Result) bool { return r.Err != nil }):
		return notAnAnswer()
	}
	p.answer = a
	p.body.Release()
	return nil
}

func (p *pieces) bytes() (sum int) {
	for _, one := range p.all() {
		sum += len(one.body.Bytes)
	}
	return sum
}
