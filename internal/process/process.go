// Package process sets up Go's runtime for the service's kind of work.
package process

import (
	"os"
	"runtime"
	"runtime/debug"
)

// TuneHeap keeps garbage within the memory setting, unless the runtime's own
// variables are set. It returns a ballast that must stay alive.
func TuneHeap(memory int64) (ballast []byte) {
	scale := min(memory, 1<<30)
	// The advice outlasts these arrays, and covers all that is allocated in their place. In a virtual machine, page faults are otherwise a tenth
	// of a request's time. They are small because the runtime clears all of an array that begins in memory that has been used.
	const piece = 4 << 20
	advised := make([][]byte, scale/2/piece)
	for i := range advised {
		advised[i] = make([]byte, piece)
	}
	if os.Getenv("GOGC") == "" {
		// The heap is mostly arrays of numbers, so collecting is cheap and doubling is
		// dear. The ballast is never touched, and keeps a small heap from being
		// collected every few requests.
		debug.SetGCPercent(35)
		ballast = make([]byte, scale/24)
	}
	for _, array := range advised {
		preferHugePages(array)
	}
	debug.FreeOSMemory()
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(memory / 100 * 85)
	}
	return ballast
}

// SpareAThread keeps one of the runtime's processors free of the workers. Without
// it nothing reads the network while they are all busy, so requests wait unseen
// and out of turn, and the queue that should refuse them never fills.
func SpareAThread(workers int) {
	if processors := runtime.GOMAXPROCS(0); workers >= processors {
		runtime.GOMAXPROCS(processors + 1)
	}
}
