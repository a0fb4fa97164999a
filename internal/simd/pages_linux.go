package simd

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages asks the kernel to back a large array with huge pages, which spares most of its page faults.
func preferHugePages(memory []byte) {
	if len(memory) < 1<<19 {
		return
	}
	page := os.Getpagesize()
	memory = memory[-uintptr(unsafe.Pointer(&memory[0]))%uintptr(page):]
	_ = unix.Madvise(memory, unix.MADV_HUGEPAGE) // only advice: where it is refused, nothing is lost but time
}
