// Package parallel shares short tasks among cores without allocating.
//
// Work is cut into tasks by the size of the problem alone, never by the number of threads.
// A caller that keeps a partial result for each task and adds them in order
// therefore gets the same bits on any pool.
package parallel

import (
	"runtime"
	"sync/atomic"
)

// A filter step is a run of passes that each take microseconds, far less than waking a thread does,
// so an idle worker polls for about a millisecond before it sleeps.
const (
	pollsBeforeSleep  = 1 << 21
	pollsBetweenYield = 1 << 19
)

// pollsBeforeHelping is some tens of microseconds.
const pollsBeforeHelping = 1 << 15

// Pool is a set of workers for one goroutine to use. A nil Pool runs everything on the caller.
type Pool struct {
	workers []worker // the caller is worker 0
	started bool
	job     job

	_        Apart
	round    atomic.Uint64 // odd while a job is open
	closed   atomic.Bool
	_        Apart
	busy     atomic.Int32 // workers that have not finished their own share
	attached atomic.Int32 // workers that may be reading job
}

type worker struct {
	next   atomic.Int64 // the first unclaimed task of this worker's share
	end    int64
	asleep atomic.Bool
	wake   chan struct{}
	_      Apart
}

// NewPool returns a pool of the given number of threads, or of all cores if that is not positive.
func NewPool(threads int) *Pool {
	if cores := runtime.GOMAXPROCS(0); threads <= 0 || threads > cores {
		threads = cores
	}
	return &Pool{workers: make([]worker, threads)}
}

// Workers is the number of distinct worker indices that tasks may see.
func (p *Pool) Workers() int {
	if p == nil {
		return 1
	}
	return len(p.workers)
}

// Close ends the workers.
func (p *Pool) Close() {
	if p != nil {
		p.closed.Store(true)
		p.wakeAll()
	}
}

// run deals each worker a contiguous share of the tasks, so that it meets the same data in every pass.
func (p *Pool) run(j job, tasks int) {
	if !p.started {
		p.started = true
		for w := 1; w < len(p.workers); w++ {
			p.workers[w].wake = make(chan struct{}, 1)
			go p.serve(w)
		}
	}
	p.job = j
	for w := range p.workers {
		p.workers[w].next.Store(int64(tasks * w / len(p.workers)))
		p.workers[w].end = int64(tasks * (w + 1) / len(p.workers))
	}
	p.busy.Store(int32(len(p.workers)))
	p.round.Add(1)
	p.wakeAll()
	p.work(0)
	p.round.Add(1)
	for polls := 1; p.attached.Load() > 0; polls++ {
		if polls%pollsBetweenYield == 0 {
			runtime.Gosched()
		}
	}
}

// work does the worker's own share. If the others are still busy some time later, it helps them.
// Helping at once would cost more than it saves, since a block's data has to change caches, and then change back.
func (p *Pool) work(self int) {
	p.drain(self, self)
	p.busy.Add(-1)
	for range pollsBeforeHelping {
		if p.busy.Load() == 0 {
			return
		}
	}
	for k := 1; k < len(p.workers); k++ {
		p.drain((self+k)%len(p.workers), self)
	}
}

func (p *Pool) drain(owner, self int) {
	share := &p.workers[owner]
	for left := share.end - share.next.Load(); left > 0; left = share.end - share.next.Load() {
		claim := (left + 2) / 3 // few claims, as each is a costly atomic operation, but small ones towards the end
		last := share.next.Add(claim)
		for task := last - claim; task < min(last, share.end); task++ {
			p.job.kind.do(&p.job, int(task), self)
		}
	}
}

func (p *Pool) serve(self int) {
	var served uint64
	for polls := 1; !p.closed.Load(); polls++ {
		round := p.round.Load()
		switch {
		case round%2 == 1 && round != served:
			p.attached.Add(1)
			if p.round.Load() == round {
				p.work(self)
			}
			p.attached.Add(-1)
			served, polls = round, 0
		case polls > pollsBeforeSleep:
			p.sleep(self, round)
			polls = 0
		case polls%pollsBetweenYield == 0:
			runtime.Gosched()
		}
	}
}

func (p *Pool) sleep(self int, round uint64) {
	w := &p.workers[self]
	w.asleep.Store(true)
	if (p.round.Load() != round || p.closed.Load()) && w.asleep.CompareAndSwap(true, false) {
		return
	}
	<-w.wake
}

func (p *Pool) wakeAll() {
	for i := range p.workers {
		if w := &p.workers[i]; w.asleep.Load() && w.asleep.CompareAndSwap(true, false) {
			w.wake <- struct{}{}
		}
	}
}
