// Package study runs experiments on the error of the gain: those of Taghvaei, Mehta and Meyn,
// "Error Estimates for the Kernel Gain Function Approximation in the Feedback Particle Filter",
// and some that it leaves open. Each writes CSV and a figure.
package study

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"time"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/system/paths"
)

// Limits on Options.
const (
	MaxDimension = 32
	MaxSamples   = 1_000_000
	MaxDraws     = 100_000
)

const (
	paperSamples = 200
	paperDraws   = 100
	paperBudget  = paperSamples * paperDraws
)

// All is the name that stands for every experiment.
const All = "all"

// Options are the flags of `fpf study`, and messages name them so. An empty one takes the experiment's default.
type Options struct {
	Density    string // of x1
	Others     string // of each further coordinate
	H          string
	Samples    []int
	Dimensions []int
	Epsilons   []float64
	Fit        []float64 // the least and greatest ε that Table 1 is fitted over
	Draws      int
	Seed       uint64
	Dir        string
	Threads    int

	Results  io.Writer // the short tables, as text
	Progress io.Writer
	Warn     func(warning.Warning)
}

// Experiment is one part of the study. Its files are named after it.
type Experiment struct {
	Name, About string
	run         func(*session) error
}

// Experiments lists the paper's experiments in its order, then the further ones.
func Experiments() []Experiment {
	return []Experiment{
		{"exact", "the exact gain over its density, and the constant gain", (*session).exactGain},
		{"bias", "the bias of G1 and G2 against ε, closed form and measured", (*session).bias},
		{"gains", "the kernel gain of one draw, for large and for small ε", (*session).gains},
		{"error", "the error against ε for each d, linear and log-log", (*session).errorCurves},
		{"table", "Table 1: the exponent of the error in ε", (*session).exponents},
		{"split", "the error split into bias and variance", (*session).split},
		{"rate", "the error against N, up to 100,000", (*session).rate},
		{"best", "the best ε for each N and d", (*session).best},
		{"solvers", "every solver's error and time", (*session).solvers},
		{"filter", "the whole filter's error against N, beside three other filters", (*session).filter},
	}
}

// session is one call of Run.
type session struct {
	Options
	ctx     context.Context
	pool    *parallel.Pool
	problem *problem
	chosen  []Experiment

	curves                      []curve // kept, since three experiments share them
	solves, unconverged, coarse int
}

// Run carries out the named experiments, and writes their files into o.Dir.
func Run(ctx context.Context, names []string, o Options) error {
	chosen, err := choose(names)
	if err != nil {
		return err
	}
	if err := o.check(); err != nil {
		return err
	}
	s := &session{Options: o, ctx: ctx, pool: parallel.NewPool(o.Threads), chosen: chosen}
	defer s.pool.Close()
	s.problem, err = newProblem(o)
	if err != nil {
		return err
	}
	if least := s.problem.leastDimension(); len(o.Dimensions) > 0 && slices.Min(o.Dimensions) < least {
		return mistake.New("--h reads x%d, so --dimensions must be at least %[1]d", least)
	}
	s.Dir = paths.Clean(o.Dir)
	if err := s.checkFiles(); err != nil {
		return err
	}
	if err := os.MkdirAll(s.Dir, 0o777); err != nil {
		return mistake.New("--out: %v", err)
	}
	for _, e := range chosen {
		start := time.Now()
		s.solves, s.unconverged, s.coarse = 0, 0, 0
		if err := e.run(s); err != nil {
			return err
		}
		if s.unconverged > 0 {
			s.Warn(warning.New(warning.RoughGain, "%s: %d of %d solves did not converge, and count as they stood", e.Name, s.unconverged, s.solves))
		}
		if s.coarse > 0 {
			s.Warn(warning.New(warning.RoughGain, "%s: %d of %d solves were too large for any solver but the lattice, whose own error of a few percent is in the results", e.Name, s.coarse, s.solves))
		}
		fmt.Fprintf(o.Progress, "%-8s %5.1f s  %s\n", e.Name, time.Since(start).Seconds(), e.About)
	}
	fmt.Fprintln(o.Progress, "CSV, SVG and PNG files are in", o.Dir)
	return nil
}

// Names lists what Run accepts.
func Names() []string {
	var names []string
	for _, e := range Experiments() {
		names = append(names, e.Name)
	}
	return append(names, All)
}

func choose(names []string) ([]Experiment, error) {
	for _, name := range names {
		if !slices.Contains(Names(), name) {
			return nil, &mistake.Error{Message: fmt.Sprintf("unknown experiment %s; there are %v", mistake.Quote(name), Names()),
				Hint: mistake.Suggest(name, Names())}
		}
	}
	return slices.DeleteFunc(Experiments(), func(e Experiment) bool {
		return !slices.Contains(names, e.Name) && !slices.Contains(names, All)
	}), nil
}

func (o Options) check() error {
	var list mistake.List
	for _, n := range o.Samples {
		if n < 2 || n > MaxSamples {
			list = append(list, mistake.New("--particles must be from 2 to %d, not %d", MaxSamples, n))
		}
	}
	for _, d := range o.Dimensions {
		if d < 1 || d > MaxDimension {
			list = append(list, mistake.New("--dimensions must be from 1 to %d, not %d", MaxDimension, d))
		}
	}
	for _, epsilon := range o.Epsilons {
		if !(epsilon > 0 && epsilon < math.Inf(1)) {
			list = append(list, mistake.New("--epsilon must be positive and finite, not %g", epsilon))
		}
	}
	if o.Draws != 0 && (o.Draws < 2 || o.Draws > MaxDraws) {
		list = append(list, mistake.New("--draws must be from 2 to %d, not %d", MaxDraws, o.Draws))
	}
	if len(o.Fit) > 0 && (len(o.Fit) != 2 || !(o.Fit[0] < o.Fit[1])) {
		list = append(list, mistake.New("--fit takes the least ε and then the greatest, such as 0.01,0.1"))
	}
	return list.Err()
}

// orDefault returns the user's values, sorted and without repeats, or else the defaults.
func orDefault[T int | float64](given []T, defaults ...T) []T {
	if len(given) == 0 {
		return defaults
	}
	return slices.Compact(slices.Sorted(slices.Values(given)))
}

// dimensions defaults to count of them, from the least that h allows.
func (s *session) dimensions(count int) []int {
	var defaults []int
	for d := s.problem.leastDimension(); len(defaults) < count && d <= MaxDimension; d++ {
		defaults = append(defaults, d)
	}
	return orDefault(s.Dimensions, defaults...)
}

// cannot ends an experiment that does not apply, or passes over it if others were asked for too.
func (s *session) cannot(name, reason string) error {
	if len(s.chosen) == 1 {
		return mistake.New("%s: %s", name, reason)
	}
	s.Warn(warning.New(warning.LeftOut, "%s is left out: %s", name, reason))
	return nil
}

const needsAdditive = "it needs the gain's limit as N → ∞, which is known only where h is a sum of functions of one coordinate each"
