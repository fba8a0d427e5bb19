package process

import (
	"os"

	"golang.org/x/sys/unix"
)

// preferHugePages is only advice, which a kernel may refuse. The runtime starts a large array on a page.
func preferHugePages(memory []byte) {
	_ = unix.Madvise(memory[:len(memory)&-os.Getpagesize()], unix.MADV_HUGEPAGE)
}
