package compare

import (
	"context"
	"math"
	"slices"
)

const (
	fewestParticles = 10
	timeTolerance   = 0.1
	trialSeconds    = 0.3
	mostTrials      = 6
)

// matchTimes gives each row that has a pacer the particle count at which it takes about as long.
func (c *Comparison) matchTimes(ctx context.Context) {
	for _, pacer := range c.Rows {
		rows := slices.DeleteFunc(slices.Clone(c.Rows), func(r *Row) bool { return r.pacer != pacer || r.Refusal != "" })
		if len(rows) == 0 {
			continue
		}
		// A first run warms the caches, and shows how many seeds it takes to get a steady time.
		seeds := c.options.Seeds
		if enough := math.Ceil(trialSeconds / c.seconds(ctx, pacer, 1)); enough < float64(seeds) {
			seeds = int(enough)
		}
		budget := c.seconds(ctx, pacer, seeds)
		c.each(ctx, len(rows), func(k int) {
			row := rows[k]
			row.Particles = countFor(budget, row.Particles, row.model.MaxParticles(), func(particles int) float64 {
				row.model.Filter.Particles = particles
				return c.seconds(ctx, row, seeds)
			})
			row.model.Filter.Particles = row.Particles
		})
	}
}

// seconds is a row's mean time over those of the first seeds that it completes.
func (c *Comparison) seconds(ctx context.Context, row *Row, seeds int) float64 {
	var total average
	for k := range seeds {
		if run := c.score(ctx, row.model, k, &scorer{burnIn: math.Inf(1)}); run.Failure == "" {
			total.add(run.Scores[Seconds])
		}
	}
	return total.value()
}

// countFor solves seconds(count) = budget by secants in the logarithms, and returns the best count tried.
// seconds gives NaN for a run that fails.
func countFor(budget float64, count, most int, seconds func(count int) float64) int {
	best, bestMiss := count, math.Inf(1)
	lastCount, lastMiss := 0, 0.0
	for range mostTrials {
		miss := math.Log(seconds(count) / budget)
		if math.Abs(miss) < bestMiss {
			best, bestMiss = count, math.Abs(miss)
		}
		if !(math.Abs(miss) > timeTolerance) || math.IsInf(miss, 0) {
			break
		}
		power := 1.0
		if lastCount > 0 {
			power = min(max((miss-lastMiss)/math.Log(float64(count)/float64(lastCount)), 0.4), 2)
		}
		lastCount, lastMiss = count, miss
		count = min(max(twoDigits(float64(count)*min(math.Exp(-miss/power), 30)), fewestParticles), most)
		if count == lastCount {
			break
		}
	}
	return best
}

func twoDigits(x float64) int {
	unit := math.Pow(10, max(math.Floor(math.Log10(x))-1, 0))
	return int(math.Round(x/unit) * unit)
}
