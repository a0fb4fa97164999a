package compare

import (
	"context"
	"math"
)

const (
	fewestParticles = 10
	timeTolerance   = 0.1
	mostTrials      = 6
)

// matchTime gives a row the particle count at which it takes about as long as its pacer, by trials on the first seed.
func (c *Comparison) matchTime(ctx context.Context, row *Row) {
	seconds := func(r *Row) float64 { return c.score(ctx, r.model, 0, &scorer{burnIn: math.Inf(1)}).Scores[Seconds] }
	if row.pacer.budget == 0 {
		row.pacer.budget = seconds(row.pacer)
	}
	row.Particles = countFor(row.pacer.budget, row.Particles, row.model.MaxParticles(), func(particles int) float64 {
		row.model.Filter.Particles = particles
		return seconds(row)
	})
	row.model.Filter.Particles = row.Particles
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
