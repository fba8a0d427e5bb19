// Package quota bounds what reading one request may cost: points, series, memory and time.
package quota

import (
	"context"
	"unsafe"

	"ratecurve/internal/fault"
)

// Limits bound a whole request.
type Limits struct {
	Points, Series int
	Bytes          int64 // of a body, once it is unpacked
}

// BodyTooLarge is the fault of a body over the limit.
func (l Limits) BodyTooLarge() error {
	return fault.New(fault.BodyTooLarge, "", "The body is larger than the limit of %d bytes, counted after decompression. Split it, or aggregate it first.", l.Bytes)
}

// TooManyPoints is the fault of a request over the limit on points.
func (l Limits) TooManyPoints(place fault.Place) error {
	return fault.At(fault.TooManyPoints, place, "The request has more than the limit of %d points. Split it, or aggregate it first.", l.Points)
}

// TooManySeries is the fault of a request over the limit on series.
func (l Limits) TooManySeries(place fault.Place) error {
	return fault.At(fault.TooManySeries, place, "The request has more than the limit of %d series. Split it into several batches.", l.Series)
}

// Memory is a request's account with the server.
type Memory interface {
	// Charge adds to the bytes that the request holds, or refuses.
	Charge(bytes int64) error
	// Floats lends an array, with arbitrary contents, that has been charged for.
	Floats(n int) []float64
}

// Budget is what reading one request may cost: points, series, memory and time.
// Whatever outlives the reading is charged to it before it is allocated. It is
// not safe for concurrent use.
type Budget struct {
	Limits
	ctx    context.Context //nolint:containedctx // a budget lives for one request
	memory Memory
	credit int // charged ahead, so that small charges take no lock
	ticks  uint
	ended  error // of the context, once it has been seen
}

// NewBudget makes a budget that ends with the context. Nil memory is unlimited.
func NewBudget(ctx context.Context, limits Limits, memory Memory) *Budget {
	return &Budget{Limits: limits, ctx: ctx, memory: memory}
}

// Charge accounts for bytes that are about to be allocated.
func (b *Budget) Charge(bytes int) error {
	const ahead = 16 << 10
	if b.credit -= bytes; b.credit >= 0 {
		return nil
	}
	owed := ahead - b.credit
	b.credit = ahead
	if err := b.ctx.Err(); err != nil || b.memory == nil {
		return err
	}
	return b.memory.Charge(int64(owed))
}

// Tick is called for each item of a long loop. It fails soon after the request's context ends.
func (b *Budget) Tick() error {
	if b.ticks++; b.ticks%1024 == 0 {
		b.ended = b.ctx.Err()
	}
	return b.ended
}

// Ended is the error that Tick has met, if any. It explains whatever else a reader then reports.
func (b *Budget) Ended() error { return b.ended }

// Floats returns n numbers with arbitrary contents.
func (b *Budget) Floats(n int) ([]float64, error) {
	if err := b.Charge(8 * n); err != nil {
		return nil, err
	}
	if b.memory == nil {
		return make([]float64, n), nil
	}
	return b.memory.Floats(n), nil
}

// Grow makes room for n more elements, and charges for it.
func Grow[T any](b *Budget, s []T, n int) ([]T, error) {
	if len(s)+n <= cap(s) {
		return s, nil
	}
	size := max(len(s)+n, 2*cap(s))
	if err := b.Charge((size - cap(s)) * int(unsafe.Sizeof(*new(T)))); err != nil {
		return nil, err
	}
	return append(make([]T, 0, size), s...), nil
}
