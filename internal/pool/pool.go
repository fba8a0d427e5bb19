// Package pool bounds the processor time and the memory that requests use.
//
// A request takes a Ticket before its body is read, and charges to it the bytes
// that it is about to hold. It then does its work as jobs, each of which waits for a worker
// and for scratch memory. Small and large jobs have separate lanes, so that a
// small one never waits behind a large one.
package pool

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
)

// The refusals.
var (
	ErrQueueFull  = errors.New("the queue is full")
	ErrMemoryFull = errors.New("other requests hold all the memory")
	ErrTooLarge   = errors.New("the request needs more memory than the server has")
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

// baseline is the memory of the idle process: its code, its runtime and its fonts.
const baseline = 24 << 20

// The shares of the memory above the baseline, in percent. The rest is for the
// connections, and for garbage that is not yet collected.
const (
	heldShare         = 34 // bodies, parsed series and answers
	smallScratchShare = 5
	largeScratchShare = 42 // a job above this runs alone, and holds the excess
	keptFloatsShare   = 3  // arrays that are kept for the next request
	keptBytesShare    = 1
	// A ticket in the large lane, or above smallTicket, may use only this much of the held share.
	largeTicketShare = 90
	smallTicket      = 4 << 20
)

func (c Config) share(percent int64) int64 { return (c.Memory - baseline) / 100 * percent }

// Pool hands out workers and memory.
type Pool struct {
	config Config
	lanes  [len(Lanes)]lane
	// What tickets lend. Its use counts as held.
	floats shelf[float64]
	bytes  shelf[byte]

	mu   sync.Mutex
	held int64
}

type lane struct {
	workers, memory *semaphore.Weighted
	busy, waiting   atomic.Int64
	shelf           shelf[float64]
}

// New makes a pool from a valid Config.
func New(c Config) *Pool {
	p := &Pool{config: c}
	p.floats.budget, p.bytes.budget = c.share(keptFloatsShare), c.share(keptBytesShare)
	for i, share := range [...]int64{Small: smallScratchShare, Large: largeScratchShare} {
		l := &p.lanes[i]
		l.shelf.budget = c.share(share)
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
func (p *Pool) HeldLimit() int64 { return p.config.share(heldShare) }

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
