// Package engine runs requests for every front end: it bounds their points,
// memory and turns at the workers, and gives each series an answer or an error.
//
// Workers are held for parsing, fitting and drawing only, never while the
// network is waited for.
package engine

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"ratecurve/internal/pool"
	"ratecurve/internal/quota"
	"ratecurve/internal/telemetry"
	"ratecurve/internal/vec"
)

// Engine is what all requests share.
type Engine struct {
	Pool    *pool.Pool
	Metrics *telemetry.Metrics // may be nil
	Limits  quota.Limits
}

const (
	// Up to these sizes a job takes a few milliseconds, and goes in the small lane.
	smallBody   = 512 << 10
	smallPoints = 1 << 15
	// parsedPerByte is the memory that a byte of body is expected to take: itself, and half a number.
	parsedPerByte = 5
)

func laneFor(size, small int64) pool.Lane {
	if size > small {
		return pool.Large
	}
	return pool.Small
}

// Run is one request on its way.
type Run struct {
	*Engine
	// Points and Series are the size of the request, once Fit has checked it.
	Points, Series int
	// Done counts the series that have been answered.
	Done atomic.Int64

	ticket             *pool.Ticket
	budget             *quota.Budget
	queued             atomic.Int64 // nanoseconds, over all jobs
	parsing, computing time.Duration
}

// Admit starts a run for a body of the given length, or −1. It refuses at once
// what it would refuse after reading. The run must be closed.
func (e *Engine) Admit(length int64) (*Run, error) {
	if length > e.Limits.Bytes {
		return nil, e.Limits.BodyTooLarge()
	} else if length > e.Pool.MostHeld() {
		return nil, pool.ErrTooLarge
	}
	ticket, err := e.Pool.Admit(laneFor(length, smallBody), parsedPerByte*max(length, 0))
	return &Run{Engine: e, ticket: ticket}, err
}

// Begin starts a run that is refused nothing until it asks for memory or a worker. It must be closed.
func (e *Engine) Begin() *Run { return &Run{Engine: e, ticket: e.Pool.Ticket()} }

// Close gives back the run's memory. Its answers are void from then on.
func (r *Run) Close() { r.ticket.Release() }

// Charge accounts for bytes that a front end is about to hold until Close.
func (r *Run) Charge(bytes int64) error { return r.ticket.Charge(bytes) }

func (r *Run) do(ctx context.Context, job pool.Job) error {
	waited, err := r.ticket.Do(ctx, job)
	r.queued.Add(int64(waited))
	if waited > 0 && r.Metrics != nil {
		r.Metrics.Waited(job.Lane, waited)
	}
	return err
}

// answered records a series.
func (r *Run) answered(family, method string, bins int) {
	if r.Done.Add(1); r.Metrics != nil {
		r.Metrics.Series(family, method, bins)
	}
}

// timed runs a job, and adds its time to a total.
func (r *Run) timed(ctx context.Context, total *time.Duration, job pool.Job, run func() error) error {
	job.Run = func(*vec.Arena) error {
		defer func(start time.Time) { *total += time.Since(start) }(time.Now())
		return run()
	}
	return r.do(ctx, job)
}

// Parse runs a reader of so many bytes on a worker. It comes before Fit.
func (r *Run) Parse(ctx context.Context, bytes int, read func(*quota.Budget) error) error {
	// A reader may copy any one string twice, and samples a table's first cells.
	const perSampledByte, mostSampled = 64, 16 << 20
	size := int64(bytes)
	r.budget = quota.NewBudget(ctx, r.Limits, r.ticket)
	// A body that may hold a large job has only a part of the small lane's queue, or a flood of them would fill that too.
	const leastPerPoint, partsOfQueue = 2, 4
	small := int64(smallBody)
	if r.Pool.Waiting(pool.Small) > r.Pool.Config().Queue/partsOfQueue {
		small = leastPerPoint * smallPoints
	}
	job := pool.Job{Lane: laneFor(size, small), Transient: 2*size + min(perSampledByte*size, mostSampled)}
	return r.timed(ctx, &r.parsing, job, func() error { return read(r.budget) })
}

// Draw runs the drawing of a picture on a worker. The picture takes so many bytes, and its making as many again.
func (r *Run) Draw(ctx context.Context, bytes int64, draw func() error) error {
	if err := r.ticket.Charge(bytes); err != nil {
		return err
	}
	return r.timed(ctx, &r.computing, pool.Job{Lane: pool.Large, Transient: bytes + 8*int64(r.Points)}, draw)
}

// ServerTiming is the header of that name.
func (r *Run) ServerTiming() string {
	ms := func(d time.Duration) float64 { return float64(d.Microseconds()) / 1e3 }
	return fmt.Sprintf("queue;dur=%.3f, parse;dur=%.3f, fit;dur=%.3f", ms(time.Duration(r.queued.Load())), ms(r.parsing), ms(r.computing))
}
