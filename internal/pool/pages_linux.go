package pool

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages makes a large array cheaper to touch first and to walk. It is only advice.
func preferHugePages[T byte | float64](array []T) {
	const least = 4 << 20
	size := len(array) * int(unsafe.Sizeof(array[0]))
	if size < least {
		return
	}
	start, page := unsafe.Pointer(&array[0]), uintptr(os.Getpagesize())                             //nolint:gosec // the bytes are the array's own
	_ = unix.Madvise(unsafe.Slice((*byte)(start), size)[-uintptr(start)%page:], unix.MADV_HUGEPAGE) //nolint:gosec // likewise
}
