package laplace

import (
	"errors"
	"math"
	"slices"

	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// Path is the most probable path of one series at some params, from which those at other params are soon found.
// It never changes, and is safe for concurrent use.
type Path struct {
	// Steps that fpf chooses err a little. The approximation takes longer ones than the estimate, which so shows that error.
	coarse, fine *mode
	readings     series.Memory
}

// mode is a schedule, and its mode at some params.
type mode struct {
	*schedule
	trajectory
	logLik float64
}

// The most Newton steps from a guess, and from the mode at other params.
const stepsFromGuess, stepsFromMode = 200, 25

// guessers is how many particles make a guess.
const guessers = 256

// The squared distance from the mode at which the approximation is smooth enough to difference, and that at which steering,
// which is exact about any path, gains no more.
const precisely, roughly = 1e-11, 0.02

// FindPath finds the path at the given params. If the steps are automatic, it halves them until that changes little.
func (c *Model) FindPath(readings series.Memory, params []float64, seed uint64) (*Path, error) {
	const tolerance, mostHalvings, mostFailures = 0.1, 24, 4
	longest := c.model.Time.Step
	if longest == 0 {
		for k := 1; k < len(readings); k++ {
			longest = max(longest, readings[k].Time.Sub(readings[k-1].Time))
		}
	}
	coarse, err := c.findMode(readings, longest, params, seed)
	if !c.automatic || c.flow == nil {
		return &Path{coarse, coarse, readings}, err
	}
	for halvings, failures := 0, 0; halvings < mostHalvings && failures < mostFailures; halvings++ {
		longest /= 2
		var fine *mode
		switch fine, err = c.findMode(readings, longest, params, seed); {
		case err != nil:
			failures++
		case coarse == nil:
		case fine.flows() < coarse.flows()*3/2: // it has cut only a few long gaps
		case math.Abs(fine.logLik-coarse.logLik) < 1e-6:
			return &Path{coarse, coarse, readings}, nil
		case math.Abs(fine.logLik-coarse.logLik) < tolerance:
			return &Path{coarse, fine, readings}, nil
		}
		coarse = fine
	}
	return nil, errors.Join(err, errors.New("no length of step served"))
}

func (s *schedule) flows() int { return len(s.byKind[s.flow.number].places) }

func (c *Model) findMode(readings series.Memory, longest float64, params []float64, seed uint64) (*mode, error) {
	s, err := c.newSchedule(readings, longest)
	if err != nil {
		return nil, err
	}
	w := s.take(params)
	defer c.workspaces.Put(w)
	if !w.guess(guessers, sde.NewRandom(seed, 0).Next()) {
		return nil, errNoMode
	}
	return w.keep(w.solve(stepsFromGuess, precisely))
}

func (w *solver) keep(logLik float64, err error) (*mode, error) {
	if err != nil {
		return nil, err
	}
	return &mode{w.schedule, trajectory{slices.Clone(w.here.x), slices.Clone(w.here.e), slices.Clone(w.here.multipliers)}, logLik}, nil
}

// solveAt returns a solver at the mode for other params.
func (m *mode) solveAt(params []float64, settled float64) (w *solver, logLik float64, err error) {
	w = m.take(params)
	copy(w.here.x, m.x)
	copy(w.here.e, m.e)
	copy(w.here.multipliers, m.multipliers)
	if logLik, err = w.solve(stepsFromMode, settled); err != nil && w.guess(guessers, 0) { // the params are too far from the mode's
		logLik, err = w.solve(2*stepsFromMode, settled)
	}
	return w, logLik, err
}

// Renewed is the path at other params. It is found both afresh and from this one, and the more probable is kept.
func (p *Path) Renewed(params []float64, seed uint64) (*Path, error) {
	fresh, err := p.coarse.FindPath(p.readings, params, seed)
	var moved [2]*mode
	for k, m := range []*mode{p.coarse, p.fine} {
		w, logLik, failure := m.solveAt(params, precisely)
		moved[k], _ = w.keep(logLik, failure)
		m.workspaces.Put(w)
	}
	sound := moved[0] != nil && moved[1] != nil && math.Abs(moved[0].logLik-moved[1].logLik) < 0.2
	if sound && (err != nil || moved[1].logLik > fresh.fine.logLik+0.3) {
		return &Path{moved[0], moved[1], p.readings}, nil
	}
	return fresh, err
}

// Approximate is Laplace's approximation to the log-likelihood.
func (p *Path) Approximate(params []float64) (float64, error) {
	w, logLik, err := p.coarse.solveAt(params, precisely)
	p.coarse.workspaces.Put(w)
	return logLik, err
}

// Estimate is the logarithm of an unbiased estimate of the likelihood. The number of particles must be even.
func (p *Path) Estimate(params []float64, particles int, seed uint64) (float64, error) {
	w, _, err := p.fine.solveAt(params, roughly)
	defer p.fine.workspaces.Put(w)
	if err != nil {
		return 0, err
	}
	return w.steer(particles, sde.NewRandom(seed, 0).Next()), nil
}

// Course is one series of a model that has no randomness, and whose steps are given. It is safe for concurrent use.
type Course struct{ *schedule }

// Course returns nil if the model or the readings are not of that kind.
func (c *Model) Course(readings series.Memory) *Course {
	s, err := c.newSchedule(readings, c.model.Time.Step)
	if err != nil || s.noises > 0 || c.automatic && c.flow != nil {
		return nil
	}
	return &Course{s}
}

// LogLik follows the one path. It is not finite if a formula fails.
func (c *Course) LogLik(params []float64) float64 {
	w := c.take(params)
	defer c.workspaces.Put(w)
	w.makeCloud(1)
	for at := range w.stages {
		w.pass(&w.stages[at])
	}
	for _, column := range w.x[:w.states] {
		w.logWeights[0] += 0 * column[0]
	}
	return w.logWeights[0]
}
