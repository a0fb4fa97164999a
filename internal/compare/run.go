package compare

import (
	"context"
	"fmt"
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
	if k := slices.IndexFunc(remarks, func(remark string) bool { return remark != "" }); k >= 0 {
		c.Notes = append(c.Notes, fmt.Sprintf("exact posterior, seed %d: %s", c.seed(k), remarks[k]))
	}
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
		row.Runs[k] = c.score(ctx, row.model, k, &scorer{exact: exact.marginals})
	}
}

// exactRun is the exact posterior for one seed's data.
type exactRun struct {
	Run
	marginals [][]marginal // by scored row and state; nil if the run failed
	remark    string
}

func (c *Comparison) runExact(ctx context.Context, k int) *exactRun {
	if c.exact == nil {
		return &exactRun{}
	}
	s := &scorer{isExact: true}
	e := &exactRun{Run: c.score(ctx, c.exact, k, s)}
	switch {
	case e.Failure != "":
		e.remark = "the run failed, so there is no distance: " + e.Failure
	case s.coarse:
		e.marginals, e.remark = s.exact, "at times it was finer than the grid could follow, so the distances are rough"
	default:
		e.marginals = s.exact
	}
	return e
}

// Completed reports whether any run was.
func (c *Comparison) Completed() bool {
	return slices.ContainsFunc(c.Rows, func(row *Row) bool { return row.completed() > 0 })
}
