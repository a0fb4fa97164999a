package parallel

import (
	"testing"
	"time"
)

type tally struct {
	visits []int
	sums   Sums
}

func (c *tally) visit(b Block) {
	for i := b.Lo; i < b.Hi; i++ {
		c.visits[i]++
	}
	c.sums.Row(b.Index)[0] = float64(b.Len())
}

func TestEveryItemIsVisitedOnceInEachPass(t *testing.T) {
	for _, pool := range []*Pool{nil, NewPool(1), NewPool(0)} {
		const n, passes = 9*BlockSize + 5, 300
		c := &tally{visits: make([]int, n)}
		for pass := range passes {
			if pass%100 == 1 {
				time.Sleep(5 * time.Millisecond) // lets the workers fall asleep
			}
			c.sums.Reset(Count(n), 1)
			Blocks(pool, n, c, (*tally).visit)
			if total := c.sums.Total()[0]; total != n {
				t.Fatalf("blocks cover %v items, want %d", total, n)
			}
		}
		pool.Close()
		for i, v := range c.visits {
			if v != passes {
				t.Fatalf("item %d was visited %d times in %d passes", i, v, passes)
			}
		}
	}
}

func TestAPassAllocatesNothing(t *testing.T) {
	pool := NewPool(0)
	defer pool.Close()
	c := &tally{visits: make([]int, 8*BlockSize)}
	c.sums.Reset(8, 1)
	if n := testing.AllocsPerRun(50, func() { Blocks(pool, len(c.visits), c, (*tally).visit) }); n != 0 {
		t.Errorf("%v allocations in a pass", n)
	}
}
