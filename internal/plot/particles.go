package plot

import (
	"context"
	"math"

	"example.com/fpf/internal/output"
)

const (
	mostPaths   = 20
	pathSlots   = 400 // coarser than other traces, since there are many paths
	cloudPoints = 1000
)

// readPaths returns, for each of the first few particles, a curve for each state shown.
func (f *folder) readPaths(ctx context.Context, window span) ([][]curve, error) {
	r := f.open(output.TrajectoriesFile, window)
	particle, columns := r.need("particle"), r.columns(f.shown, "")
	var paths [][]curve
	place := map[float64]int{}
	for r.next(ctx) {
		id := r.Number(particle)
		i, known := place[id]
		if !known {
			if len(paths) == mostPaths {
				continue
			}
			i, place[id] = len(paths), len(paths)
			paths = append(paths, make([]curve, len(f.shown)))
			for k, s := range f.shown {
				paths[i][k] = newCurve(s)
				paths[i][k].slots = pathSlots
			}
		}
		for k, column := range columns {
			paths[i][k].add(r.t, r.Number(column))
		}
	}
	return paths, r.finish()
}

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
