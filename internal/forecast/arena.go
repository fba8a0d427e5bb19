package forecast

import (
	"sync"

	"ratecurve/internal/vec"
)

// arenas are the forecasts' own, since one may run beside the fit that holds the worker's.
var arenas = sync.Pool{New: func() any { return new(vec.Arena) }}

func borrowArena() *vec.Arena {
	arena, _ := arenas.Get().(*vec.Arena)
	return arena
}

// returnArena keeps only as much as any forecast is charged for.
func returnArena(arena *vec.Arena) {
	if arena.Bytes() <= fixedBytes {
		arena.Reset()
		arenas.Put(arena)
	}
}
