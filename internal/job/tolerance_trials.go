package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/tasks"
	"example.com/fpf/internal/data"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/method"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/job/tolerance"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/system/memory"
)

// mostCompared is how many estimates of a run are kept. A longer run is judged at rows spread evenly through it.
const mostCompared = 100_000

// trials filters a job's data many times, and writes nothing.
type trials struct {
	model   *model.Model
	plan    *plan.Plan
	series  []*data.Set
	threads int

	before  []int   // for each series, the stops of those before it
	stops   int     // of all
	steps   float64 // of a given time.step
	digest  uint32  // of all readings
	stride  int     // between the stops that are compared
	periods []float64
}

// planTrials reads the data through once. Data that the run is to simulate is made here too, apart from its folder.
func (j *job) planTrials(ctx context.Context) (*trials, error) {
	set := j.data
	if j.simulation != nil {
		maker := newJob("run", j.model, Options{DataSeed: j.DataSeed})
		j.closers = append(j.closers, maker.close)
		if err := maker.prepare(); err != nil {
			return nil, err
		}
		if err := maker.makeData(ctx); err != nil {
			return nil, err
		}
		set = maker.data
	}
	t := &trials{model: j.model, plan: plan.Of(j.model), series: set.Series(), threads: max(j.Threads, 1)}
	for _, one := range t.series {
		if err := t.survey(one); err != nil {
			return nil, err
		}
	}
	for _, state := range t.model.States {
		t.periods = append(t.periods, state.Period)
	}
	t.stride = 1 + t.stops*len(t.periods)/mostCompared
	return t, nil
}

func (t *trials) survey(set *data.Set) error {
	t.before = append(t.before, t.stops)
	if step := t.model.Time.Step; step > 0 {
		t.steps += set.End.Sub(set.Start) / step
	}
	reader := job{data: set}
	t.digest ^= uint32(groupSeed(0, set.Name))
	for r, err := range set.All() {
		if err != nil {
			return err
		}
		t.stops++
		t.digest = reader.digest(t.digest, r, nil)
	}
	return nil
}

// work is the size of one run: particles × (states + observations) × (stops + steps/20).
// Where the kernel may have to join every pair of particles, each thousand of them counts that again.
func (t *trials) work(particles int) float64 {
	const stepsPerStop, pairsPerStop = 20, 1000
	m, n := t.model, float64(particles)
	stops := float64(t.stops)
	if t.plan.Points.EveryPair {
		stops *= max(1, n/pairsPerStop)
	}
	n *= t.plan.Cost()
	return n * float64(len(m.States)+len(m.Observations)) * (stops + t.steps/stepsPerStop)
}

// run filters every series with each replicate's seed. Its error is that of the first run to have one.
func (t *trials) run(ctx context.Context, particles int) (*tolerance.Trial, error) {
	trial := tolerance.NewTrial(t.periods, (t.stops+t.stride-1)/t.stride)
	failures := make([]error, tolerance.Replicates*len(t.series))
	// Tasks are handed out in order and none is cut short by another's failure, so the first failure is always the same.
	err := tasks.Each(ctx, t.threads, len(failures), func(_ context.Context, task int) error {
		replicate, k := task/len(t.series), task%len(t.series)
		own, _ := t.model.ForSeries(t.series[k].Name) // openData has tried it
		m := *own
		m.Filter.Particles, m.Seed = particles, t.seed(replicate, particles, t.series[k])
		keeper := &keeper{stop: t.before[k], stride: t.stride, kept: trial.Runs[replicate]}
		failures[task] = filterAlone(ctx, &m, t.series[k], keeper, t.threads/len(failures))
		return failures[task]
	})
	if err != nil {
		return nil, cmp.Or(append(failures, err)...)
	}
	return trial, nil
}

// seed gives the first replicate the run's own, so that the run whose results are written is among those measured.
func (t *trials) seed(replicate, particles int, set *data.Set) uint64 {
	seed := t.model.Seed
	if replicate > 0 {
		seed = rand.NewPCG(seed, uint64(particles*tolerance.Replicates+replicate)).Uint64()
	}
	if t.model.By != "" {
		return groupSeed(seed, set.Name)
	}
	return seed
}

func filterAlone(ctx context.Context, m *model.Model, readings series.Source, to filter.Recorder, threads int) error {
	release, err := memory.Reserve(ctx, MemoryNeeded(m))
	if err != nil {
		return err
	}
	defer release()
	var pool *parallel.Pool
	if threads > 1 {
		pool = parallel.NewPool(threads)
		defer pool.Close()
	}
	f, err := method.New(m, pool)
	if err != nil {
		return err
	}
	return filter.Run(ctx, f, readings, to)
}

// keeper is the filter.Recorder that keeps the estimates of every stride-th stop.
type keeper struct {
	stop, stride int
	kept         []tolerance.Moments
}

func (k *keeper) Record(r *series.Reading, p filter.Posterior, _ filter.Diagnostics) error {
	stop := k.stop
	k.stop++
	if stop%k.stride != 0 {
		return nil
	}
	estimates := p.Estimates()
	first := stop / k.stride * len(estimates)
	if first >= len(k.kept) {
		return errors.New("the data has changed during the run")
	}
	for i, e := range estimates {
		if (e.Mean+e.SD)*0 != 0 {
			return fmt.Errorf("at t = %v an estimate is not finite", r.Time)
		}
		k.kept[first+i] = tolerance.Moments{Mean: e.Mean, SD: e.SD}
	}
	return nil
}
