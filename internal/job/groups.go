package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"sync"
	"time"

	"example.com/fpf/internal/compute/tasks"
	"example.com/fpf/internal/data"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/system/memory"
)

// grouped is a run of a model with `by`. Each series is a job of its own, whose rows wait in memory for those of the
// series before it. So the results are the same bytes however many run at once.
type grouped struct {
	*job
	ctx    context.Context
	shares int // the threads of each series

	mu            sync.Mutex
	moved         *sync.Cond
	done          []finished       // the series that are in the files, in order
	waiting       map[int]*ongoing // those that have ended before their turn
	stopped       bool
	failure       error   // to filter or to write a series
	squaredErrors float64 // Monte Carlo errors, added up over the rows of the series that are done
	ofKind        map[warning.Kind]int
	headered      bool // Estimates has its header
}

// finished is what a checkpoint keeps of a series.
type finished struct {
	Group  output.Group  `json:"group"`
	Digest uint32        `json:"digest"` // of its readings
	Marks  []output.Mark `json:"marks"`  // after its rows
	Tally  output.Tally  `json:"tally"`
}

// ongoing is a series on its way to the files.
type ongoing struct {
	finished
	part output.Part
	err  error
}

// runGroups is the rest of run, once the folder is taken.
func (j *job) runGroups(ctx context.Context) error {
	g := &grouped{job: j, waiting: map[int]*ongoing{}, ofKind: map[warning.Kind]int{}}
	g.moved = sync.NewCond(&g.mu)
	j.summary.By, j.summary.Read = j.model.By, j.data.Summary()
	if err := g.startOrResume(); err != nil {
		return err
	}
	j.summary.Timings.Data = time.Since(j.started).Seconds()
	defer func() { j.summary.Timings.Filter = time.Since(j.started).Seconds() - j.summary.Timings.Data }()
	err := g.filterAll(ctx)
	if err == nil || errors.Is(err, context.Canceled) {
		return cmp.Or(g.checkpoint(err != nil), err)
	}
	return err
}

func (g *grouped) filterAll(ctx context.Context) error {
	first, left := len(g.done), len(g.data.Groups)-len(g.done)
	workers := max(1, min(g.Threads, left))
	for workers > 1 && memory.Check(float64(workers)*g.memoryNeeded()) != nil {
		workers--
	}
	if g.Observe != nil { // which sees the rows in order, on the caller's goroutine
		workers = 1
	}
	g.shares = g.Threads / workers
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	defer context.AfterFunc(ctx, g.stop)()
	g.ctx = ctx
	do := func(_ context.Context, task int) error {
		const lead = 8 // series that each worker may be ahead of the files
		err := g.inTurn(first+task-lead*workers, func() error { return nil })
		if err == nil {
			err = g.handIn(first+task, g.filterOne(first+task))
		}
		if err != nil {
			stop()
		}
		return err
	}
	if workers > 1 {
		_ = tasks.Each(ctx, workers, left, do) // an error is an interruption, or is kept as the failure
	}
	for task := 0; workers == 1 && task < left && ctx.Err() == nil; task++ {
		_ = do(ctx, task) // likewise
	}
	if len(g.done) == len(g.data.Groups) {
		return g.failure
	}
	return cmp.Or(g.failure, ctx.Err())
}

func (g *grouped) stop() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.stopped = true
	g.moved.Broadcast()
}

// inTurn waits until the first k series are in the files, and then calls do with the files to itself.
func (g *grouped) inTurn(k int, do func() error) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	for len(g.done) < k && !g.stopped {
		g.moved.Wait()
	}
	if g.stopped {
		return context.Canceled
	}
	return do()
}

// groupSeed is the seed of one series. It goes by the name, so that no series' result depends on which others there are.
func groupSeed(seed uint64, name string) uint64 {
	hash := fnv.New64a()
	hash.Write([]byte(name))
	return rand.NewPCG(seed, hash.Sum64()).Uint64()
}

// filterOne runs the k-th series.
func (g *grouped) filterOne(k int) *ongoing {
	set, o := g.data.Groups[k], &ongoing{}
	o.part.Full = func() error { return g.inTurn(k, func() error { return o.part.Drain(g.write) }) }
	own, _ := g.model.ForSeries(set.Name) // openData has tried it
	j := newJob("run", own, Options{Threads: g.shares, Predict: g.Predict, CrossCheck: g.CrossCheck})
	defer j.close()
	j.model.Seed, j.data, j.begun = groupSeed(g.model.Seed, set.Name), set, true
	j.draws = g.draws
	g.follow(j, k)
	err := j.makeFilter()
	switch {
	case err != nil:
	case g.folder != nil:
		j.results, err = output.NewResults(&o.part, j.written(), set)
	case g.Estimates != nil:
		j.results = output.NewEstimates(o.part.Writer(output.EstimatesFile), j.model, set)
	}
	if err == nil {
		j.beginSmoothing(g.Dir)
		err = j.filterData(g.ctx)
	}
	s, err := j.end(err)
	o.err, o.Tally = err, j.tally
	o.Group = output.Group{Name: set.Name, Rows: s.Rows, LogLik: s.LogLik, MonteCarloError: s.MonteCarloError, Time: s.Time, Date: s.Date, Final: s.Final}
	if g.folder != nil && err == nil {
		o.Digest, o.err = digestOf(set)
	}
	return o
}

// follow passes on the rows and the progress of the k-th series.
func (g *grouped) follow(j *job, k int) {
	if g.Observe != nil {
		j.Observe = func(row Row) error {
			row.Group = k
			return g.Observe(row)
		}
	}
	if g.Progress != nil {
		j.Progress = func(fraction float64) {
			g.mu.Lock()
			defer g.mu.Unlock()
			if len(g.done) == k {
				g.Progress((float64(k) + fraction) / float64(len(g.data.Groups)))
			}
		}
	}
}

func digestOf(set *data.Set) (sum uint32, err error) {
	j := job{data: set}
	for r, err := range set.All() {
		if err != nil {
			return 0, err
		}
		sum = j.digest(sum, r, nil)
	}
	return sum, nil
}

// handIn writes every series whose turn has come. So the failure that ends a run is that of the first series to have one.
func (g *grouped) handIn(k int, o *ongoing) error {
	if errors.Is(o.err, context.Canceled) {
		return o.err
	}
	return g.inTurn(0, func() error {
		defer g.moved.Broadcast()
		g.waiting[k] = o
		for g.waiting[len(g.done)] != nil {
			next := g.waiting[len(g.done)]
			delete(g.waiting, len(g.done))
			if err := g.commit(next); err != nil {
				g.failure, g.stopped = err, true
				return err
			}
		}
		return nil
	})
}

func (g *grouped) commit(o *ongoing) (err error) {
	if err := o.part.Drain(g.write); err != nil {
		return err
	}
	set := g.data.Groups[len(g.done)]
	g.count(set, o.finished)
	if o.err != nil {
		return fmt.Errorf("%s: %w", set.Label(), o.err)
	}
	if g.folder != nil {
		o.Marks, err = g.folder.Marks()
	}
	g.done = append(g.done, o.finished)
	if err == nil && g.CheckpointEvery > 0 && time.Since(g.started)-g.saved >= g.CheckpointEvery {
		return g.checkpoint(durably)
	}
	return err
}

func (g *grouped) write(name string, header, rows []byte) error {
	if g.folder != nil {
		return g.folder.Append(name, header, rows)
	}
	if !g.headered {
		g.headered, rows = true, append(header, rows...)
	}
	_, err := g.Estimates.Write(rows)
	return err
}

// count adds a series to the run's tally, and passes on the first few warnings of each kind.
func (g *grouped) count(set *data.Set, f finished) {
	g.summary.Groups = append(g.summary.Groups, f.Group)
	if f.Group.MonteCarloError != nil {
		g.squaredErrors += float64(f.Tally.Rows) * *f.Group.MonteCarloError * *f.Group.MonteCarloError
		g.summary.MonteCarloError = new(math.Sqrt(g.squaredErrors / float64(g.tally.Rows+f.Tally.Rows)))
	}
	g.tally.Rows, g.tally.Readings = g.tally.Rows+f.Tally.Rows, g.tally.Readings+f.Tally.Readings
	g.tally.LogLik = addLogLik(g.tally.LogLik, f.Tally.LogLik)
	for route, rows := range f.Tally.Routes {
		g.tally.Routes[route] += rows
	}
	for _, w := range f.Tally.List() {
		g.ofKind[w.Kind]++
		if labelled, ok := set.Labelled(w, g.ofKind[w.Kind]); ok {
			g.warn(labelled)
		}
	}
}
