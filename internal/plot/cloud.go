package plot

import (
	"context"
	"math"

	"example.com/fpf/internal/output"
)

// cloudPoints is the most particles that are drawn of a cloud.
const cloudPoints = 1000

// cloud is equally weighted particles at one time, with a value for each state shown.
type cloud struct {
	t         float64
	particles [][]float64
}

type weighted struct {
	x      []float64
	weight float64
}

// readCloud returns a sample of the last cloud that was saved in the window.
func (f *folder) readCloud(ctx context.Context, window span) (cloud, error) {
	r := f.open(output.ParticlesFile, window)
	weight, columns := r.optional("weight"), r.columns(f.shown, "")
	last := math.NaN()
	var kept spaced[weighted]
	for r.next(ctx) {
		if r.t != last {
			last, kept = r.t, spaced[weighted]{limit: 8 * cloudPoints}
		}
		kept.offer(func() weighted {
			p := weighted{r.numbers(nil, columns), 1}
			if weight >= 0 {
				p.weight = r.Number(weight)
			}
			return p
		})
	}
	return cloud{last, resample(kept.items, min(len(kept.items), cloudPoints))}, r.finish()
}

// resample picks n particles systematically, each in proportion to its weight.
func resample(particles []weighted, n int) (picked [][]float64) {
	sum := 0.0
	for _, p := range particles {
		sum += p.weight
	}
	reached := 0.0
	for _, p := range particles {
		reached += p.weight / sum * float64(n)
		for len(picked) < n && float64(len(picked))+0.5 < reached {
			picked = append(picked, p.x)
		}
	}
	return picked
}
