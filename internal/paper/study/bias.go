package study

import (
	"cmp"
	"math"

	"example.com/fpf/internal/plot/figure"
)

// closedBias is the paper's Proposition 2, for a Gaussian density and a linear h. Elsewhere it is NaN.
func (p *problem) closedBias(formula gainFormula, e float64) float64 {
	total := 0.0
	for i, axis := range p.h.States() {
		_, sd, normal := p.density(axis).Normal()
		slope, linear := p.gradient[i].Constant()
		if !normal || !linear || !p.h.Affine() {
			return math.NaN()
		}
		v := sd * sd
		bias := e * (v - 4*e) / (v + 4*e)
		if formula == g2 {
			bias = e * v * v * v / ((v + 4*e) * (v*v + 3*e*v + 4*e*e))
		}
		total = math.Hypot(total, bias*slope)
	}
	return total
}

func (s *session) bias() error {
	options := s.Options
	options.Density = cmp.Or(options.Density, "normal(0, 1)")
	p, err := newProblem(options)
	if err != nil {
		return err
	}
	if !p.additive {
		return s.cannot("bias", needsAdditive)
	}
	epsilons := orDefault(s.Epsilons, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 2, 5, 10)
	if err := cmp.Or(s.findLimits(p, g1, epsilons), s.findLimits(p, g2, epsilons)); err != nil {
		return err
	}
	t := newTable("epsilon", "g1_closed", "g1_measured", "g2_closed", "g2_measured")
	for _, e := range epsilons {
		t.add(e, p.closedBias(g1, e), p.limits[limitKey{g1, e}].bias, p.closedBias(g2, e), p.limits[limitKey{g2, e}].bias)
	}
	f := &figure.Figure{Title: "The bias of the two gain formulas", Columns: 2}
	near := &table{header: t.header, rows: t.rows[:max(len(t.rows)*2/3, 1)]}
	p.drawBias(f.Add("linear, small ε", figure.Axis{Label: "ε", Zero: true}, figure.Axis{Label: "bias", Zero: true}), near)
	lo, hi := biasRange(t)
	p.drawBias(f.Add("log-log", logEpsilon, figure.Axis{Label: "bias", Log: true, Min: lo, Max: hi}), t)
	return s.saveFor(p, "bias", t, f)
}

// biasRange spans the measured values, since the closed form of G1 dives to 0 at ε = σ²/4.
func biasRange(t *table) (lo, hi float64) {
	lo = math.Inf(1)
	for _, v := range append(t.column("g1_measured"), t.column("g2_measured")...) {
		lo, hi = min(lo, v), max(hi, v)
	}
	return lo / 2, hi * 2
}

func (p *problem) drawBias(panel *figure.Panel, t *table) {
	const points = 400
	epsilons := t.column("epsilon")
	fine, closed := make([]float64, points), make([]float64, points)
	for colour, formula := range []gainFormula{g1, g2} {
		name := []string{"G1", "G2"}[colour]
		for i := range fine {
			fine[i] = epsilons[0] * math.Pow(epsilons[len(epsilons)-1]/epsilons[0], float64(i)/(points-1))
			closed[i] = p.closedBias(formula, fine[i])
		}
		if !math.IsNaN(closed[0]) {
			panel.Line(fine, closed, solid(name+" closed form", colour))
		}
		panel.Points(epsilons, t.column(string(formula)+"_measured"), solid(name+" measured", colour))
	}
}
