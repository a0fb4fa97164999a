package grid

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	mostWidenings = 60 // each doubles the range
	mostZooms     = 40
)

// likelihood adds its logarithm at each node of p to logMass. p holds the prior, and
// its fields may be changed. first marks the call on the prior's own lattice.
type likelihood func(p *density, logMass []float64, first bool) error

// weighing is one use of Bayes' rule. The likelihood can be evaluated anywhere, so
// the lattice is widened until it holds the posterior and then fitted to it.
type weighing struct {
	*Filter
	likelihood likelihood
	logPeak    float64    // of prior × likelihood
	before     [2]float64 // the prior's sharpness
	tails      bool       // the prior is carried on beyond its own lattice
}

// weigh multiplies the density by a likelihood, and returns the log of its mean.
// If that is −Inf the density is left as it was.
func (f *Filter) weigh(l likelihood) (logLik float64, err error) {
	w := weighing{Filter: f, likelihood: l, before: f.density.sharpness(&f.scratch)}
	f.interpolant.reset(&f.density)
	f.trial.copyFrom(&f.density)
	f.logPrior = append(f.logPrior[:0], f.interpolant.logMass...)
	if err := w.apply(true); err != nil {
		return 0, err
	}
	for _, stage := range []func() error{w.search, w.widen, w.zoom} {
		if err := stage(); err != nil || w.logPeak == minusInf {
			return minusInf, err
		}
	}
	logLik = w.logPeak + math.Log(simd.Sum(f.trial.Mass))
	f.density.trimFrom(&f.trial)
	return logLik, nil
}

// apply turns the trial density from the prior into the posterior, with a peak of 1.
func (w *weighing) apply(first bool) error {
	w.logPosterior = append(w.logPosterior[:0], w.logPrior...)
	if err := w.likelihood(&w.trial, w.logPosterior, first); err != nil {
		return err
	}
	w.logPeak = greatest(w.logPosterior)
	if w.logPeak > minusInf {
		simd.Affine(w.logPosterior, w.logPosterior, 1, -w.logPeak)
		simd.Exp(w.trial.Mass, w.logPosterior)
	}
	return nil
}

// try computes the posterior on another lattice.
func (w *weighing) try(l lattice) error {
	w.trial.reset(l, len(w.density.Fields))
	w.logPrior = parallel.Resize(w.logPrior, l.size())
	w.interpolant.sample(&w.trial, w.logPrior, &w.domain, w.tails)
	simd.Exp(w.trial.Mass, w.logPrior)
	return w.apply(false)
}

func (w *weighing) useTails() {
	if !w.tails {
		w.tails = true
		w.interpolant.fitTails()
	}
}

// search looks for a state that could have given the reading, if no node could:
// between the nodes, and then ever further out.
func (w *weighing) search() error {
	box := w.density.box()
	for attempt := 0; w.logPeak == minusInf && attempt < 6; attempt++ {
		w.useTails()
		var steps [2]float64
		for k := range box {
			if attempt > 0 {
				box[k] = interval{box[k].lo - 1.5*box[k].width(), box[k].hi + 1.5*box[k].width()}
			}
			steps[k] = w.density.Axes[k].Step / 128
		}
		if err := w.try(w.domain.cover(box, w.domain.coarsen(box, steps, w.domain.Most), w.density.Slope)); err != nil {
			return err
		}
	}
	return nil
}

func (l lattice) box() [2]interval {
	return [2]interval{l.Axes[outer].span(), l.Axes[inner].span()}
}

func (l lattice) steps() [2]float64 { return [2]float64{l.Axes[outer].Step, l.Axes[inner].Step} }

// widen extends the lattice on each side where the posterior runs into the end of the prior's tail.
func (w *weighing) widen() error {
	most := min(w.domain.Most, 3*float64(w.density.size()))
	for pass := range mostWidenings {
		sides, box := w.spills(), w.trial.box()
		if sides == [2][2]bool{} {
			return nil
		}
		for k, a := range w.trial.Axes {
			margin := box[k].width()
			if pass == 0 {
				margin = a.Step * math.Ceil(float64(a.N)/4)
			}
			if sides[k][0] {
				box[k].lo -= margin
			}
			if sides[k][1] {
				box[k].hi += margin
			}
		}
		w.useTails()
		wider := w.domain.cover(box, w.domain.coarsen(box, w.trial.steps(), most), w.trial.Slope)
		if err := w.try(wider); err != nil || w.logPeak == minusInf {
			return err
		}
	}
	return nil
}

// spills reports, for the low and high side of each axis, whether the posterior is
// still high where a faint prior ends for want of nodes.
func (w *weighing) spills() (sides [2][2]bool) {
	p := &w.trial
	logFaint := w.interpolant.logPeak + math.Log(faint*p.cellSize()/w.density.cellSize())
	least := spilling
	if w.domain.spiky(min(w.before[outer], w.before[inner])) { // spikes have many ends, and suffer from being moved
		least = 1e-2
	}
	for n, mass := range p.Mass {
		if mass < least || w.logPrior[n] > logFaint {
			continue
		}
		for k := range p.Axes {
			a, stride := &p.Axes[k], p.stride(k)
			for side, way := range [2]int{-1, 1} {
				if i := n/stride%a.N + way; i < 0 || i >= a.N {
					sides[k][side] = sides[k][side] || a.Step > 0 && a.fold(i) < 0
				} else if !w.tails && w.logPrior[n+way*stride] == minusInf {
					sides[k][side] = true
				}
			}
		}
	}
	return sides
}

// zoom fits the lattice to the posterior until it resolves it, or the budget is spent.
func (w *weighing) zoom() error {
	for pass := 0; ; pass++ {
		sharpness := w.trial.sharpness(&w.scratch)
		spiky := min(sharpness[outer], sharpness[inner]) < 0.7
		if pass == 0 {
			sharpness = w.domain.excuse(sharpness, w.before)
		}
		ceiling := w.trial.Mass
		coarse := min(sharpness[outer], sharpness[inner]) < 1 || w.trial.isSpike()
		if coarse {
			ceiling = w.ceiling()
		}
		better, found := w.domain.refit(&w.trial, ceiling, sharpness)
		if !found || pass == mostZooms {
			w.posterior.Coarse = w.posterior.Coarse || spiky
			return nil
		}
		last := w.trial.lattice
		if err := w.try(better); err != nil {
			return err
		}
		if w.logPeak == minusInf { // what is possible has fallen between the new nodes
			w.posterior.Coarse = true
			return w.try(last)
		}
	}
}

// isSpike reports whether one node of many has most of the mass, given a peak of 1.
func (p *density) isSpike() bool { return p.size() > 1 && simd.Sum(p.Mass) < 2 }

// ceiling bounds the posterior between the nodes, as a share of its peak: it may rise
// by as much as it differs from a neighbour. A narrow mode that falls between two
// nodes is then kept, along with a margin of cells.
func (w *weighing) ceiling() []float64 {
	p, logs := &w.trial, w.logPosterior
	ceiling := append([]float64(nil), logs...)
	for n, v := range logs {
		for k := range p.Axes {
			a, stride := &p.Axes[k], p.stride(k)
			i, rise := n/stride%a.N, 0.0
			for _, way := range [2]int{-1, 1} {
				j := a.fold(i + way)
				if j < 0 {
					continue
				}
				beside := logs[n+(j-i)*stride]
				if v == minusInf {
					ceiling[n] = max(ceiling[n], beside)
				} else if beside > minusInf {
					rise = max(rise, math.Abs(beside-v))
				}
			}
			ceiling[n] += rise
		}
	}
	simd.Clamp(ceiling, ceiling, minusInf, 0)
	simd.Exp(ceiling, ceiling)
	return ceiling
}
