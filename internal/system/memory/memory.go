// Package memory tells how much memory is really there for this process, and shares it among runs that go on side by side.
package memory

import (
	"context"
	"fmt"
	"os"
	"runtime/debug"
	"sync"

	"golang.org/x/sync/semaphore"
)

// trifle is a size that any process which has started can have. Nothing is measured for it.
const trifle = 16 << 20

// Supply is an amount of memory, and what bounds it.
type Supply struct {
	Bytes int64
	Bound string // follows "only 2 GiB is free"
}

func (s Supply) orLess(bytes int64, bound string) Supply {
	if bytes < s.Bytes {
		return Supply{max(bytes, 0), bound}
	}
	return s
}

// Available is what the machine, the process's control groups and its ulimits left free when it was first asked.
// From then on the garbage collector works to stay within it.
func Available() Supply { return available() }

var available = sync.OnceValue(func() Supply {
	s := measure()
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(max(s.Bytes-s.Bytes/10, 4*trifle))
	}
	return s
})

// Shortage is a need that is greater than the supply.
type Shortage struct {
	Need   float64
	Supply Supply
}

func (s *Shortage) Error() string {
	return fmt.Sprintf("needs about %s of memory, and only %s is free %s", Size(s.Need), Size(float64(s.Supply.Bytes)), s.Supply.Bound)
}

// Check returns a *Shortage unless so many bytes are there. They are a float, so that no product of sizes overflows.
func Check(bytes float64) error {
	if bytes <= trifle || bytes <= float64(Available().Bytes) {
		return nil
	}
	return &Shortage{bytes, Available()}
}

// Probe is Check for a program that is not ours: it measures afresh, and leaves the garbage collector alone.
func Probe(bytes float64) error {
	if bytes <= trifle {
		return nil
	}
	if s := measure(); bytes > float64(s.Bytes) {
		return &Shortage{bytes, s}
	}
	return nil
}

var reserved = sync.OnceValue(func() *semaphore.Weighted { return semaphore.NewWeighted(Available().Bytes) })

// Reserve is Check, and then waits until the reservations of other goroutines leave room.
// A goroutine must not hold two at once.
func Reserve(ctx context.Context, bytes float64) (release func(), err error) {
	if err := Check(bytes); err != nil {
		return nil, err
	}
	if bytes <= trifle {
		return func() {}, nil
	}
	if err := reserved().Acquire(ctx, int64(bytes)); err != nil {
		return nil, err
	}
	return func() {
		if bytes > float64(Available().Bytes)/8 { // or the next one would ask for its memory before this is collected
			debug.FreeOSMemory()
		}
		reserved().Release(int64(bytes))
	}, nil
}

// Size writes a count of bytes for a person.
func Size(bytes float64) string {
	if bytes < 1<<30 {
		return fmt.Sprintf("%.0f MiB", bytes/(1<<20))
	}
	return fmt.Sprintf("%.1f GiB", bytes/(1<<30))
}
