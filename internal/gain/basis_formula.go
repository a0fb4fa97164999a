package gain

import (
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/expr"
)

// Formulas returns the basis of the given formulas, whose states are the samples' axes.
// If they read the time or inputs, clock must hold those whenever the solver is called; else it may be nil.
func Formulas(formulas []*expr.Formula, clock *expr.Env) Basis {
	if clock == nil {
		clock = new(expr.Env)
	}
	basis := &formulaBasis{clock: clock}
	for _, formula := range formulas {
		function := basisFormula{value: formula, first: partialsOf(formula)}
		for _, first := range function.first {
			function.second = append(function.second, partialsOf(first.formula))
		}
		basis.functions = append(basis.functions, function)
	}
	return basis
}

type formulaBasis struct {
	functions []basisFormula
	clock     *expr.Env
}

type basisFormula struct {
	value  *expr.Formula
	first  []formulaPartial
	second [][]formulaPartial // of each of first
}

type formulaPartial struct {
	axis    int
	formula *expr.Formula
}

func partialsOf(f *expr.Formula) []formulaPartial {
	var partials []formulaPartial
	for _, axis := range f.States() {
		partials = append(partials, formulaPartial{axis, f.Derivative(axis)})
	}
	return partials
}

func (b *formulaBasis) adapt([][]float64) (int, error) {
	if len(b.functions) == 0 {
		return 0, mistake.New("the basis lists no formulas")
	}
	return len(b.functions), nil
}

func (b *formulaBasis) env(s *basisScratch) *expr.Env {
	return &expr.Env{X: s.x, T: b.clock.T, Inputs: b.clock.Inputs}
}

func (b *formulaBasis) tabulate(t *tabulation, s *basisScratch) {
	env := b.env(s)
	for m, function := range b.functions {
		function.value.Eval(t.values.Row(m), env, 0, &s.formula)
		clear(t.slopes.Row(m))
		for _, partial := range function.first {
			partial.formula.Eval(t.slope(m, partial.axis), env, 0, &s.formula)
		}
	}
}

func (b *formulaBasis) addCurvature(c []float64, s *basisScratch) {
	env, second := b.env(s), s.vector(s.points())
	for m, function := range b.functions {
		for i, row := range function.first {
			for _, column := range function.second[i] {
				column.formula.Eval(second, env, 0, &s.formula)
				simd.Mul(second, second, s.along[column.axis])
				simd.AddScaled(s.dst[row.axis], s.dst[row.axis], c[m], second)
			}
		}
	}
}

func (b *formulaBasis) name(m int) string { return mistake.Quote(b.functions[m].value.String()) }
