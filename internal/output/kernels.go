package output

import (
	"runtime"
	"strings"

	"example.com/fpf/internal/compute/simd"
)

// Kernels names the arithmetic of this process: its vector instructions, or else plain Go on its kind of processor.
func Kernels() string {
	if name := simd.Kernels(); strings.HasPrefix(name, "AVX") {
		return name
	}
	return "plain " + runtime.GOARCH
}

// KernelsDiffer reports whether two runs are known to have rounded differently. AVX2 and AVX-512 give the same bits.
func KernelsDiffer(a, b string) bool {
	return a != "" && b != "" && a != b && (!strings.HasPrefix(a, "AVX") || !strings.HasPrefix(b, "AVX"))
}
