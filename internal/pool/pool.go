// Package pool bounds the processor time and the memory that requests use.
//
// A request takes a Ticket before its body is read, and declares on it the bytes
// that it holds. It then does its work as jobs, each of which waits for a worker
// and for scratch memory. Small and large jobs have separate lanes, so that a
// small one never waits behind a large one.
package pool

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"ratecurve/internal/vec"
)

// The refusals.
var (
	ErrQueueFull  = errors.New("the queue is full")
	ErrMemoryFull = errors.New("other requests hold all the memory")
	ErrTooLarge   = errors.New("the job needs more memory than the server has")
)

// PanicError is a panic in a job.
type PanicError struct {
	Value string
	Stack []byte
}

func (e *PanicError) Error() string { return "panic: " + e.Value }

// Lane is a class of job.
type Lane int

// The lanes.
const (
	Small Lane = iota
	Large
)

// Lanes lists the lanes.
var Lanes = [...]Lane{Small, Large}

func (l Lane) String() string { return [...]string{"small", "large"}[l] }

// Config sizes a pool.
type Config struct {
	Workers int   // in each lane
	Queue   int   // jobs that may wait in each lane
	Memory  int64 // bytes, for the whole process
}

// Validate checks the sizes.
func (c Config) Validate() error {
	const leastMemory = 64 << 20
	switch {
	case c.Workers < 1:
		return errors.New("workers must be at least 1")
	case c.Queue < 0:
		return errors.New("queue must be at least 0")
	case c.Memory < leastMemory:
		return errors.New("memory must be at least 64MiB")
	}
	return nil
}

// The shares of Config.Memory, in percent. The rest is for the runtime, the
// connections, and garbage that is not yet collected.
const (
	heldShare         = 22 // bodies, parsed series and answers
	smallScratchShare = 5
	largeScratchShare = 47
	loneJobShare      = 62 // a job above its lane's share runs alone, up to this
	// A ticket above smallTicket may use only this much of the held share.
	largeTicketShare = 85
	smallTicket      = 4 << 20
)

// Pool hands out workers and memory.
type Pool struct {
	config Config
	lanes  [len(Lanes)]lane

	mu   sync.Mutex
	held int64
}

type lane struct {
	workers, memory *semaphore.Weighted
	busy, waiting   atomic.Int64
	shelf           shelf
}

// New makes a pool from a valid Config.
func New(c Config) *Pool {
	p := &Pool{config: c}
	for i, share := range [...]int64{Small: smallScratchShare, Large: largeScratchShare} {
		l := &p.lanes[i]
		l.shelf.budget, l.shelf.keep = c.Memory/100*share, keepIdle
		l.workers, l.memory = semaphore.NewWeighted(int64(c.Workers)), semaphore.NewWeighted(l.shelf.budget)
	}
	return p
}

// Config returns the pool's sizes.
func (p *Pool) Config() Config { return p.config }

// Busy is the number of jobs that a lane is running.
func (p *Pool) Busy(l Lane) int { return int(p.lanes[l].busy.Load()) }

// Waiting is the number of jobs in a lane's queue.
func (p *Pool) Waiting(l Lane) int { return int(p.lanes[l].waiting.Load()) }

// Held is the bytes that tickets hold.
func (p *Pool) Held() int64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.held
}

// HeldLimit is the most that tickets may hold.
func (p *Pool) HeldLimit() int64 { return p.config.Memory / 100 * heldShare }

// Ticket is one request's claim on the pool. Only Do is safe for concurrent use.
type Ticket struct {
	pool   *Pool
	held   int64
	queued [len(Lanes)]atomic.Bool // the request has had its place in the lane
}

// Admit refuses a request at once if its lane's queue is full, or if the bytes it
// expects to need are not free. It sets none aside, so that a caller who
// announces a large body and never sends it takes nothing from the others.
func (p *Pool) Admit(l Lane, expected int64) (*Ticket, error) {
	if p.Waiting(l)+p.Busy(l) >= p.config.Queue+p.config.Workers {
		return nil, ErrQueueFull
	}
	t := &Ticket{pool: p}
	if err := t.Hold(expected); err != nil {
		return nil, err
	}
	t.Release()
	return t, nil
}

// Hold sets the bytes that the request holds outside its jobs. A request that
// needs more than any may hold counts as that much, and so waits for no other.
func (t *Ticket) Hold(bytes int64) error {
	p := t.pool
	limit := p.HeldLimit()
	if bytes > smallTicket {
		limit = limit / 100 * largeTicketShare
		// A tenth is left, so that a few small requests do not shut it out.
		bytes = min(bytes, limit-limit/10)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if bytes > t.held && p.held-t.held+bytes > limit {
		return ErrMemoryFull
	}
	p.held, t.held = p.held-t.held+bytes, bytes
	return nil
}

// Release gives back all that the ticket holds.
func (t *Ticket) Release() { _ = t.Hold(0) } // holding less cannot fail

// Job is a piece of work.
type Job struct {
	Lane    Lane
	Scratch int64 // bytes of arena; with none, Run gets nil
	Run     func(arena *vec.Arena) error
}

// Do waits for a worker and runs the job on the calling goroutine. Only a
// request's first job in a lane can find the queue full: work once begun is not
// thrown away. It returns how long the job waited.
func (t *Ticket) Do(ctx context.Context, job Job) (waited time.Duration, err error) {
	p, start := t.pool, time.Now()
	if job.Scratch > p.config.Memory/100*loneJobShare {
		return 0, ErrTooLarge
	}
	if job.Scratch > p.lanes[Small].shelf.budget {
		job.Lane = Large
	}
	l := &p.lanes[job.Lane]
	if l.waiting.Add(1)+l.busy.Load() > int64(p.config.Queue+p.config.Workers) && !t.queued[job.Lane].Load() {
		l.waiting.Add(-1)
		return 0, ErrQueueFull
	}
	t.queued[job.Lane].Store(true)
	release, err := l.acquire(ctx, min(job.Scratch, l.shelf.budget))
	if waited = time.Since(start); err != nil {
		return waited, err
	}
	defer release()
	defer func() {
		if r := recover(); r != nil {
			err = &PanicError{Value: fmt.Sprint(r), Stack: debug.Stack()}
		}
	}()
	if job.Scratch == 0 {
		return waited, job.Run(nil)
	}
	arena, size := l.shelf.take(job.Scratch)
	defer l.shelf.put(arena, size)
	return waited, job.Run(arena)
}

// acquire moves a job from the lane's queue to a worker.
func (l *lane) acquire(ctx context.Context, bytes int64) (release func(), err error) {
	if err = l.workers.Acquire(ctx, 1); err == nil {
		if err = l.memory.Acquire(ctx, bytes); err != nil {
			l.workers.Release(1)
		}
	}
	if l.waiting.Add(-1); err != nil {
		return nil, err
	}
	l.busy.Add(1)
	return func() {
		l.busy.Add(-1)
		l.memory.Release(bytes)
		l.workers.Release(1)
	}, nil
}
