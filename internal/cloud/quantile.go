package cloud

import (
	"cmp"
	"math"
	"slices"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	// By Cantelli's inequality, the 5% and 95% quantiles lie within 4.4 sds of the mean.
	selectionReach = 4.5
	maxBins        = 2048
	// tie is how near a level must be to a step of the distribution function to count as on it.
	tie = 1e-11
)

// Selector finds quantiles without sorting the cloud: it counts the particles into bins,
// and sorts only those in the bins where the quantiles fall. The zero value is ready.
type Selector struct {
	x, weights   []float64
	lo, perWidth float64
	count        int
	bins         []uint16 // of each particle
	sums         parallel.Sums
	scratch      parallel.Scratch

	wanted  [maxBins + 2]bool
	targets []target
	found   [][]particle // by each task
	sorted  []particle
}

type particle struct {
	x, weight float64
	bin       uint16
}

// target is a place in the cloud: the bin, and how much of that bin's weight lies below it.
type target struct {
	bin    uint16
	weight float64
}

// tally returns the weight in each of count equal bins from lo to hi, with one more at each end for the rest.
func (s *Selector) tally(pool *parallel.Pool, x, weights []float64, lo, hi float64, count int) []float64 {
	n, size := len(x), TaskSize(len(x), count)
	s.x, s.weights, s.lo, s.perWidth, s.count = x, weights, lo, min(float64(count)/(hi-lo), math.MaxFloat64), count
	s.bins = parallel.Resize(s.bins, n)
	s.scratch.Reserve(pool)
	s.sums.Reset((n+size-1)/size, count+2)
	parallel.Ranges(Worthwhile(pool, 2*n), n, size, s, func(s *Selector, task parallel.Block) {
		sums := s.sums.Row(task.Index)
		clear(sums)
		for b := range task.Blocks {
			s.tallyBlock(sums, b)
		}
	})
	return s.sums.Total()
}

func (s *Selector) tallyBlock(sums []float64, b parallel.Block) {
	rows := s.scratch.Rows(2, b)
	positions, weights := rows.Row(0), rows.Row(1)
	simd.Affine(positions, b.Of(s.x), 1, -s.lo)
	simd.Affine(positions, positions, s.perWidth, 1)
	simd.Clamp(positions, positions, 0, float64(s.count+1))
	if s.weights != nil {
		weights = b.Of(s.weights)
	} else {
		simd.Fill(weights, 1)
	}
	bins := s.bins[b.Lo:b.Hi][:len(positions)]
	weights = weights[:len(positions)]
	for i, position := range positions {
		bin := uint16(int32(position))
		bins[i] = bin
		sums[bin] += weights[i]
	}
}

// Histogram sets dst to the probability of each of len(dst) equal bins from lo to hi.
func (s *Selector) Histogram(pool *parallel.Pool, dst, x, weights []float64, lo, hi float64) {
	simd.Affine(dst, s.tally(pool, x, weights, lo, hi, len(dst))[1:], 1/float64(len(x)), 0)
}

// Quantiles sets dst to the quantiles of x at the given levels. mean and sd are those of x.
// Where a level falls exactly between two particles, it gives their midpoint.
func (s *Selector) Quantiles(pool *parallel.Pool, dst, levels, x, weights []float64, mean, sd float64) {
	if !(sd > 0 && sd < math.MaxFloat64) {
		simd.Fill(dst, mean)
		return
	}
	tallies := s.tally(pool, x, weights, mean-selectionReach*sd, mean+selectionReach*sd, min(max(len(x)/2, 16), maxBins))
	s.aim(tallies, levels)
	s.collect(pool)
	for k := range dst {
		below, above := s.reach(s.targets[2*k]), s.reach(s.targets[2*k+1])
		dst[k] = below + (above-below)/2
	}
}

// aim finds the targets just below and just above each level. It leaves running totals in tallies.
func (s *Selector) aim(tallies, levels []float64) {
	var total float64
	for bin, weight := range tallies {
		total += weight
		tallies[bin] = total
	}
	clear(s.wanted[:len(tallies)])
	s.targets = s.targets[:0]
	for _, level := range levels {
		for _, side := range [2]float64{-tie, tie} {
			weight := min(max(level+side, tie), 1-tie) * total
			bin, _ := slices.BinarySearch(tallies, weight)
			if bin > 0 {
				weight -= tallies[bin-1]
			}
			s.wanted[bin], s.targets = true, append(s.targets, target{uint16(bin), weight})
		}
	}
}

// collect sorts the particles of the wanted bins.
func (s *Selector) collect(pool *parallel.Pool) {
	n, size := len(s.x), TaskSize(len(s.x), s.count)
	s.found = parallel.Resize(s.found, (n+size-1)/size)
	parallel.Ranges(Worthwhile(pool, n), n, size, s, func(s *Selector, task parallel.Block) {
		found, wanted := s.found[task.Index][:0], &s.wanted
		for i, bin := range s.bins[task.Lo:task.Hi] {
			if wanted[bin] {
				p := particle{s.x[task.Lo+i], 1, bin}
				if s.weights != nil {
					p.weight = s.weights[task.Lo+i]
				}
				found = append(found, p)
			}
		}
		s.found[task.Index] = found
	})
	s.sorted = s.sorted[:0]
	for _, found := range s.found {
		s.sorted = append(s.sorted, found...)
	}
	sortParticles(s.sorted)
}

// sortParticles sorts the usual handful by insertion, which is several times faster than through a comparison function.
func sortParticles(particles []particle) {
	if len(particles) > 64 {
		slices.SortFunc(particles, func(a, b particle) int { return cmp.Compare(a.x, b.x) })
		return
	}
	for i, p := range particles {
		for ; i > 0 && particles[i-1].x > p.x; i-- {
			particles[i] = particles[i-1]
		}
		particles[i] = p
	}
}

func (s *Selector) reach(t target) (x float64) {
	first, _ := slices.BinarySearchFunc(s.sorted, t.bin, func(p particle, bin uint16) int { return int(p.bin) - int(bin) })
	for _, p := range s.sorted[first:] {
		if p.bin != t.bin || t.weight <= 0 {
			break
		}
		x, t.weight = p.x, t.weight-p.weight
	}
	return x
}

// SortedQuantiles is Selector.Quantiles for equal weights and an order that sorts x.
func SortedQuantiles(dst, levels, x []float64, order []int32) {
	n := float64(len(order))
	for k, level := range levels {
		below, above := x[order[int(min(max(level-tie, 0), 1-tie)*n)]], x[order[int(min(level+tie, 1-tie)*n)]]
		dst[k] = below + (above-below)/2
	}
}
