package fit

import (
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/filter/method"
	"example.com/fpf/internal/fit/search"
	"example.com/fpf/internal/job"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/system/memory"
)

// way is a filter that gives the likelihood.
type way struct {
	model.Filter
	random bool // its answer depends on the seed
	exact  bool // its answer is the likelihood itself or, if random, has that for its mean

	adaptive  bool // it is not random, but its answer has small jumps where its steps change
	mostSteps int  // of one series, with up to 1,024 particles; 0 for no limit

	paths       *paths       // take the place of a filter, unless nil
	corrections []correction // of Laplace's approximation, by term; nil for none
}

// name tells apart the ways whose answers may differ.
func (w way) name() string {
	if w.paths != nil {
		return fmt.Sprintf("paths %d %d", w.paths.number, w.Particles)
	}
	return fmt.Sprintf("%s %t %t %d %d", w.Method, w.Safeguards, w.NeverResamples, w.Particles, w.mostSteps)
}

func (w way) with(particles int) way {
	if w.random {
		w.Particles = particles
	}
	return w
}

// fewest is the particles with which to explore.
func (w way) fewest() int {
	if w.NeverResamples {
		return 8 * fewestToExplore
	}
	return fewestToExplore
}

// unbiased is the textbook bootstrap filter, whose draws are independent.
func unbiased() way {
	w := way{Filter: model.DefaultFilter(), random: true, exact: true}
	w.Method, w.Safeguards = model.Bootstrap, false
	return w
}

// unresampled weighs particles that are spread evenly over the prior, and never resamples them. Its likelihood is smooth,
// and serves wherever the data leaves weight on enough of them, as short series do.
func unresampled() way {
	w := unbiased()
	w.Safeguards, w.NeverResamples, w.exact = true, true, false
	return w
}

// chooseWay takes an exact likelihood if the model has one, unless it names another method.
// The model must be at values at which no term happens to vanish.
func chooseWay(m *model.Model, all []oneSeries) way {
	chosen := m.Filter.Method
	censored := anyValue(all, func(v series.Value) bool { return v.Censor != series.Exactly })
	switch {
	case (chosen == model.FPF || chosen == model.Kalman) && m.LinearGaussian() && !censored:
		w := way{Filter: model.DefaultFilter(), exact: true}
		w.Method = model.Kalman
		return w
	case chosen == model.Kalman || chosen == model.Grid:
		return way{Filter: m.Filter, exact: chosen == model.Grid, adaptive: chosen == model.Grid || m.AutomaticSteps()}
	case certain(m):
		w := unbiased().with(2) // all particles are the same
		w.random, w.adaptive = false, m.Time.Step == 0
		return w
	}
	return way{Filter: m.Filter, random: true}
}

// serves returns the filter's refusal of a model, if it has one.
func (w way) serves(m *model.Model) error {
	own := *m
	own.Filter = w.with(max(fewestToSettle, m.Filter.Particles)).Filter
	if err := memory.Check(job.MemoryNeeded(&own)); err != nil {
		return &mistake.Error{File: m.Path, Message: "one run of the filter " + err.Error(), Hint: "give it more memory, or fewer particles"}
	}
	own.Filter = w.with(fewestToExplore).Filter
	_, err := method.New(&own, nil)
	return err
}

// certain reports whether the states start from known values and follow one path.
func certain(m *model.Model) bool {
	random := func(d *dist.Distribution) bool {
		_, known := d.Point()
		return !known
	}
	return m.PriorFile == "" && m.Motions == 0 && len(m.Jumps) == 0 && !m.RandomDoses() &&
		!slices.ContainsFunc(m.Draws, func(d model.Draw) bool { return random(d.Value) }) &&
		!slices.ContainsFunc(m.States, func(s model.State) bool { return random(s.Prior) || s.Next != nil && random(s.Next) })
}

// Numbers of particles, and the sds of the log-likelihood that they are chosen to reach.
const (
	fewestToExplore = 128
	fewestToSettle  = 1024
	noiseToExplore  = 1.5
	noiseToSettle   = 0.3
	noiseToSample   = 1.0 // near the best for particle MCMC (Pitt, Silva, Giordani and Kohn)

	mostMoves = 1e7 // of particles, in one run
)

// steps counts the steps of the signal in one run, roughly.
func (l *likelihood) steps() (steps float64) {
	for _, s := range l.series {
		readings := s.readings
		moves := float64(len(readings))
		if step := l.model.Time.Step; step > 0 && len(readings) > 0 {
			moves = max(moves, readings[len(readings)-1].Time.Sub(readings[0].Time)/step)
		}
		steps += moves
	}
	return steps
}

// mostParticles keeps one run to about a second.
func (l *likelihood) mostParticles() int {
	return min(max(int(mostMoves/l.steps()), fewestToSettle), 1<<16)
}

// noise is the sd of the log-likelihood at a peak, or +∞ if a run fails.
func (f *fitter) noise(w way, at search.Ridge) float64 {
	_, sd := f.panel(w).Along(at).Repeat(at.Z, 6)
	return sd
}

// enough raises the number of particles until the log-likelihood at a peak has an sd of no more than wanted, or as far
// as it may go. It returns that sd too. Runs that still fail after two raises do not fail for want of particles.
func (f *fitter) enough(w way, at search.Ridge, wanted float64) (way, float64) {
	first, most := w, f.mostParticles()
	if w.paths != nil {
		most = min(most, max(mostSteered, w.Particles))
	}
	for raises := 0; ; raises++ {
		sd := f.noise(w, at)
		switch {
		case math.IsInf(sd, 1) && raises >= 2:
			return first, sd
		case sd <= wanted || w.Particles >= most&^1 || f.ctx.Err() != nil:
			return w, sd
		case !math.IsInf(sd, 1):
			first = w
		}
		growth := min(max(math.Pow(sd/wanted, 1.5), 2), 8)
		w = w.with(min(int(float64(w.Particles)*growth)/64*64, most&^1))
	}
}
