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

// pollsBeforeHelping is about ten microseconds.
const pollsBeforeHelping = 1 << 15

// Pool is a set of workers for one goroutine to use. A nil Pool runs everything on the caller.
//
// The caller never waits for a worker to arrive: it takes over the share of any that is asleep or has no core.
type Pool struct {
	workers []worker // the caller is worker 0
	started bool
	job     job

	_        Apart
	round    atomic.Uint64 // odd while a job is open
	closed   atomic.Bool
	_        Apart
	busy     atomic.Int32 // workers that are in the middle of their own share
	attached atomic.Int32 // workers that may be reading job
	overlaps atomic.Int64 // how often the caller saw the workers finish while it polled
}

type worker struct {
	next atomic.Int64 // the first unclaimed task of this worker's share
	end  int64
	_    Apart
	sleeper
	_ Apart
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
	if p == nil {
		return
	}
	p.closed.Store(true)
	for w := range p.workers {
		p.workers[w].wake()
	}
}

// hasHelp reports whether any worker is awake or may be woken. If none is, dealing out shares would be wasted.
func (p *Pool) hasHelp() bool {
	for w := 1; w < p.Workers(); w++ {
		if !p.workers[w].isResting() {
			return true
		}
	}
	return false
}

func (p *Pool) start() {
	p.started = true
	for w := range p.workers {
		p.workers[w].alarm = make(chan struct{}, 1)
	}
	for w := 1; w < len(p.workers); w++ {
		go p.serve(w)
	}
}

// run deals each worker a contiguous share of the tasks, so that it meets the same data in every pass.
func (p *Pool) run(j job, tasks int) {
	if !p.started {
		p.start()
	}
	p.job = j
	for w := range p.workers {
		p.workers[w].next.Store(int64(tasks * w / len(p.workers)))
		p.workers[w].end = int64(tasks * (w + 1) / len(p.workers))
	}
	p.round.Add(1)
	for w := 1; w < len(p.workers); w++ {
		if worker := &p.workers[w]; !worker.isResting() {
			worker.wake()
		}
	}
	p.work(0)
	p.round.Add(1)
	p.awaitWorkers()
}

func (p *Pool) awaitWorkers() {
	gone := func() bool { return p.attached.Load() == 0 }
	if gone() {
		return
	}
	if poll(gone) {
		p.overlaps.Add(1)
		return
	}
	for !gone() {
		p.workers[0].sleepUnless(gone)
	}
}

// work does the worker's own share. If the others are still busy some time later, it helps them.
// Helping at once would cost more than it saves, since a block's data has to change caches, and then change back.
func (p *Pool) work(self int) {
	p.busy.Add(1)
	p.drain(self, self)
	p.busy.Add(-1)
	for polls := 0; polls < pollsBeforeHelping && p.busy.Load() > 0; {
		polls++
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
	var (
		seen     uint64
		overlaps int64
		credit   = credit(mostCredit)
		w        = &p.workers[self]
	)
	changed := func() bool { return p.round.Load() != seen || p.closed.Load() }
	for !p.closed.Load() {
		seen = p.round.Load()
		if seen%2 == 1 {
			began := now()
			p.join(self, seen)
			credit.earnByWork(now() - began)
		}
		switch {
		case changed():
		case poll(changed):
			credit.earnByOverlaps(1)
		default:
			total := p.overlaps.Load()
			credit.earnByOverlaps(total - overlaps)
			overlaps = total
			w.restUntil.Store(int64(now() + credit.payForSleep(len(p.workers)-1)))
			w.sleepUnless(changed)
		}
	}
}

// join works on the job of a round, if that is still open.
func (p *Pool) join(self int, round uint64) {
	p.attached.Add(1)
	if p.round.Load() == round {
		p.work(self)
	}
	if p.attached.Add(-1) == 0 {
		p.workers[0].wake()
	}
}
