//go:build !linux

package memory

import (
	"math"

	system "github.com/pbnjay/memory"
)

// measure takes all of the machine's memory as free, since these systems compress and swap to make room.
func measure() Supply {
	s := Supply{Bytes: math.MaxInt64}
	if total := system.TotalMemory(); total > 0 {
		s = s.orLess(int64(total), "on this machine")
	}
	return s
}
