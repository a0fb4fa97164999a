package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/figure"
	"example.com/fpf/internal/gain"
)

// rate measures the error against N at fixed ε, where the paper's bound has the variance fall as N^(−1/2).
func (s *session) rate() error {
	epsilons := orDefault(s.Epsilons, 0.1)
	candidates, err := s.kernels(epsilons)
	if err != nil {
		return err
	}
	t := newTable("d", "n", "epsilon", "draws", "error", "error_se", "bias", "variance", "variance_se")
	for _, d := range s.dimensions(3) {
		for _, n := range orDefault(s.Samples, 100, 300, 1000, 3000, 10_000, 30_000, 100_000) {
			outcomes, err := s.measure(d, n, candidates)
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
		for _, d := range s.dimensions(3) {
			rows := t.where("epsilon", epsilon).where("d", float64(d))
			slopes.add(slices.Concat([]float64{float64(d), epsilon, -0.5}, rows.slopeInN("variance"), rows.slopeInN("error"))...)
		}
	}
	if err := cmp.Or(s.save("rate", t, f), s.writeCSV("rate-slopes", slopes)); err != nil {
		return err
	}
	return s.show("The slope of ln error against ln N", slopes)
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
	for i, d := range s.dimensions(3) {
		drawMeans(whole, t.where("d", float64(d)), "n", "error", solid(dimensionLabel(d), i))
	}
	if !s.problem.additive {
		return
	}
	f.Columns = 2
	whole.HLine(t.column("bias")[0], reference("bias"))
	part := f.Add(fmt.Sprintf("its variance part, ε = %g", epsilon), logSamples, figure.Axis{Label: "variance", Log: true})
	for i, d := range s.dimensions(3) {
		drawMeans(part, t.where("d", float64(d)), "n", "variance", solid(dimensionLabel(d), i))
	}
	n, first := t.column("n"), 0.7*t.column("variance")[0]
	part.Line([]float64{n[0], slices.Max(n)}, []float64{first, first * math.Sqrt(n[0]/slices.Max(n))}, reference("slope −1/2"))
}

// best finds the ε of least mean error, where the paper's bounds balance at ε ∝ N^(−2/(8+d)).
func (s *session) best() error {
	epsilons := orDefault(s.Epsilons, 0.01, 0.015, 0.022, 0.032, 0.046, 0.068, 0.1, 0.14, 0.2, 0.28, 0.4)
	var candidates []candidate
	for _, epsilon := range epsilons {
		candidates = append(candidates, kernel(g2, gain.Auto, epsilon))
	}
	curves, t := newTable("d", "n", "epsilon", "draws", "error", "error_se"), newTable("d", "n", "epsilon", "error", "error_se", "at_edge")
	for _, d := range s.dimensions(4) {
		for _, n := range orDefault(s.Samples, 50, 100, 200, 500, 1000, 2000) {
			outcomes, err := s.measure(d, n, candidates)
			if err != nil {
				return err
			}
			errors := make([]float64, len(outcomes))
			for i, o := range outcomes {
				errors[i] = o.errors.mean()
				curves.add(float64(d), float64(n), o.epsilon, float64(len(o.errors)), errors[i], o.errors.se())
			}
			least, epsilon, atEdge := lowest(epsilons, errors)
			t.add(float64(d), float64(n), epsilon, errors[least], outcomes[least].errors.se(), atEdge)
		}
	}
	if slices.Contains(t.column("at_edge"), 1) {
		s.Warn("best: where at_edge is 1, the least error is at an end of the ε tried; give a wider --epsilon")
	}
	if err := cmp.Or(s.save("best", t, s.drawBest(t)), s.writeCSV("best-curves", curves)); err != nil {
		return err
	}
	return s.show("The best ε", t)
}

// lowest returns the index of the least y, and the x at the vertex of the parabola
// in ln x through that point and its neighbours. atEdge is 1 if it lacks a neighbour.
func lowest(x, y []float64) (least int, vertex, atEdge float64) {
	least = slices.Index(y, slices.Min(y))
	if least == 0 || least == len(y)-1 {
		return least, x[least], 1
	}
	left, right := math.Log(x[least-1]/x[least]), math.Log(x[least+1]/x[least])
	down, up := (y[least-1]-y[least])/left, (y[least+1]-y[least])/right
	return least, x[least] * math.Exp((up*left-down*right)/(2*(up-down))), 0
}

func (s *session) drawBest(t *table) *figure.Figure {
	f := &figure.Figure{Title: "The best ε for the kernel gain (G2)", Columns: 2}
	epsilon := f.Add("dashed: the slope −2/(8 + d) that the bounds suggest", logSamples, figure.Axis{Label: "best ε", Log: true})
	reached := f.Add("the error there, ± 2 standard errors", logSamples, logError)
	for i, d := range s.dimensions(4) {
		rows, style := t.where("d", float64(d)), solid(dimensionLabel(d), i)
		n, best := rows.column("n"), rows.column("epsilon")
		middle, suggested := len(n)/2, make([]float64, len(n))
		for j := range n {
			suggested[j] = best[middle] * math.Pow(n[j]/n[middle], -2/float64(8+d))
		}
		epsilon.Line(n, suggested, figure.Style{Color: style.Color, Dashed: true, Width: 1})
		epsilon.Line(n, best, style)
		epsilon.Points(n, best, style)
		drawMeans(reached, rows, "n", "error", style)
	}
	return f
}
