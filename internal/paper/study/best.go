package study

import (
	"cmp"
	"math"
	"slices"

	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/plot/figure"
)

// The search for the best ε climbs a ladder of this ratio, this many rungs at most.
const (
	rung     = math.Sqrt2
	maxRungs = 16
)

// best finds the ε of least mean error, where the paper's bounds balance at ε ∝ N^(−2/(8+d)).
func (s *session) best() error {
	curves, t := newTable("d", "n", "epsilon", "draws", "error", "error_se"), newTable("d", "n", "epsilon", "error", "error_se", "at_edge")
	for _, d := range s.dimensions(4) {
		for _, n := range orDefault(s.Samples, 50, 100, 200, 500, 1000, 2000) {
			outcomes, err := s.bracket(d, n)
			if err != nil {
				return err
			}
			for _, o := range outcomes {
				curves.add(float64(d), float64(n), o.epsilon, float64(len(o.errors)), o.errors.mean(), o.errors.se())
			}
			least, epsilon, atEdge := lowest(meanErrors(outcomes))
			t.add(float64(d), float64(n), epsilon, outcomes[least].errors.mean(), outcomes[least].errors.se(), atEdge)
		}
	}
	if slices.Contains(t.column("at_edge"), 1) {
		s.Warn(warning.New(warning.RoughGain, "best: where at_edge is 1, the error was still falling at the last ε tried"))
	}
	if err := cmp.Or(s.save("best", t, s.drawBest(t)), s.writeCSV("best-curves", curves)); err != nil {
		return err
	}
	return s.show("The best ε", t)
}

// bracket measures the user's ε, or else goes downhill from a guess until the error rises. The outcomes are in order of ε.
func (s *session) bracket(d, n int) ([]*outcome, error) {
	measure := func(epsilons ...float64) ([]*outcome, error) {
		var candidates []candidate
		for _, epsilon := range epsilons {
			candidates = append(candidates, kernel(g2, gain.Auto, epsilon))
		}
		return s.measure(d, n, s.draws(n, 2*paperBudget), candidates)
	}
	if len(s.Epsilons) > 0 {
		return measure(orDefault(s.Epsilons)...)
	}
	guess := s.problem.typicalEpsilon() * math.Pow(float64(n)/paperSamples, -2/float64(8+d))
	outcomes, err := measure(guess/rung, guess, guess*rung)
	for err == nil && len(outcomes) < maxRungs {
		var more []*outcome
		switch least, epsilon, atEdge := lowest(meanErrors(outcomes)); {
		case atEdge == 0:
			return outcomes, nil
		case least == 0:
			more, err = measure(epsilon / rung)
			outcomes = append(more, outcomes...)
		default:
			more, err = measure(epsilon * rung)
			outcomes = append(outcomes, more...)
		}
	}
	return outcomes, err
}

// typicalEpsilon is a tenth of the square of half the range that holds the middle 60% of x1.
func (p *problem) typicalEpsilon() float64 {
	x := p.first.Stratified(100)
	half := (x[79] - x[20]) / 2
	return 0.1 * half * half
}

func meanErrors(outcomes []*outcome) (epsilons, errors []float64) {
	for _, o := range outcomes {
		epsilons, errors = append(epsilons, o.epsilon), append(errors, o.errors.mean())
	}
	return epsilons, errors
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
