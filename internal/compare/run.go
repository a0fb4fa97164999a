package compare

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"example.com/fpf/internal/compute/tasks"
)

// Run fills in the rows. A run that fails is recorded, and the rest go on.
// progress may be called from several goroutines.
func (c *Comparison) Run(ctx context.Context, progress func(fraction float64)) error {
	c.matchTimes(ctx)
	exactOf := c.runExact
	if !c.Simulated {
		once := sync.OnceValue(func() *exactRun { return c.runExact(ctx, 0) })
		exactOf = func(context.Context, int) *exactRun { return once() }
	}
	remarks := make([]string, c.options.Seeds)
	var done atomic.Int64
	c.each(ctx, c.options.Seeds, func(k int) {
		exact := exactOf(ctx, k)
		remarks[k] = exact.remark
		for _, row := range c.Rows {
			c.runRow(ctx, row, k, exact)
			progress(float64(done.Add(1)) / float64(c.options.Seeds*len(c.Rows)))
		}
	})
	for _, row := range c.Rows {
		for _, run := range row.Runs {
			row.Particles = max(row.Particles, run.Particles)
		}
	}
	c.noteExact(remarks)
	return ctx.Err()
}

// each does n long tasks, as many at once as there are threads.
func (c *Comparison) each(ctx context.Context, n int, task func(k int)) {
	// The only error is that of ctx, which Run reports.
	_ = tasks.Each(ctx, c.options.Threads, n, func(_ context.Context, k int) error { task(k); return nil })
}

func (c *Comparison) seed(k int) uint64 { return c.base.Seed + uint64(k) }

func (c *Comparison) runRow(ctx context.Context, row *Row, k int, exact *exactRun) {
	switch {
	case k >= len(row.Runs):
	case row.repeat:
		row.Runs[k] = exact.Run
	default:
		s := &scorer{exact: exact.marginals}
		row.Runs[k] = c.score(ctx, row.model, k, s)
		row.Runs[k].remark = row.spec.unhonoured(s.warnings)
	}
}

// Completed reports whether any run was.
func (c *Comparison) Completed() bool {
	return slices.ContainsFunc(c.Rows, func(row *Row) bool { return row.completed() > 0 })
}
