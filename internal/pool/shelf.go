package pool

import (
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"time"
	"unsafe"
)

const (
	// keepIdle is how long an unused array is kept. Touching fresh memory costs
	// about as much as the work that uses it.
	keepIdle = 10 * time.Second
	// mostIdle bounds the search for an array.
	mostIdle = 256
	// bulky is the size from which dropped memory is collected at once.
	bulky = 32 << 20
)

// shelf keeps arrays between uses. It keeps none while those in use and those
// kept would pass the budget together.
type shelf[T byte | float64] struct {
	budget int64

	mu       sync.Mutex
	idle     []idleArray[T] // oldest first
	total    int64          // bytes in use or idle
	sweeping bool
}

type idleArray[T any] struct {
	array []T
	since time.Time
}

func (*shelf[T]) bytes(n int) int64 { return int64(n) * int64(unsafe.Sizeof(*new(T))) }

// take returns an array of at least n elements with arbitrary contents. It has
// not many more, so that small jobs cannot keep a huge array alive.
func (s *shelf[T]) take(n int) []T {
	s.mu.Lock()
	for i, a := range slices.Backward(s.idle) {
		if len(a.array) >= n && len(a.array) <= n+n/4 {
			s.idle = slices.Delete(s.idle, i, i+1)
			s.mu.Unlock()
			return a.array
		}
	}
	s.mu.Unlock()
	n += n / 32 // so that it serves a slightly longer series too
	s.reserve(s.bytes(n))
	return make([]T, n)
}

// reserve makes room for bytes that are about to be allocated. Negative bytes give it back.
func (s *shelf[T]) reserve(bytes int64) {
	s.mu.Lock()
	s.total += bytes
	dropped := s.drop(func() bool { return bytes > 0 && s.overfull() })
	s.mu.Unlock()
	if dropped >= min(bulky, s.budget/4+1<<20) {
		runtime.GC() // so that the new memory can take their place
	}
}

func (s *shelf[T]) put(array []T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.idle = append(s.idle, idleArray[T]{array, time.Now()})
	s.drop(s.overfull)
	if !s.sweeping {
		s.sweeping = true
		time.AfterFunc(keepIdle, s.sweep)
	}
}

func (s *shelf[T]) overfull() bool { return s.total > s.budget || len(s.idle) > mostIdle }

// drop forgets the oldest arrays for as long as the condition holds, and returns their bytes.
func (s *shelf[T]) drop(while func() bool) int64 {
	before := s.total
	for len(s.idle) > 0 && while() {
		s.total -= s.bytes(len(s.idle[0].array))
		s.idle = slices.Delete(s.idle, 0, 1)
	}
	return before - s.total
}

func (s *shelf[T]) sweep() {
	s.mu.Lock()
	dropped := s.drop(func() bool { return time.Since(s.idle[0].since) >= keepIdle })
	if s.sweeping = len(s.idle) > 0; s.sweeping {
		time.AfterFunc(max(keepIdle-time.Since(s.idle[0].since), keepIdle/10), s.sweep)
	}
	s.mu.Unlock()
	if dropped >= bulky {
		debug.FreeOSMemory()
	}
}
