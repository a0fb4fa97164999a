package sweep

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
)

// share hands the tasks 0 to n−1, in order, to some workers, and stops at the
// first error. Each worker gets its own function from start, to keep state in.
func share(parent context.Context, workers, n int, start func() func(ctx context.Context, task int) error) error {
	ctx, stop := context.WithCancelCause(parent)
	defer stop(nil)
	var next atomic.Int64
	var group sync.WaitGroup
	for range min(workers, n) {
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

// A meter adds up the progress of runs that go on side by side, in hundredths of a run.
type meter struct {
	done  atomic.Int64
	total float64
	show  func(fraction float64) // may be nil
}

func newMeter(t Tally, show func(float64)) *meter {
	m := &meter{total: 100 * float64(t.Runs), show: show}
	m.done.Store(100 * int64(t.Runs-t.Missing()))
	return m
}

// follow returns the function that takes one run's progress.
func (m *meter) follow() func(fraction float64) {
	var counted int64
	return func(fraction float64) {
		if gain := int64(100*fraction) - counted; gain > 0 && m.show != nil {
			counted += gain
			m.show(float64(m.done.Add(gain)) / m.total)
		}
	}
}
