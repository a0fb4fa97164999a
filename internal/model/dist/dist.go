// Package dist holds the distributions of priors and sampled observations. Their arguments are formulas, so each
// particle may have its own, and they work on whole columns as formulas do.
//
// Where an argument is invalid, such as an sd that is not positive, every result is NaN.
package dist

import (
	"math"
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model/expr"
)

// Distribution is a family with its arguments, or a mixture of distributions. It is safe for concurrent use.
type Distribution struct {
	// Label names the distribution in messages.
	Label string

	family *family         // nil for a mixture
	args   []*expr.Formula // of a mixture, the weights
	parts  []*Distribution // of a mixture
	scan   *Scan
}

// Scratch is one worker's space. The zero value is ready, and nothing is allocated once it has grown.
type Scratch struct {
	formulas expr.Scratch
	columns  [][]float64
	taken    int
	own      expr.Env // a copy of the caller's, with a reading or a row's inputs
}

// take lends a column of at most a chunk. A caller returns what it took by restoring s.taken.
func (s *Scratch) take(n int) []float64 {
	if s.taken == len(s.columns) {
		s.columns = append(s.columns, make([]float64, expr.Chunk))
	}
	s.taken++
	return s.columns[s.taken-1][:n]
}

// chunk is a run of at most expr.Chunk particles.
type chunk struct {
	*Scratch
	env      *expr.Env
	first, n int
}

// eachChunk cuts n particles into chunks, and gives each with its place [lo, hi) among them.
func eachChunk(n int, env *expr.Env, first int, s *Scratch, work func(c chunk, lo, hi int)) {
	for lo := 0; lo < n; lo += expr.Chunk {
		hi := min(lo+expr.Chunk, n)
		s.taken = 0
		work(chunk{s, env, first + lo, hi - lo}, lo, hi)
	}
}

func (c chunk) column() []float64 { return c.take(c.n) }

func (c chunk) eval(f *expr.Formula) []float64 {
	dst := c.column()
	f.Eval(dst, c.env, c.first, &c.formulas)
	return dst
}

// arguments are a family's arguments over a chunk.
type arguments [3][]float64

func (c chunk) arguments(d *Distribution) (a arguments) {
	for k, f := range d.args {
		a[k] = c.eval(f)
	}
	return a
}

// Quantile turns uniform numbers u in (0, 1) into draws for particles first, first+1 and so on. It rises with u,
// so stratified numbers give stratified draws; a mixture shares (0, 1) among its parts by weight. dst may be u.
func (d *Distribution) Quantile(dst, u []float64, env *expr.Env, first int, s *Scratch) {
	eachChunk(len(dst), env, first, s, func(c chunk, lo, hi int) { d.quantile(dst[lo:hi], u[lo:hi], c) })
}

func (d *Distribution) quantile(dst, u []float64, c chunk) {
	if d.family == nil {
		d.mixtureQuantile(dst, u, c)
		return
	}
	if d.LikelihoodOnly() {
		simd.Fill(dst, math.NaN())
		return
	}
	a := c.arguments(d)
	for k, level := range u {
		if f, p := a.at(d.family, k); f != nil && 0 < level && level < 1 {
			dst[k] = f.quantile(level, p)
		} else {
			dst[k] = math.NaN()
		}
	}
}

// Moments gives each particle's mean and variance. A Student distribution with df ≤ 2 has no variance, and gives
// its centre and the variance that it would have with df = 3.
func (d *Distribution) Moments(mean, variance []float64, env *expr.Env, first int, s *Scratch) {
	eachChunk(len(mean), env, first, s, func(c chunk, lo, hi int) { d.moments(mean[lo:hi], variance[lo:hi], c) })
}

func (d *Distribution) moments(mean, variance []float64, c chunk) {
	if d.family == nil {
		d.mixtureMoments(mean, variance, c)
		return
	}
	if d.LikelihoodOnly() {
		simd.Fill(mean, math.NaN())
		simd.Fill(variance, math.NaN())
		return
	}
	if d.family == normal && c.normalMoments(mean, variance, d) {
		return
	}
	a := c.arguments(d)
	for k := range mean {
		if f, p := a.at(d.family, k); f != nil {
			mean[k], variance[k] = f.moments(p)
		} else {
			mean[k], variance[k] = math.NaN(), math.NaN()
		}
	}
}

// normalMoments is the vector path. It reports false if any argument is invalid.
func (c chunk) normalMoments(mean, variance []float64, d *Distribution) bool {
	d.args[0].Eval(mean, c.env, c.first, &c.formulas)
	d.args[1].Eval(variance, c.env, c.first, &c.formulas)
	least, _ := simd.MinMax(variance)
	simd.Mul(variance, variance, variance)
	return least > 0 && simd.FirstNonFinite(mean) < 0 && simd.FirstNonFinite(variance) < 0
}

// Exact returns the mean of normal(mean, 0), which as a reading has no noise.
func (d *Distribution) Exact() (mean *expr.Formula, ok bool) {
	if d.family != exact {
		return nil, false
	}
	return d.args[0], true
}

// Plain returns normal(mean, 0) as the plain value mean, and any other distribution as it is.
func (d *Distribution) Plain() *Distribution {
	if d.family != exact {
		return d
	}
	return &Distribution{Label: d.Label, family: pointMass, args: d.args[:1]}
}

// Normal returns the arguments of a normal distribution, an Exact one included.
func (d *Distribution) Normal() (mean, sd *expr.Formula, ok bool) {
	if d.family != normal && d.family != exact {
		return nil, nil, false
	}
	return d.args[0], d.args[1], true
}

// LinearNormal reports whether the distribution is normal, with a mean affine in the states and an sd that reads none.
func (d *Distribution) LinearNormal() bool {
	mean, sd, normal := d.Normal()
	return normal && mean.Affine() && len(sd.States()) == 0
}

// Point returns the value of a point mass.
func (d *Distribution) Point() (*expr.Formula, bool) {
	if d.family != pointMass {
		return nil, false
	}
	return d.args[0], true
}

// Discrete reports whether the distribution is one of counts, or a mixture of counts and point masses.
func (d *Distribution) Discrete() bool {
	return d.family != pointMass && !d.has(func(f *family) bool { return !f.discrete })
}

// Continuous reports whether the distribution has a density: no part of it is a count or a point mass.
func (d *Distribution) Continuous() bool { return !d.has(func(f *family) bool { return f.discrete }) }

// Mixed reports whether the distribution is a mixture of densities with plain values or counts.
func (d *Distribution) Mixed() bool { return d.family == nil && !d.Discrete() && !d.Continuous() }

// MixesCounts reports whether the distribution is a mixture of densities with counts.
func (d *Distribution) MixesCounts() bool {
	return d.Mixed() && d.has(func(f *family) bool { return f.discrete && f != pointMass })
}

// Passes lists the states that the plain values of a distribution pass on, as [expr.Formula.Passes] does,
// and reports whether any other part of it has a density.
func (d *Distribution) Passes() (states []int, density bool) {
	switch d.family {
	case pointMass, exact:
		return d.args[0].Passes(), false
	case nil:
		for _, part := range d.parts {
			more, has := part.Passes()
			states, density = append(states, more...), density || has
		}
		return states, density
	}
	return nil, !d.family.discrete
}

// Wraps reports whether every part of the distribution has a centre, about which a period can wrap the residual.
func (d *Distribution) Wraps() bool { return !d.has(func(f *family) bool { return !f.centred }) }

func (d *Distribution) has(test func(*family) bool) bool {
	if d.family != nil {
		return test(d.family)
	}
	return slices.ContainsFunc(d.parts, func(part *Distribution) bool { return part.has(test) })
}

// Form returns the family's name and its arguments. A plain value has the name "". So has a mixture, whose arguments are
// the weights of its parts.
func (d *Distribution) Form() (name string, args []*expr.Formula, parts []*Distribution) {
	if d.family == nil {
		return "", d.args, d.parts
	}
	return d.family.name, d.args, nil
}

// Formulas lists every argument and weight.
func (d *Distribution) Formulas() []*expr.Formula {
	all := slices.Clone(d.args)
	for _, part := range d.parts {
		all = append(all, part.Formulas()...)
	}
	return all
}

// States lists the states that the distribution reads, in ascending order.
func (d *Distribution) States() []int { return statesOf(d.Formulas()) }

// MeanStates lists the states that the distribution's mean reads, in ascending order.
func (d *Distribution) MeanStates() []int {
	switch d.family {
	case normal, exact, laplace, poisson, negBinomial:
		return d.args[0].States()
	case student:
		return d.args[1].States()
	case uniform: // the ends may move apart evenly
		return slices.DeleteFunc(d.States(), func(state int) bool {
			lo, loKnown := d.args[0].Derivative(state).Constant()
			hi, hiKnown := d.args[1].Derivative(state).Constant()
			return loKnown && hiKnown && lo == -hi
		})
	case nil:
		states := statesOf(d.args)
		for _, part := range d.parts {
			states = append(states, part.MeanStates()...)
		}
		slices.Sort(states)
		return slices.Compact(states)
	}
	return d.States()
}

// HeavyTailed reports whether the distribution is of a kind that may allow for outliers.
func (d *Distribution) HeavyTailed() bool {
	return d.family == student || d.family == nil || d.LikelihoodOnly()
}

func statesOf(formulas []*expr.Formula) []int {
	var states []int
	for _, f := range formulas {
		states = append(states, f.States()...)
	}
	slices.Sort(states)
	return slices.Compact(states)
}

// Support returns an interval that holds every draw, as far as constant arguments tell.
func (d *Distribution) Support() (lo, hi float64) {
	constant := func(k int, otherwise float64) float64 {
		if v, ok := d.args[k].Constant(); ok {
			return v
		}
		return otherwise
	}
	inf := math.Inf(1)
	switch d.family {
	case nil:
		lo, hi = inf, -inf
		for _, part := range d.parts {
			a, b := part.Support()
			lo, hi = min(lo, a), max(hi, b)
		}
		return lo, hi
	case pointMass, exact:
		return constant(0, -inf), constant(0, inf)
	case uniform:
		return constant(0, -inf), constant(1, inf)
	case beta:
		return 0, 1
	case binomial:
		return 0, constant(0, inf)
	case normal, student, laplace, written, scanned:
		return -inf, inf
	}
	return 0, inf
}
