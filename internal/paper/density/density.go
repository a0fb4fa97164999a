// Package density reads a density on the line from a user's text, for the exact gain and the gain study.
package density

import (
	"slices"

	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
)

// Density can be evaluated and sampled. It is safe for concurrent use.
type Density struct {
	law   *dist.Distribution // nil for a formula
	shape *formulaDensity
	marks []float64
}

// Parse reads a continuous distribution, such as normal(0, 1), or a formula of
// one of the given names that is proportional to the density, such as exp(-x^4).
func Parse(text string, names ...string) (*Density, error) {
	tree, problem := expr.Parse(text)
	if problem != nil {
		return nil, expr.Mistakes(problem)
	}
	scope := expr.NewScope()
	for _, name := range slices.Compact(names) {
		scope.DefineState(name)
	}
	law, problems := dist.Build(tree, scope, 0)
	if law == nil {
		return nil, expr.Mistakes(problems...)
	}
	d := &Density{}
	formula, isFormula := law.Point()
	switch {
	case slices.ContainsFunc(law.Formulas(), (*expr.Formula).UsesTime):
		return nil, mistake.New("a density cannot depend on t")
	case isFormula && len(formula.States()) > 0:
		var err error
		if d.shape, err = tabulate(formula, len(names)); err != nil {
			return nil, err
		}
	case !law.Continuous():
		return nil, &mistake.Error{Message: mistake.Quote(text) + " has no density",
			Hint: "give a continuous distribution, such as normal(0, 1), or a formula, such as exp(-x^4)"}
	case len(law.States()) > 0:
		return nil, mistake.New("the arguments of the distribution must be constants")
	default:
		d.law = law
	}
	d.marks = d.Stratified(1024)
	if !(d.marks[0] < d.marks[len(d.marks)-1] && d.marks[len(d.marks)-1]-d.marks[0] < 1e100) {
		return nil, mistake.New("%s is too narrow or too wide to compute with", mistake.Quote(text))
	}
	return d, nil
}

// Log sets dst to ln ρ(x), or −Inf outside the support.
func (d *Density) Log(dst, x []float64) {
	if d.shape != nil {
		d.shape.log(dst, x)
		return
	}
	scratch := lawScratch.Get().(*dist.Scratch)
	defer lawScratch.Put(scratch)
	d.law.LogDensityAt(dst, x, &expr.Env{}, 0, scratch)
}

// Draw replaces uniform numbers in (0, 1) by draws.
func (d *Density) Draw(u []float64) {
	if d.shape != nil {
		d.shape.quantiles(u)
		return
	}
	d.law.Quantile(u, u, &expr.Env{}, 0, new(dist.Scratch))
}

// Stratified returns n points that each stand for an equal share of the mass, in ascending order.
func (d *Density) Stratified(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = (float64(i) + 0.5) / float64(n)
	}
	d.Draw(x)
	slices.Sort(x)
	return x
}

// Median is the middle of the mass, to within a thousandth of it.
func (d *Density) Median() float64 { return d.marks[len(d.marks)/2] }

// Normal returns the mean and sd of a density that was written normal(mean, sd).
func (d *Density) Normal() (mean, sd float64, ok bool) {
	if d.law == nil {
		return 0, 0, false
	}
	m, s, ok := d.law.Normal()
	if ok {
		mean, _ = m.Constant()
		sd, _ = s.Constant()
	}
	return mean, sd, ok
}

// ExactGain returns the exact solver for h as a function of one axis, with the others held at rest.
func (d *Density) ExactGain(h *expr.Formula, axis int, rest []float64) *gain.ExactScalar {
	return gain.NewExactScalar(gain.ScalarDensity{Log: d.Log, Landmarks: d.marks}, Section(h, axis, rest))
}
