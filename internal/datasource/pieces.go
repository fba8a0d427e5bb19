package datasource

import (
	"cmp"
	"context"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strings"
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
	err    error // why it is done without
}

// pieces is all that a query needs. The history is asked for apart, so that the
// series, their order and their times are just those of the caller's own range.
type pieces struct {
	data    panel.Data
	own     *piece
	support *piece // nil if the query has none
	// weights is nil unless what is normal needs others than the support.
	weights    *piece
	ownWeights []*prom.Result
	recent     *stretch // nil if none is needed
	// lessHistory is why some history is done without, and notes are the upstream's warnings on that of what is normal.
	lessHistory error
	notes       []string
	// rest is the upstream's answer to the caller's query, from the end of own's body on, if that was too large to hold.
	rest *reply
}

func (c *call) piecesFor(q *promql.Query) *pieces {
	window := q.Window.Seconds()
	s := spanOf(c.form, window, c.instant())
	p := &pieces{data: panel.Data{Start: s.start, End: s.end, Step: s.step}}
	p.own = &piece{form: maps.Clone(c.form), into: &p.data.Own.Values}
	p.own.form.Set("query", q.Asked)
	if q.Support != "" && q.ShowsCurve() {
		p.support = c.further(q.Support, &p.data.Own.Support)
	}
	if weights := q.Weights(); weights != "" && q.ShowsNormal() && (p.support == nil || weights != q.Support) {
		p.weights = c.further(weights, &p.ownWeights)
	}
	if !s.hasHistory(q) {
		return p
	}
	if recent, needed := s.recent(window); needed && q.ShowsCurve() {
		p.data.Recent.Stride = int(math.Round(recent.step / s.step))
		p.recent = &stretch{span: recent}
		if q.Kind != promql.Quantiles || q.Marked() { // a marked quantile is fitted by itself if it has no classic buckets
			p.recent.pieces = append(p.recent.pieces, c.further(q.Asked, &p.data.Recent.Values))
		}
		if q.Support != "" {
			p.recent.pieces = append(p.recent.pieces, c.further(q.Support, &p.data.Recent.Support))
		}
	}
	return p
}

// further is a request that the caller did not make. A limit would pick other series.
func (c *call) further(query string, into *[]*prom.Result) *piece {
	form := cloneWithout(c.form, "limit", "stats")
	form.Set("query", query)
	return &piece{form: form, into: into}
}

func cloneWithout(form url.Values, names ...string) url.Values {
	form = maps.Clone(form)
	for _, name := range names {
		delete(form, name)
	}
	return form
}

// needed lists the pieces without which there is no fit, the caller's own first.
func (p *pieces) needed() []*piece {
	return slices.DeleteFunc([]*piece{p.own, p.support, p.weights}, func(one *piece) bool { return one == nil })
}

// all lists the pieces that have not been given up, the caller's own first.
func (p *pieces) all() []*piece {
	if p.recent == nil || p.recent.err != nil {
		return p.needed()
	}
	return append(p.needed(), p.recent.pieces...)
}

// incomplete reports whether the upstream may have left something out of the caller's own range.
func (p *pieces) incomplete() bool {
	return slices.ContainsFunc(p.needed(), func(one *piece) bool { return one.answer != nil && isIncomplete(one.answer) })
}

// isIncomplete takes any warning for a store that did not answer, but for PromQL's own remarks on a query.
func isIncomplete(a *prom.Answer) bool {
	return a.Partial || slices.ContainsFunc(a.Warnings, func(text string) bool { return !strings.HasPrefix(text, "PromQL ") })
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
func (c *call) fetchAll(whole, work context.Context, p *pieces) error {
	start := time.Now()
	others, cancel := context.WithCancel(work)
	defer cancel()
	history, giveUp := context.WithTimeout(others, c.Timeout/2)
	defer giveUp()
	var group sync.WaitGroup
	for _, one := range p.needed()[1:] {
		group.Go(func() { one.body, one.err = c.fetch(others, c.Route, one.form, waiting) })
	}
	if p.recent != nil {
		group.Go(func() { c.fetchStretch(history, p.recent, ifFree) })
	}
	p.own.body, p.rest, p.own.err = c.fetchOwn(whole, p.own.form)
	if p.own.err != nil {
		cancel()
	} else if !c.instant() { // an instant is worth little without its history
		timer := time.AfterFunc(max(leastPatience, time.Since(start)), giveUp)
		defer timer.Stop()
	}
	group.Wait()
	for _, one := range p.needed() {
		if one.err != nil {
			return one.err
		}
	}
	return nil
}

func (c *call) fetchStretch(ctx context.Context, st *stretch, waits patience) {
	var group sync.WaitGroup
	for _, one := range st.pieces {
		group.Go(func() { one.body, one.err = c.fetch(ctx, Route{Path: rangePath}, st.in(one.form), waits) })
	}
	group.Wait()
	if err := cmp.Or(st.pieces[0].err, st.pieces[len(st.pieces)-1].err); err != nil {
		st.giveUp(err)
	}
}

// parseAll reads the bodies and releases them. The caller's own is kept if it cannot be read, so that it can still be passed on.
func (p *pieces) parseAll(budget *quota.Budget) error {
	for _, one := range p.needed() {
		if err := one.parse(budget); err != nil {
			return err
		}
		*one.into = one.answer.Results
	}
	if p.weights == nil {
		p.ownWeights = p.data.Own.Support
	}
	if st := p.recent; st != nil {
		for i := 0; i < len(st.pieces) && st.err == nil; i++ {
			if err := st.pieces[i].parse(budget); err != nil {
				st.giveUp(err)
			}
		}
		for i := 0; i < len(st.pieces) && st.err == nil; i++ {
			*st.pieces[i].into = st.pieces[i].answer.Results
		}
		p.lessHistory = st.err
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
