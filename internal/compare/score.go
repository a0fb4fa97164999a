package compare

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"strings"
	"time"

	"example.com/fpf/internal/compute/cputime"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/job"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// Measure is one way to judge a run.
type Measure int

// The measures.
const (
	RMSE     Measure = iota // of the mean against the truth, over the states, averaged over time
	Distance                // Wasserstein-1 from the exact posterior, in its sds
	CRPS                    // the continuous ranked probability score against the truth
	Coverage                // the share of true states within the 5% to 95% band
	LogLik
	Seconds
	measures
)

var measureNames = [measures]string{"rmse", "distance", "crps", "coverage", "loglik", "seconds"}

// Scores holds each measure, or NaN where it does not apply.
type Scores [measures]float64

// scoredTimes is the most rows of a run, spread evenly in time, at which whole distributions are compared.
// A reference's are all held in memory, so with many states there are fewer.
func (c *Comparison) scoredTimes() float64 {
	const most, mostMarginals = 200, 100_000
	if c.options.Reference == nil {
		return most
	}
	return float64(min(most, mostMarginals/len(c.base.States)))
}

// average is a running mean; NaN of nothing.
type average struct{ sum, count float64 }

func (a *average) add(v float64)  { a.sum, a.count = a.sum+v, a.count+1 }
func (a *average) value() float64 { return a.sum / a.count }

// scorer follows one run.
type scorer struct {
	exact   [][]marginal
	isExact bool   // this run fills exact
	stream  uint64 // 0 for the filter of the seed itself; a reference has random numbers that no method shares

	coarse   bool
	warnings []warning.Warning

	model    *model.Model
	burnIn   float64
	times    float64 // at which distributions are compared
	start    series.Time
	started  bool
	group    int     // of the row before
	fraction float64 // of the run's time, at the row before
	nextMark float64 // the fraction from which another row is scored
	scored   int
	totals   [measures]average

	resumed, spent time.Duration // on the thread's clock
}

// score runs a model with the k-th seed.
func (c *Comparison) score(ctx context.Context, m *model.Model, k int, s *scorer) Run {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	s.model, s.burnIn = new(*m), max(s.burnIn, c.options.BurnIn)
	seed := c.seed(k)
	s.model.Seed, s.times = seed, c.scoredTimes()
	if s.stream > 0 {
		s.model.Seed = rand.NewPCG(seed, s.stream).Uint64()
	}
	summary, err := job.Run(ctx, s.model, job.Options{
		DataSeed: &seed, Truth: c.options.Truth, Observe: s.observe, Progress: func(fraction float64) { s.fraction = fraction },
	})
	run := Run{Seed: seed}
	for measure := range measures {
		run.Scores[measure] = math.NaN()
	}
	if err != nil {
		run.Failure, _, _ = strings.Cut(err.Error(), "\n")
		return run
	}
	run.Particles, s.warnings = summary.Particles, summary.List()
	for measure := range LogLik {
		run.Scores[measure] = s.totals[measure].value()
	}
	run.Scores[Seconds] = s.spent.Seconds()
	if summary.LogLik != nil {
		run.Scores[LogLik] = *summary.LogLik
	}
	return run
}

// observe scores a row, with the clock stopped.
func (s *scorer) observe(row job.Row) error {
	if s.started {
		s.spent += cputime.Thread() - s.resumed
	} else {
		s.started, s.start = true, row.Reading.Time
		s.fraction, s.nextMark = -1, -1
	}
	if row.Group != s.group {
		s.group, s.start = row.Group, row.Reading.Time
	}
	if row.Diagnostics.Coarse {
		s.coarse = true
	}
	if s.burnIn == 0 || row.Reading.Time.Sub(s.start) > s.burnIn {
		if row.Truth != nil {
			s.scoreEstimates(row.Posterior.Estimates(), row.Truth)
		}
		if s.fraction >= s.nextMark {
			s.nextMark = (math.Floor(s.fraction*s.times) + 1) / s.times
			s.scoreDistributions(row)
		}
	}
	s.resumed = cputime.Thread()
	return nil
}

func (s *scorer) scoreEstimates(estimates []filter.Estimate, truth []float64) {
	var squares average
	for k, e := range estimates {
		period := s.model.States[k].Period
		miss := analytic.Wrap(e.Mean-truth[k], period)
		squares.add(miss * miss)
		if rounding := 1e-9 * math.Abs(truth[k]); e.SD <= rounding && math.Abs(miss) <= rounding {
			continue // a known state has no band to judge
		}
		if within(truth[k], e.Q05, e.Q95, period) {
			s.totals[Coverage].add(1)
		} else {
			s.totals[Coverage].add(0)
		}
	}
	s.totals[RMSE].add(math.Sqrt(squares.value()))
}

func (s *scorer) scoreDistributions(row job.Row) {
	if row.Truth == nil && s.exact == nil && !s.isExact {
		return
	}
	marginals := make([]marginal, len(s.model.States))
	for k, e := range row.Posterior.Estimates() {
		marginals[k].sd = e.SD
		row.Posterior.Quantiles(marginals[k].quantiles[:], k, levels[:])
	}
	if s.isExact {
		s.exact = append(s.exact, marginals)
	}
	for k, state := range s.model.States {
		if row.Truth != nil {
			s.totals[CRPS].add(marginals[k].crps(row.Truth[k], state.Period))
		}
		if s.scored < len(s.exact) {
			if exact := &s.exact[s.scored][k]; exact.hasSpread() {
				s.totals[Distance].add(marginals[k].distance(exact, state.Period) / exact.sd)
			}
		}
	}
	s.scored++
}
