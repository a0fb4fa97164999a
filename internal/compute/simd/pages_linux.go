package simd

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

// preferHugePages asks the kernel to back the heap around a large array with huge pages.
// That spares most page faults, which can cost more than a hundred steps on the array, and which threads do not share.
func preferHugePages(start unsafe.Pointer, bytes int) {
	if bytes < hugePage/8 {
		return
	}
	from, to := uintptr(start)&^(hugePage-1), (uintptr(start)+uintptr(bytes)+hugePage-1)&^(hugePage-1)
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, from, to-from, unix.MADV_HUGEPAGE) // only advice: if refused, nothing is lost but time
}
