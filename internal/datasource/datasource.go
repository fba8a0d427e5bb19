// Package datasource is the Prometheus front end. It answers Prometheus's query
// API from one upstream, and puts curves in place of the rates in its answers.
package datasource

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"time"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/engine"
	"ratecurve/internal/ingest/jsonscan"
	"ratecurve/internal/lex"
	"ratecurve/internal/render"
	"ratecurve/internal/series"
)

// Prefix is the path under which the routes stand.
const Prefix = "/prometheus/api/v1/"

// Route is a route of Prometheus's API. Each takes GET and POST.
type Route struct {
	Path    string
	getOnly bool // the upstream takes no POST
	serve   func(*call, context.Context) error
}

// Routes is all that can be reached. None writes, administers or shows the upstream's settings.
var Routes = []Route{
	{Path: rangePath, serve: (*call).query},
	{Path: instantPath, serve: (*call).query},
	{Path: "labels", serve: (*call).lookUp},
	{Path: "label/{name}/values", serve: (*call).lookUp, getOnly: true},
	{Path: "series", serve: (*call).lookUp},
	{Path: "metadata", serve: (*call).lookUp, getOnly: true},
	{Path: "query_exemplars", serve: (*call).lookUp},
	{Path: "rules", serve: (*call).lookUp, getOnly: true},
	{Path: "alerts", serve: (*call).lookUp, getOnly: true},
	{Path: "status/buildinfo", serve: (*call).lookUp, getOnly: true},
}

const rangePath, instantPath = "query_range", "query"

// Source answers the routes.
type Source struct {
	Upstream *Upstream
	Engine   *engine.Engine
	// Timeout is for the upstream, the queue and the work together, and WriteTimeout for the answer to be taken.
	Timeout, WriteTimeout time.Duration
}

// Request is a caller's request, with what the handler knows of it.
type Request struct {
	*http.Request
	Route Route
	Label string // the name in the route's path, if it has one
	ID    string
	// Serve sets these to the size of what it fitted.
	Points, Series int
}

// call is a request on its way.
type call struct {
	*Source
	*Request
	w       http.ResponseWriter
	run     *engine.Run
	form    url.Values     // what is forwarded
	options series.Options // of every fit
	parts   []promql.Part  // from the parameter that stands in for the marker
}

// Serve answers a request. With an error, it has written nothing.
func (s *Source) Serve(w http.ResponseWriter, r *Request) (err error) {
	c := &call{Source: s, Request: r, w: w}
	if c.run, err = s.Engine.Admit(r.ContentLength); err != nil {
		return err
	}
	defer c.run.Close()
	if err := c.readForm(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(r.Context(), s.Timeout)
	defer cancel()
	err = r.Route.serve(c, ctx)
	r.Points, r.Series = c.run.Points, c.run.Series
	return err
}

// query answers a range query or an instant one.
func (c *call) query(ctx context.Context) error {
	var q *promql.Query
	text := c.form.Get("query")
	err := c.run.Parse(ctx, len(text), func(*series.Budget) (err error) {
		if q, err = promql.Read(text, c.parts, c.Route.Path == instantPath); err != nil {
			return badParameter("query", err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if c.Engine.Metrics.Queried(string(q.Kind)); !q.Smoothed() {
		return c.forward(ctx)
	}
	return c.smooth(ctx, q)
}

// lookUp forwards a request for names or settings of series.
func (c *call) lookUp(ctx context.Context) error {
	const everything = `{__name__!=""}`
	for _, name := range [...]string{"match[]", "query"} {
		for i, text := range c.form[name] {
			rest, parts, err := promql.Unmark(text)
			if err != nil {
				return badParameter(name, err)
			}
			if c.form[name][i] = rest; parts != nil && emptySelector.MatchString(rest) {
				c.form[name][i] = everything
			}
		}
	}
	// To match everything costs the upstream far more than to match nothing in particular.
	if c.Route.Path != "series" && slices.Contains(c.form["match[]"], everything) {
		c.form.Del("match[]")
	}
	return c.forward(ctx)
}

var emptySelector = regexp.MustCompile(`^\s*\{\s*\}\s*$`)

// forward answers with the upstream's own answer. It waits for all of it, so that one cut short is an error.
func (c *call) forward(ctx context.Context) error {
	body, err := c.fetch(ctx, c.Route, c.form)
	defer body.Release()
	if err != nil {
		return err
	}
	err = c.run.Parse(ctx, len(body.Bytes), func(budget *series.Budget) error {
		scanner := jsonscan.New(lex.View(body.Bytes), budget)
		err := cmp.Or(scanner.Skip(), scanner.End())
		return cmp.Or(budget.Ended(), unreadable(err))
	})
	if err != nil {
		return err
	}
	out := c.answer()
	defer out.Close()
	out.LongText(lex.View(body.Bytes))
	return nil
}

// answer starts the answer of a request that has succeeded.
func (c *call) answer() *render.Stream {
	_ = http.NewResponseController(c.w).SetWriteDeadline(time.Now().Add(c.WriteTimeout)) // the server's own is the fallback
	header := c.w.Header()
	header.Set("Content-Type", "application/json")
	header.Set("Cache-Control", "no-store") // an answer is for its caller's credentials alone
	header.Set("Server-Timing", c.run.ServerTiming())
	header.Add("Vary", "Accept-Encoding")
	return render.NewStream(c.w, c.Engine.Pool, render.AcceptsGzip(c.Request.Request))
}
