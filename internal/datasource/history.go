package datasource

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/datasource/watch"
	"ratecurve/internal/engine"
	"ratecurve/internal/fault"
	"ratecurve/internal/quota"
)

// history fetches the points that a fleet needs.
type history struct {
	*call
	query   *promql.Query
	grid    watch.Grid
	samples *watch.Samples
	// fleet is held until close, which keeps it unless it is nil.
	fleet *watch.Fleet
	put   func(*watch.Fleet)
	own   *engine.Run // holds the samples of a first read

	mu                  sync.Mutex
	arrived, incomplete bool
	failure             error
	warnings            []string
}

func (h *history) close() {
	h.put(h.fleet)
	if h.own != nil {
		h.own.Close()
	}
}

// readOn fetches what is new to a kept fleet. After an error, the history is closed.
func (h *history) readOn(ctx context.Context, r watch.Range, series int) error {
	h.samples = h.fleet.Needs(r)
	err := h.fetch(ctx, series, h.Timeout/2)
	if err != nil {
		h.close() // an empty answer would end an alert
	} else if h.incomplete {
		h.fleet.Flaw(h.fleet)
	}
	return err
}

// firstReadLimit bounds the first read for a rule.
const firstReadLimit = 5 * time.Minute

// readAfresh makes a new fleet, and has it learn its history. For a rule that goes on when the caller has left, so
// that a later evaluation finds the models. After an error, the history is closed, or will be once the read has ended.
func (h *history) readAfresh(ctx context.Context, r watch.Range, series int) error {
	own := *h.call
	own.run = h.Engine.Begin()
	h.call, h.own = &own, own.run
	work, limit := ctx, h.Timeout/2
	if r.Instant {
		work, limit = context.WithoutCancel(ctx), firstReadLimit
	}
	done := make(chan error)
	go func() {
		work, cancel := context.WithTimeout(work, 2*firstReadLimit)
		defer cancel()
		err := h.learn(work, r, series, limit)
		if err != nil {
			h.close()
		}
		select {
		case done <- err:
		case <-ctx.Done():
			if err == nil {
				h.close()
			}
		}
	}()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		if r.Instant && errors.Is(ctx.Err(), context.DeadlineExceeded) {
			return &Error{Status: http.StatusServiceUnavailable, Type: "timeout", Outcome: late, Message: "ratecurve is still reading this query's history. A later evaluation will find its models."}
		}
		return ctx.Err()
	}
}

func (h *history) learn(ctx context.Context, r watch.Range, series int, limit time.Duration) error {
	fresh := watch.NewFleet(h.query, h.grid, h.settings)
	h.samples = fresh.Needs(r)
	h.failure = h.fetch(ctx, series, limit)
	if h.failure != nil && (!h.arrived && r.Instant || ctx.Err() != nil) {
		return h.failure
	}
	if h.failure != nil || h.incomplete {
		fresh.Flaw(h.fleet)
	}
	h.fleet = fresh
	return h.advance(ctx, h.run, fresh.Learn(r, h.samples))
}

// advance runs an evaluation's steps. A fleet that has taken only some of them is not kept.
func (h *history) advance(ctx context.Context, run *engine.Run, e *watch.Evaluation) error {
	if err := run.Each(ctx, len(e.Outcomes), e.Points(), e.StepBytes(), e.Step); err != nil {
		h.fleet = nil
		return err
	}
	e.Finish()
	return nil
}

// fetch asks for the newest points first, in pieces that an answer can hold for about so many series. It stops at the first that fails.
func (h *history) fetch(ctx context.Context, series int, limit time.Duration) error {
	const week, samplesInPiece, shortest, halvings, atOnce = 7 * 86400, 1 << 18, 64, 3, 3
	ctx, cancel := context.WithTimeout(ctx, limit)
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
			h.warnings, h.incomplete = append(h.warnings, one.answer.Warnings...), h.incomplete || isIncomplete(one.answer)
			if one.answer.Partial {
				h.warnings = append(h.warnings, "The upstream says that the history which it gave is partial. ratecurve will read it again.")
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

// isTooLong reports whether a request was refused for what it asks.
func isTooLong(err error) bool {
	e, worded := errors.AsType[*Error](err)
	return worded && (e.Status == http.StatusBadRequest || e.Status == http.StatusUnprocessableEntity) || isLimit(err)
}
