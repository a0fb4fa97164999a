//go:build !linux && !darwin

package cputime

import "time"

var began = time.Now()

// Thread is elapsed time, for want of a fine clock of a thread's processor time.
func Thread() time.Duration { return time.Since(began) }
