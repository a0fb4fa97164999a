package parallel

import (
	"math"
	"sync/atomic"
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

// eventually waits for a state that the workers reach by themselves.
func eventually(t *testing.T, what string, reached func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !reached(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Error("never saw that", what)
			return
		}
	}
}

func TestWhoeverWaitsBlocks(t *testing.T) {
	pool := &Pool{workers: make([]worker, 2)}
	defer pool.Close()
	var joined atomic.Bool
	Ranges(pool, 2, 1, t, func(t *testing.T, b Block) {
		if b.Worker == 0 {
			eventually(t, "the worker joined", joined.Load)
			return
		}
		joined.Store(true)
		eventually(t, "the caller blocked", pool.workers[0].asleep.Load)
	})
	eventually(t, "the worker blocked", pool.workers[1].asleep.Load)
}

func TestOthersDoTheShareOfAWorkerAtRest(t *testing.T) {
	pool := &Pool{workers: make([]worker, 3)}
	defer pool.Close()
	pool.start()
	eventually(t, "the worker blocked", pool.workers[1].asleep.Load)
	pool.workers[1].restUntil.Store(math.MaxInt64)
	var byWorker [3]int
	Ranges(pool, 10, 1, &byWorker, func(n *[3]int, b Block) { n[b.Worker]++ })
	if byWorker[0]+byWorker[2] != 10 {
		t.Errorf("the tasks went %v", byWorker)
	}
}

func TestOnlyUnearnedWakingsAreRationed(t *testing.T) {
	var c credit
	if rest := c.payForSleep(3); rest != 3*wastedShare*sleepCost {
		t.Errorf("with nothing earned the rest is %v", rest)
	}
	c.earnByOverlaps(1)
	if rest := c.payForSleep(3); rest != 0 {
		t.Errorf("after an overlap the rest is %v", rest)
	}
}
