package pool

import (
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"ratecurve/internal/vec"
)

const (
	// keepIdle is how long an unused arena is kept. Touching fresh memory costs
	// about as much as the fit that uses it.
	keepIdle = 10 * time.Second
	// bulky is the size from which dropped memory is collected at once.
	bulky = 32 << 20
)

// shelf keeps arenas between jobs. Those in use and those kept stay within the budget together.
type shelf struct {
	budget int64
	keep   time.Duration

	mu       sync.Mutex
	idle     []idleArena // oldest first
	total    int64       // bytes in use or idle
	sweeping bool
}

type idleArena struct {
	arena *vec.Arena
	size  int64
	since time.Time
}

// take returns an arena of at least the given bytes, and not many more, so that
// small jobs cannot keep a huge arena alive.
func (s *shelf) take(bytes int64) (*vec.Arena, int64) {
	s.mu.Lock()
	for i, a := range slices.Backward(s.idle) {
		if a.size >= bytes && a.size <= bytes+bytes/8+2<<20 {
			s.idle = slices.Delete(s.idle, i, i+1)
			s.mu.Unlock()
			return a.arena, a.size
		}
	}
	const grain = 1 << 20
	bytes = (bytes + grain - 1) / grain * grain
	s.total += bytes
	dropped := s.drop(func(idleArena) bool { return s.total > s.budget })
	s.mu.Unlock()
	if dropped >= bulky {
		runtime.GC() // so that the new arena can take their place
	}
	return vec.NewArena(bytes), bytes
}

func (s *shelf) put(arena *vec.Arena, size int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if int64(arena.Bytes()) > size {
		s.total -= size // it outgrew its account
		return
	}
	arena.Reset()
	s.idle = append(s.idle, idleArena{arena, size, time.Now()})
	if !s.sweeping {
		s.sweeping = true
		time.AfterFunc(s.keep, s.sweep)
	}
}

// drop forgets the oldest arenas for as long as the condition holds, and returns their bytes.
func (s *shelf) drop(while func(idleArena) bool) (bytes int64) {
	for len(s.idle) > 0 && while(s.idle[0]) {
		bytes, s.total = bytes+s.idle[0].size, s.total-s.idle[0].size
		s.idle = slices.Delete(s.idle, 0, 1)
	}
	return bytes
}

func (s *shelf) sweep() {
	s.mu.Lock()
	dropped := s.drop(func(a idleArena) bool { return time.Since(a.since) >= s.keep })
	if s.sweeping = len(s.idle) > 0; s.sweeping {
		time.AfterFunc(s.keep-time.Since(s.idle[0].since), s.sweep)
	}
	s.mu.Unlock()
	if dropped >= bulky {
		debug.FreeOSMemory()
	}
}
