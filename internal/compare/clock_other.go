//go:build !linux && !darwin

package compare

import "time"

var began = time.Now()

// threadTime is elapsed time, for want of a fine clock of a thread's processor time.
func threadTime() time.Duration { return time.Since(began) }
