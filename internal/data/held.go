package data

import (
	"fmt"

	"example.com/fpf/internal/system/memory"
)

// A slice that grows by appending leaves its earlier copies behind, and so takes several times its length.
const (
	allAtOnce   = 1
	byAppending = 7
)

// limitPassed names the limit that holding so many bytes would pass, or is "" if they may be held.
func limitPassed(bytes, growth int) string {
	if bytes > maxHeld {
		return fmt.Sprintf("the limit of %d GiB of memory", maxHeld>>30)
	}
	if memory.Check(float64(bytes)*float64(growth)) != nil {
		free := memory.Available()
		return fmt.Sprintf("what fits in the %s of memory that is free %s", memory.Size(float64(free.Bytes)), free.Bound)
	}
	return ""
}
