// Package datasource is the Prometheus front end. It answers Prometheus's query
// API from one upstream, and puts curves in place of the rates in its answers.
package datasource

import (
	"context"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	evaluator "github.com/prometheus/prometheus/promql"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/datasource/watch"
	"ratecurve/internal/engine"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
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
	Models                *watch.Store
	Evaluator             *evaluator.Engine
}

// NewSource makes the source for an upstream, which may be nil. The models that it keeps count among the memory that requests hold.
func NewSource(u *Upstream, e *engine.Engine, timeout, writeTimeout time.Duration) *Source {
	s := &Source{Upstream: u, Engine: e, Timeout: timeout, WriteTimeout: writeTimeout}
	if u != nil {
		const mostShare = 2 // half of what one request may hold
		limit := min(u.modelBytes, e.Pool.MostHeld()/mostShare)
		s.Models, s.Evaluator = watch.NewStore(limit, e.Pool.Ticket().Charge), newEvaluator(e.Limits.Points)
		e.Metrics.WatchModels(s.Models.Bytes, limit)
	}
	return s
}

// Request is a caller's request, with what the handler knows of it.
type Request struct {
	*http.Request
	Route Route
	Label string // the name in the route's path, if it has one
	ID    string
	// Serve sets these to the size of what it fitted.
	Points, Series int
	// Failure is a fault of the service's own, in spite of which Serve has answered. It belongs in the log.
	Failure error
}

// call is a request on its way.
type call struct {
	*Source
	*Request
	w        http.ResponseWriter
	run      *engine.Run
	began    time.Time
	form     url.Values      // what is forwarded
	options  options.Options // of every fit
	settings watch.Settings  // of what is normal
	parts    []promql.Part   // from the parameter that stands in for the marker
}

func (c *call) instant() bool { return c.Route.Path == instantPath }

// Serve answers a request. With any error but ErrBrokenOff, it has written nothing.
func (s *Source) Serve(w http.ResponseWriter, r *Request) error {
	c := &call{Source: s, Request: r, w: w, run: s.Engine.Begin()}
	defer c.run.Close()
	if err := c.readForm(); err != nil {
		return err
	}
	c.began = time.Now()
	ctx, cancel := context.WithTimeout(r.Context(), s.Timeout)
	defer cancel()
	err := r.Route.serve(c, ctx)
	r.Points, r.Series = c.run.Points, c.run.Series
	return err
}

// query answers a range query or an instant one.
func (c *call) query(ctx context.Context) error {
	text := c.form.Get("query")
	if !promql.MayBeSmoothed(text, c.parts, c.instant()) {
		c.Engine.Metrics.Queried(string(promql.Forwarded))
		return c.forward(ctx, "")
	}
	marked := c.parts != nil || strings.Contains(text, promql.Marker)
	work, cancel := c.workContext(ctx, marked)
	defer cancel()
	e, err := c.plan(work, text)
	switch {
	case !marked && isOverload(err):
		return c.forward(ctx, c.unsmoothed(err))
	case err != nil:
		return err
	case e.Text == "" && !e.Inputs[0].Smoothed():
		return c.forward(ctx, "")
	case e.Text == "" && !e.Inputs[0].Marked():
		return c.smooth(ctx, e.Inputs[0])
	}
	r, err := c.resultOf(ctx, e)
	if err == nil {
		c.write(r)
	}
	return err
}

// plan reads a query, on a worker.
func (c *call) plan(ctx context.Context, text string) (e *promql.Expression, err error) {
	err = c.run.Parse(ctx, len(text), func(*quota.Budget) (err error) {
		if e, err = promql.Plan(text, c.parts, c.instant()); err != nil {
			return badParameter("query", err)
		}
		for _, q := range e.Inputs {
			c.Engine.Metrics.Queried(string(q.Kind))
		}
		return nil
	})
	return e, err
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
	return c.forward(ctx, "")
}

var emptySelector = regexp.MustCompile(`^\s*\{\s*\}\s*$`)
