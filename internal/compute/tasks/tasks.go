// Package tasks shares long tasks, such as whole runs, among goroutines. Package parallel is for the short ones within a step.
package tasks

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
)

// Func does one task.
type Func func(ctx context.Context, task int) error

// Share hands the tasks 0 to n−1, in order, to some workers, and stops at the
// first error. Each worker gets its own function from start, to keep state in.
func Share(parent context.Context, workers, n int, start func() Func) error {
	ctx, stop := context.WithCancelCause(parent)
	defer stop(nil)
	var next atomic.Int64
	var group sync.WaitGroup
	for range min(max(workers, 1), n) {
		group.Go(func() {
			do := start()
			for task := int(next.Add(1)) - 1; task < n && ctx.Err() == nil; task = int(next.Add(1)) - 1 {
				if err := do(ctx, task); err != nil {
					stop(err)
				}
			}
		})
	}
	group.Wait()
	return cmp.Or(parent.Err(), context.Cause(ctx))
}

// Each is Share for workers that keep no state.
func Each(ctx context.Context, workers, n int, do Func) error {
	return Share(ctx, workers, n, func() Func { return do })
}
