package study

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"slices"

	"example.com/fpf/internal/compute/cputime"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/mistake"
)

// candidate is a solver with its settings.
type candidate struct {
	name     string
	epsilon  float64 // NaN unless it is a kernel
	build    func() gain.Solver
	limit    *limit // if its variance is wanted
	optional bool   // a refusal leaves it out, rather than ending the study
}

// gainFormula is one of the paper's two ways from Φ to the gain.
type gainFormula string

const (
	g1 gainFormula = "g1"
	g2 gainFormula = "g2"
)

func kernel(formula gainFormula, form gain.Form, epsilon float64) candidate {
	return candidate{name: fmt.Sprintf("%s %s", formula, form), epsilon: epsilon, build: func() gain.Solver {
		return &gain.Kernel{Epsilon: epsilon, G1: formula == g1, Form: form}
	}}
}

func constant() candidate {
	return candidate{name: "constant", epsilon: math.NaN(), build: func() gain.Solver { return &gain.Constant{} }}
}

// outcome holds one candidate's results, a number for each draw.
type outcome struct {
	candidate
	errors      series // ‖K_ε^N − K‖
	variances   series // ‖K_ε^N − K_ε‖, which the paper calls the variance; NaN with no limit
	seconds     series
	unconverged series // 0 or 1
	coarse      series // 1 where the kernel chose a lattice that is coarse enough to matter
	refusals    []error
}

func (o *outcome) refusal() error { return cmp.Or(o.refusals...) }

// each runs the tasks on all threads, and returns the error of the first that has one.
func (s *session) each(tasks int, task func(i int) error) error {
	errs := make([]error, tasks)
	parallel.Ranges(s.pool, tasks, 1, &errs, func(_ *[]error, b parallel.Block) {
		if errs[b.Index] = s.ctx.Err(); errs[b.Index] == nil {
			errs[b.Index] = task(b.Index)
		}
	})
	return cmp.Or(errs...)
}

// draws is the paper's 100 while that many sets of n samples fit in a budget of samples, then fewer, down to 8.
func (s *session) draws(n, budget int) int {
	return cmp.Or(s.Draws, min(max(budget/n, 8), paperDraws))
}

// measure gives every candidate the same draws of n samples in d dimensions.
func (s *session) measure(d, n, draws int, candidates []candidate) ([]*outcome, error) {
	outcomes := make([]*outcome, len(candidates))
	for i, c := range candidates {
		columns := gain.Columns(5, draws)
		outcomes[i] = &outcome{c, columns[0], columns[1], columns[2], columns[3], columns[4], make([]error, draws)}
	}
	err := s.each(draws, func(draw int) error {
		x := s.problem.draw(d, n, draw)
		f, err := s.problem.newField(x)
		if err != nil {
			return err
		}
		exact, err := s.problem.exact(x)
		for _, o := range outcomes {
			if err = cmp.Or(err, s.ctx.Err()); err == nil {
				err = o.score(draw, x, f, exact)
			}
		}
		return err
	})
	for _, o := range outcomes {
		s.solves += draws
		s.unconverged += int(o.unconverged.sum())
		s.coarse += int(o.coarse.sum())
	}
	return outcomes, err
}

func (o *outcome) score(draw int, x [][]float64, f *gain.Field, exact [][]float64) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	solver, start := o.build(), cputime.Thread()
	report, err := solve(solver, x, f)
	o.seconds[draw] = (cputime.Thread() - start).Seconds()
	if err != nil && o.optional {
		o.refusals[draw] = err
		return nil
	} else if err != nil {
		return err
	}
	if !report.Converged {
		o.unconverged[draw] = 1
	}
	if k, ok := solver.(*gain.Kernel); ok && k.Form == gain.Auto && k.Chosen() == gain.Lattice && len(x) > 2 {
		o.coarse[draw] = 1
	}
	o.errors[draw], o.variances[draw] = distance(f.K, exact), math.NaN()
	if o.limit != nil {
		o.variances[draw] = distance(f.K, o.limit.at(x))
	}
	if !(o.errors[draw] < math.Inf(1)) {
		return mistake.New("the error of the gain (%s) is not finite: h or its gradient is too large at a sample", o.name)
	}
	return nil
}

// kernels returns G2 at each ε, with its limit if that is wanted and known.
func (s *session) kernels(epsilons []float64, withLimits bool) ([]candidate, error) {
	if withLimits && s.problem.additive {
		if err := s.findLimits(s.problem, g2, epsilons); err != nil {
			return nil, err
		}
	}
	candidates := make([]candidate, len(epsilons))
	for i, epsilon := range epsilons {
		candidates[i] = kernel(g2, gain.Auto, epsilon)
		candidates[i].limit = s.problem.limits[limitKey{g2, epsilon}]
	}
	return candidates, nil
}

// series is one number for each draw.
type series []float64

func (s series) sum() float64 { return simd.Sum(s) }

func (s series) mean() float64 { return s.sum() / float64(len(s)) }

// se is the standard error of the mean.
func (s series) se() float64 {
	centred, n := make([]float64, len(s)), float64(len(s))
	simd.Affine(centred, s, 1, -s.mean())
	return math.Sqrt(simd.Dot(centred, centred) / (n - 1) / n)
}

func (s series) median() float64 { return slices.Sorted(slices.Values(s))[len(s)/2] }

func (s series) squared() series {
	squares := make(series, len(s))
	simd.Mul(squares, s, s)
	return squares
}

// logSlope is the least-squares slope of ln y against ln x.
func logSlope(x, y []float64) float64 {
	u, v := make(series, len(x)), make(series, len(x))
	simd.Log(u, x)
	simd.Log(v, y)
	simd.Affine(u, u, 1, -u.mean())
	return simd.Dot(u, v) / simd.Dot(u, u)
}

// exponent fits mean(y) ∝ x^(−α). The same draws served every x, so the
// standard error is the jackknife's, which leaves out one draw at a time.
func exponent(x []float64, y []series) (alpha, se float64) {
	draws, totals, rest := len(y[0]), make([]float64, len(x)), make([]float64, len(x))
	for i := range y {
		totals[i] = simd.Sum(y[i])
	}
	without := make(series, draws)
	for draw := range without {
		for i := range y {
			rest[i] = totals[i] - y[i][draw]
		}
		without[draw] = logSlope(x, rest)
	}
	return -logSlope(x, totals), without.se() * float64(draws-1)
}
