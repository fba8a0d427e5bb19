package pool

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"ratecurve/internal/vec"
)

// Ticket is one request's claim on the pool. All but Release is safe for concurrent use.
type Ticket struct {
	pool   *Pool
	held   int64                   // guarded by the pool
	large  bool                    // it uses the large lane; guarded by the pool
	queued [len(Lanes)]atomic.Bool // the request has had its place in the lane

	mu   sync.Mutex
	lent [][]float64
}

// Admit refuses a request at once if its lane's queue is full, or if the bytes it
// expects to need are not free. It sets none aside, so that a caller who
// announces a large body and never sends it takes nothing from the others.
func (p *Pool) Admit(l Lane, expected int64) (*Ticket, error) {
	if p.Waiting(l)+p.Busy(l) >= p.config.Queue+p.config.Workers {
		return nil, ErrQueueFull
	}
	t := &Ticket{pool: p, large: l == Large}
	if err := t.Charge(min(expected, p.MostHeld())); err != nil {
		return nil, err
	}
	t.Release()
	return t, nil
}

// Ticket is for a request that may need nothing of the pool, and so is let in however full that is.
func (p *Pool) Ticket() *Ticket { return &Ticket{pool: p} }

// MostHeld is the most that one ticket may hold. It leaves a twentieth of the
// large tickets' share, so that a few small requests do not shut that one out.
func (p *Pool) MostHeld() int64 { return p.HeldLimit() / 100 * (largeTicketShare - 5) }

// Charge adds to the bytes that the request holds outside its jobs. It returns
// ErrTooLarge if no request may hold that much, and ErrMemoryFull if none may now.
func (t *Ticket) Charge(bytes int64) error {
	p := t.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	limit := p.HeldLimit()
	if t.large || t.held+bytes > smallTicket {
		limit = p.largeLimit()
	}
	switch {
	case t.held+bytes > p.MostHeld():
		return ErrTooLarge
	case bytes > 0 && p.held+bytes > limit:
		return ErrMemoryFull
	}
	p.held, t.held = p.held+bytes, t.held+bytes
	return nil
}

// largeLimit is how full the memory may be when a large request adds to it.
func (p *Pool) largeLimit() int64 { return p.HeldLimit() / 100 * largeTicketShare }

// becomeLarge refuses a request that would wait in the large lane with the small requests' memory.
func (t *Ticket) becomeLarge() error {
	p := t.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	if !t.large && p.held > p.largeLimit() {
		return ErrMemoryFull
	}
	t.large = true
	return nil
}

// Refund takes back a charge.
func (t *Ticket) Refund(bytes int64) { _ = t.Charge(-bytes) } // holding less cannot fail

// Fits reports whether the request could ever run a job of so many bytes.
func (t *Ticket) Fits(bytes int64) bool {
	p := t.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	return bytes <= p.lanes[Large].shelf.budget+p.MostHeld()-t.held
}

// Release gives back all that the ticket holds.
func (t *Ticket) Release() {
	for _, array := range t.lent {
		t.pool.floats.put(array)
	}
	t.lent = nil
	t.Refund(t.held)
}

// Floats lends an array of n numbers until Release. It may hold another
// request's, so the borrower must write every element that it reads.
func (t *Ticket) Floats(n int) []float64 {
	const least, mostLoans = 512, 16 // beyond these the allocator is quicker than the shelf
	t.mu.Lock()
	defer t.mu.Unlock()
	if n < least || len(t.lent) == mostLoans {
		return make([]float64, n)
	}
	t.lent = append(t.lent, t.pool.floats.take(n))
	return t.lent[len(t.lent)-1][:n:n]
}

// Buffer lends an empty buffer with room for n bytes, until release is called.
func (p *Pool) Buffer(n int) (buffer []byte, release func()) {
	array := p.bytes.take(n)
	return array[:0:n], func() { p.bytes.put(array) }
}

// Job is a piece of work.
type Job struct {
	Lane    Lane
	Scratch int64 // bytes of arena; with none, Run gets nil
	// Transient is the most that Run allocates and drops again without charging for it.
	Transient int64
	Run       func(arena *vec.Arena) error
}

// Do waits for a worker and runs the job on the calling goroutine. Only a
// request's first job in a lane can find the queue full: work once begun is not
// thrown away. It returns how long the job waited.
func (t *Ticket) Do(ctx context.Context, job Job) (waited time.Duration, err error) {
	p, start := t.pool, time.Now()
	bytes := job.Scratch + job.Transient
	if !t.Fits(bytes) {
		return 0, ErrTooLarge
	}
	if job.Lane = p.laneOf(job); job.Lane == Large {
		if err := t.becomeLarge(); err != nil {
			return 0, err
		}
	}
	l := &p.lanes[job.Lane]
	if l.waiting.Add(1)+l.busy.Load() > int64(p.config.Queue+p.config.Workers) && !t.queued[job.Lane].Load() {
		l.waiting.Add(-1)
		return 0, ErrQueueFull
	}
	t.queued[job.Lane].Store(true)
	release, err := l.acquire(ctx, min(bytes, l.shelf.budget))
	if waited = time.Since(start); err != nil {
		return waited, err
	}
	defer release()
	if excess := bytes - l.shelf.budget; excess > 0 {
		if err := t.Charge(excess); err != nil {
			return waited, err
		}
		defer t.Refund(excess)
	}
	l.shelf.reserve(job.Transient)
	defer l.shelf.reserve(-job.Transient)
	defer catch(&err)
	if job.Scratch == 0 {
		return waited, job.Run(nil)
	}
	scratch := l.shelf.take(int(job.Scratch / 8))
	defer l.shelf.put(scratch)
	return waited, job.Run(vec.NewArena(scratch))
}

// laneOf is the job's own, unless the small lane has too little memory for it.
func (p *Pool) laneOf(job Job) Lane {
	if job.Scratch+job.Transient > p.lanes[Small].shelf.budget {
		return Large
	}
	return job.Lane
}

// catch turns a panic into an error. It must be deferred.
func catch(err *error) {
	if r := recover(); r != nil {
		*err = &PanicError{Value: fmt.Sprint(r), Stack: debug.Stack()}
	}
}

// Beside starts a part of a running job on an idle worker of its lane, and returns a function that waits for its end.
// It returns nil if there is none, or if a job waits. The part's memory is the job's.
func (p *Pool) Beside(job Job, part func() error) (wait func() error) {
	l := &p.lanes[p.laneOf(job)]
	if !l.workers.TryAcquire(1) {
		return nil
	}
	l.busy.Add(1)
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer l.workers.Release(1)
		defer l.busy.Add(-1)
		defer catch(&err)
		err = part()
	}()
	return func() error { <-done; return err }
}
