package engine

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/pool"
	"ratecurve/internal/series"
	"ratecurve/internal/vec"
)

// Work is what a front end wants fitted.
type Work struct {
	// Route is what to do with each series. In a batch, a series fails alone.
	Route  options.Route
	Series []*series.Series
	// WithData asks for the data on the answer's grid too.
	WithData bool
}

// fitting is a Work on its way.
type fitting struct {
	*Run
	Work
	answers []*Answer
	work    int64 // in points
}

// Fit checks the series, and answers each in order.
func (r *Run) Fit(ctx context.Context, w Work) ([]*Answer, error) {
	f := &fitting{Run: r, Work: w, answers: make([]*Answer, len(w.Series))}
	// A short body may describe much work, as entries inherit their data and family.
	for _, s := range w.Series {
		f.work += int64(s.Work())
	}
	if err := r.timed(ctx, &r.parsing, pool.Job{Lane: laneFor(f.work, smallPoints)}, func() error { return f.plan(ctx) }); err != nil {
		return nil, err
	}
	r.Series = len(w.Series)
	if err := r.ticket.Charge(f.answerBytes()); err != nil {
		return nil, err
	}
	defer func(start time.Time) { r.computing += time.Since(start) }(time.Now())
	return f.answers, r.inTurns(ctx, len(f.answers), f.fitOne)
}

func (f *fitting) plan(ctx context.Context) error {
	for i, s := range f.Work.Series {
		plan, err := s.Plan(f.Route, f.budget)
		if f.answers[i], f.Points = (&Answer{Series: s, Plan: plan}), f.Points+s.Rows(); err == nil {
			added := max(plan.Steps-s.Rows(), 0) + plan.Fit.Forecast
			f.Points, f.work = f.Points+added, f.work+int64(added)
		}
		if err := cmp.Or(f.fail(i, err), ctx.Err()); err != nil {
			return err
		}
		if f.Points > f.Limits.Points {
			return fault.New(fault.TooManyPoints, "", "Together the series have more than the limit of %d points or time steps. Split the batch.", f.Limits.Points)
		}
	}
	return nil
}

// fail makes a fault the answer of a batch's entry. Any other error comes back, and ends the request.
func (f *fitting) fail(i int, err error) error {
	cause, ok := errors.AsType[*fault.Error](err)
	if !ok || f.Route != options.Batch {
		return err
	}
	f.answers[i] = &Answer{Series: f.Work.Series[i], Err: cause}
	return nil
}

// answerBytes bounds the memory of the answers.
func (f *fitting) answerBytes() int64 {
	bytes := int64(WriteBuffer)
	for _, a := range f.answers {
		if a.Err == nil {
			bytes += a.Plan.AnswerBytes(f.Route, f.WithData)
		}
	}
	return bytes
}

// WriteBuffer is the memory through which an answer is written.
const WriteBuffer = 256 << 10

// inTurns calls a function for so many numbers. It has no more calls under way than there are workers, so other requests take turns with it.
func (r *Run) inTurns(ctx context.Context, count int, one func(ctx context.Context, i int) error) error {
	if count == 1 {
		return one(ctx, 0)
	}
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for range min(r.Pool.Config().Workers, count) {
		group.Go(func() error {
			for i := int(next.Add(1) - 1); i < count; i = int(next.Add(1) - 1) {
				if err := one(ctx, i); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}

// Each runs so many steps on the workers. Together they are the work of some points, and each may allocate some bytes and drop them again.
func (r *Run) Each(ctx context.Context, count int, points, bytes int64, step func(ctx context.Context, i int) error) error {
	defer func(start time.Time) { r.computing += time.Since(start) }(time.Now())
	return r.inTurns(ctx, count, func(ctx context.Context, i int) error {
		return r.do(ctx, pool.Job{Lane: laneFor(points, smallPoints), Transient: bytes, Run: func(*vec.Arena) error { return step(ctx, i) }})
	})
}

func (f *fitting) fitOne(ctx context.Context, i int) error {
	a := f.answers[i]
	if a.Err != nil {
		return nil //nolint:nilerr // the answer keeps its own error, and the other series go on
	}
	p := a.Plan
	job := pool.Job{Lane: laneFor(f.work, smallPoints), Scratch: scratchBytes(p), Transient: estimator.ModelBytes(p.Steps, p.Fit)}
	if !f.ticket.Fits(job.Scratch + job.Transient) {
		p.Fit = p.Fit.WithoutSearch()
		job.Scratch, p.Warnings = scratchBytes(p), append(p.Warnings, fault.Warn("search_skipped",
			"The server has too little memory to look for a window or a cycle in %d points, so none was allowed for. Send fewer, or raise the server's -memory.", p.Steps))
	}
	if len(f.answers) == 1 { // a batch keeps the workers busy by itself
		p.Fit.Beside = func(part func() error) func() error { return f.Pool.Beside(job, part) }
	}
	job.Run = func(arena *vec.Arena) (err error) {
		switch {
		case p.Inverse():
			err = a.invert()
		case f.Route == options.VST:
			err = f.stabilise(a, arena)
		default:
			err = f.smooth(ctx, a, arena)
		}
		return p.Locate(err)
	}
	return f.fail(i, f.do(ctx, job))
}

func scratchBytes(p *series.Plan) int64 {
	return estimator.ScratchBytes(p.Steps, p.Fit, p.Weighted()) + p.GridBytes()
}
