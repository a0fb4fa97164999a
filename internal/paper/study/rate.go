package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/plot/figure"
)

// rate measures the error against N at fixed ε, where the paper's bound has the variance fall as N^(−1/2).
func (s *session) rate() error {
	epsilons := orDefault(s.Epsilons, 0.1)
	candidates, err := s.kernels(epsilons, true)
	if err != nil {
		return err
	}
	t := newTable("d", "n", "epsilon", "draws", "error", "error_se", "bias", "variance", "variance_se")
	for _, d := range s.dimensions(4) {
		for _, n := range s.rateSizes(d) {
			outcomes, err := s.measure(d, n, s.draws(n, 5*paperBudget), candidates)
			if err != nil {
				return err
			}
			for _, o := range outcomes {
				bias := math.NaN()
				if o.limit != nil {
					bias = o.limit.bias
				}
				t.add(float64(d), float64(n), o.epsilon, float64(len(o.errors)), o.errors.mean(), o.errors.se(), bias, o.variances.mean(), o.variances.se())
			}
		}
	}
	slopes := newTable("d", "epsilon", "theory", "variance", "variance_se", "error", "error_se")
	f := &figure.Figure{Title: "The error against the number of samples, ± 2 standard errors", Columns: 1}
	for _, epsilon := range epsilons {
		s.drawRates(f, t.where("epsilon", epsilon), epsilon)
		for _, d := range s.dimensions(4) {
			rows := t.where("epsilon", epsilon).where("d", float64(d))
			slopes.add(slices.Concat([]float64{float64(d), epsilon, -0.5}, rows.slopeInN("variance"), rows.slopeInN("error"))...)
		}
	}
	if err := cmp.Or(s.save("rate", t, f), s.writeCSV("rate-slopes", slopes)); err != nil {
		return err
	}
	return s.show("The slope of ln error against ln N", slopes)
}

// rateSizes stops short beyond two dimensions, where only the dense solver is exact enough to show the variance.
func (s *session) rateSizes(d int) []int {
	if d > 2 {
		return orDefault(s.Samples, 100, 300, 1000, 3000)
	}
	return orDefault(s.Samples, 100, 300, 1000, 3000, 10_000, 30_000, 100_000)
}

// slopeInN fits a column against N on log scales. Its standard error treats the rows as independent.
func (t *table) slopeInN(name string) []float64 {
	n, y, se := t.column("n"), t.column(name), t.column(name+"_se")
	slope, spread := logSlope(n, y), 0.0
	for i := range y {
		moved := slices.Clone(y)
		moved[i] *= math.Exp(se[i] / y[i])
		spread = math.Hypot(spread, logSlope(n, moved)-slope)
	}
	return []float64{slope, spread}
}

func (s *session) drawRates(f *figure.Figure, t *table, epsilon float64) {
	whole := f.Add(fmt.Sprintf("the whole error, ε = %g", epsilon), logSamples, logError)
	for i, d := range s.dimensions(4) {
		drawMeans(whole, t.where("d", float64(d)), "n", "error", solid(dimensionLabel(d), i))
	}
	if !s.problem.additive {
		return
	}
	f.Columns = 2
	whole.HLine(t.column("bias")[0], figure.Style{Label: "bias", Color: figure.Black, Width: 1})
	part := f.Add(fmt.Sprintf("its variance part, ε = %g", epsilon), logSamples, figure.Axis{Label: "variance", Log: true})
	for i, d := range s.dimensions(4) {
		drawMeans(part, t.where("d", float64(d)), "n", "variance", solid(dimensionLabel(d), i))
	}
	n, first := t.column("n"), 0.5*t.column("variance")[0]
	part.Line([]float64{n[0], slices.Max(n)}, []float64{first, first * math.Sqrt(n[0]/slices.Max(n))}, reference("slope −1/2"))
}
