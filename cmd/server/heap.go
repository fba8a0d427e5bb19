package main

import (
	"os"
	"runtime/debug"
)

// tuneHeap keeps garbage within the memory setting, unless the runtime's own
// variables are set. It returns a ballast that must stay alive.
func tuneHeap(memory int64) (ballast []byte) {
	if os.Getenv("GOGC") == "" {
		// The heap is mostly arrays of numbers, so collecting is cheap and doubling is
		// dear. The ballast is never touched, and keeps a small heap from being
		// collected every few requests.
		debug.SetGCPercent(35)
		ballast = make([]byte, min(memory, defaultMost)/24)
	}
	// The advice outlasts this array, and covers all that is allocated in its place.
	// In a virtual machine, page faults are otherwise a tenth of a request's time.
	preferHugePages(make([]byte, min(memory, defaultMost)/2))
	debug.FreeOSMemory()
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(memory / 100 * 85)
	}
	return ballast
}
