package handler

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/ingest"
	"ratecurve/internal/pool"
	"ratecurve/internal/vec"
)

const (
	// Up to these sizes a job takes a few milliseconds, and goes in the small lane.
	smallBody   = 512 << 10
	smallPoints = 1 << 15
	// parsedPerByte is the memory that a byte of body takes while it is parsed:
	// itself, and half a number.
	parsedPerByte = 5
	// seriesBytes is the memory of a series besides its arrays.
	seriesBytes = 4 << 10
)

func laneFor(size, small int64) pool.Lane {
	if size > small {
		return pool.Large
	}
	return pool.Small
}

// call is one request to /smooth, /smooth/batch or /vst, on its way.
type call struct {
	*Server
	route   ingest.Route
	ticket  *pool.Ticket
	request *ingest.Request
	format  ingest.Format
	plans   []*ingest.Plan // nil for an entry that has failed
	answers []*answer
	points  int
	picture []byte

	queued             atomic.Int64 // nanoseconds, over all jobs
	parsing, computing time.Duration
}

func (s *Server) compute(route ingest.Route) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		c := &call{Server: s, route: route}
		if err := c.serve(w, r); err != nil {
			s.fail(w, r, err)
		}
	}
}

// serve admits, reads, parses, fits and answers. Workers are held for parsing,
// fitting and drawing only, never while the network is waited for.
func (c *call) serve(w http.ResponseWriter, r *http.Request) error {
	syntax, err := syntaxOf(r)
	if err != nil {
		return err
	}
	query, err := ingest.ParseQuery(r.URL.RawQuery, c.route)
	if err != nil {
		return err
	}
	if r.ContentLength > c.config.MaxBody {
		return c.bodyTooLarge()
	}
	if c.ticket, err = c.pool.Admit(laneFor(r.ContentLength, smallBody), parsedPerByte*max(r.ContentLength, 0)); err != nil {
		return err
	}
	defer c.ticket.Release()

	body, release, err := c.readBody(r, c.ticket)
	ctx, cancel := context.WithTimeout(r.Context(), c.config.Timeout)
	defer cancel()
	if err == nil {
		err = c.parse(ctx, body, syntax, query)
	}
	if release(); err != nil {
		return err
	}
	recordOf(r).points, recordOf(r).series = c.points, len(c.plans)
	if err := c.chooseFormat(r); err != nil {
		return err
	}
	if err := c.ticket.Hold(c.bytesHeld()); err != nil {
		return err
	}
	start := time.Now()
	if err := c.fitAll(ctx); err != nil {
		return err
	}
	if err := c.draw(ctx); err != nil {
		return err
	}
	c.computing = time.Since(start)
	c.write(w, r)
	return nil
}

func (c *call) do(ctx context.Context, job pool.Job) error {
	waited, err := c.ticket.Do(ctx, job)
	c.queued.Add(int64(waited))
	if waited > 0 {
		c.metrics.Waited(job.Lane, waited)
	}
	return err
}

func (c *call) parse(ctx context.Context, body []byte, syntax ingest.Syntax, query *ingest.Query) error {
	if err := c.ticket.Hold(int64(cap(body) + (parsedPerByte-1)*len(body))); err != nil {
		return err
	}
	return c.do(ctx, pool.Job{Lane: laneFor(int64(len(body)), smallBody), Run: func(*vec.Arena) (err error) {
		start := time.Now()
		if c.request, err = ingest.Read(body, syntax, query, c.route, c.config.Limits, c.ticket.Floats); err == nil {
			err = c.plan(ctx)
		}
		c.parsing = time.Since(start)
		return err
	}})
}

func (c *call) plan(ctx context.Context) error {
	c.plans, c.answers = make([]*ingest.Plan, len(c.request.Series)), make([]*answer, len(c.request.Series))
	for i, series := range c.request.Series {
		plan, err := series.Plan(c.route, c.config.Limits)
		if c.plans[i], c.points = plan, c.points+series.Rows(); err == nil {
			c.points += max(plan.Steps-plan.Rows(), 0)
		}
		if err := errors.Join(c.failSeries(i, err), ctx.Err()); err != nil {
			return err
		}
		if c.points > c.config.Limits.Points {
			return fault.New(fault.TooManyPoints, "", "Together the series have more than the limit of %d points or time steps. Split the batch.", c.config.Limits.Points)
		}
	}
	return nil
}

// failSeries makes a fault the answer of a batch's entry. Any other error comes back, and ends the request.
func (c *call) failSeries(i int, err error) error {
	f, ok := errors.AsType[*fault.Error](err)
	if !ok || c.route != ingest.Batch {
		return err
	}
	c.answers[i] = &answer{series: c.request.Series[i], problem: problemOfFault(f)}
	return nil
}

// bytesHeld is about the memory of the parsed series and of their answers.
func (c *call) bytesHeld() int64 {
	const timeBytes = 48
	bytes := int64(bufferSize + seriesBytes*len(c.plans))
	for _, p := range c.plans {
		if p == nil {
			continue
		}
		columns, perPoint := 1, 0
		if p.Fit.Confidence > 0 || c.route == ingest.VST {
			columns += 2
		}
		if p.Fit.Residuals {
			columns++
		}
		if c.format != ingest.JSONFormat {
			columns += 3
		}
		if p.Timed() && p.Steps > p.Rows() || p.Timed() && p.Grid() != ingest.InputGrid {
			perPoint = timeBytes
		}
		bytes += p.Bytes() + int64(8*columns+perPoint)*int64(max(p.Steps, p.Rows()))
	}
	if c.pictured() {
		width, height := c.pictureSize()
		bytes += int64(8 * width * height)
	}
	return bytes
}

// fitAll runs a job for each series. A batch queues no more of them at a time
// than there are workers, so other requests take turns with it.
func (c *call) fitAll(ctx context.Context) error {
	if len(c.plans) == 1 {
		return c.fitOne(ctx, 0)
	}
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for range min(c.pool.Config().Workers, len(c.plans)) {
		group.Go(func() error {
			for i := int(next.Add(1) - 1); i < len(c.plans); i = int(next.Add(1) - 1) {
				if err := c.fitOne(ctx, i); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}

func (c *call) fitOne(ctx context.Context, i int) error {
	p := c.plans[i]
	if p == nil {
		return nil
	}
	const leastWork = 256 // a fit costs as much as so many points, however few it has
	job := pool.Job{
		Lane:    laneFor(int64(c.points+leastWork*len(c.plans)), smallPoints),
		Scratch: estimator.ScratchBytes(p.Steps, p.Fit, p.Weighted()) + p.GridBytes(),
	}
	job.Run = func(arena *vec.Arena) (err error) {
		switch {
		case p.Inverse():
			c.answers[i], err = c.invert(p)
		case c.route == ingest.VST:
			c.answers[i], err = c.stabilise(p, arena)
		default:
			c.answers[i], err = c.smooth(ctx, p, arena)
		}
		return p.Locate(err)
	}
	return c.failSeries(i, c.do(ctx, job))
}

func (c *call) serverTiming() string {
	ms := func(d time.Duration) float64 { return float64(d.Microseconds()) / 1e3 }
	return fmt.Sprintf("queue;dur=%.3f, parse;dur=%.3f, fit;dur=%.3f", ms(time.Duration(c.queued.Load())), ms(c.parsing), ms(c.computing))
}
