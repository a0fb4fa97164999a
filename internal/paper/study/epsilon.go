package study

import (
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/plot/figure"
)

// paperExponents is the paper's Table 1, for d = 1 to 4.
var paperExponents = []float64{0.83, 1.12, 1.36, 1.56}

// curve is the error against ε, for one d and N.
type curve struct {
	d, n     int
	kernels  []*outcome
	constant *outcome
}

func (c curve) label() string { return fmt.Sprintf("d = %d, N = %d", c.d, c.n) }

func (c curve) rowsIn(t *table) *table { return t.where("d", float64(c.d)).where("n", float64(c.n)) }

func (s *session) curveEpsilons() []float64 {
	return orDefault(s.Epsilons, 0.01, 0.015, 0.022, 0.032, 0.046, 0.068, 0.1, 0.14, 0.2, 0.28, 0.4, 0.56, 0.8, 1.1)
}

func (s *session) measureCurves() error {
	if s.curves != nil {
		return nil
	}
	toSplit := slices.ContainsFunc(s.chosen, func(e Experiment) bool { return e.Name == "split" })
	candidates, err := s.kernels(s.curveEpsilons(), toSplit)
	if err != nil {
		return err
	}
	for _, n := range orDefault(s.Samples, paperSamples) {
		for _, d := range s.dimensions(4) {
			outcomes, err := s.measure(d, n, s.draws(n, 5*paperBudget), append(candidates, constant()))
			if err != nil {
				return err
			}
			s.curves = append(s.curves, curve{d, n, outcomes[:len(candidates)], outcomes[len(candidates)]})
		}
	}
	return nil
}

func (s *session) errorCurves() error {
	if err := s.measureCurves(); err != nil {
		return err
	}
	t := newTable("d", "n", "epsilon", "draws", "error", "error_se", "squared_error", "squared_error_se", "constant", "constant_se", "unconverged")
	for _, c := range s.curves {
		for _, o := range c.kernels {
			t.add(float64(c.d), float64(c.n), o.epsilon, float64(len(o.errors)), o.errors.mean(), o.errors.se(),
				o.errors.squared().mean(), o.errors.squared().se(), c.constant.errors.mean(), c.constant.errors.se(), o.unconverged.sum())
		}
	}
	f := &figure.Figure{Title: "The mean error of the kernel gain (G2), ± 2 standard errors", Columns: 2}
	for _, panel := range []*figure.Panel{
		f.Add("linear", figure.Axis{Label: "ε", Zero: true}, figure.Axis{Label: "error", Zero: true}),
		f.Add("log-log", logEpsilon, logError),
	} {
		for i, c := range s.curves {
			label := c.label()
			if len(s.Samples) < 2 {
				label = dimensionLabel(c.d)
			}
			drawMeans(panel, c.rowsIn(t), "epsilon", "error", solid(label, i))
		}
		panel.HLine(s.curves[0].constant.errors.mean(), reference("constant gain"))
	}
	return s.save("error", t, f)
}

// fitted returns the indices of the ε that Table 1 is fitted over: by default those
// from 0.01 to 0.1, or all of them if the user's list has fewer than two of those.
func (s *session) fitted() (indices []int) {
	window := orDefault(s.Fit, 0.01, 0.1)
	var all []int
	for i, epsilon := range s.curveEpsilons() {
		if all = append(all, i); window[0] <= epsilon && epsilon <= window[1] {
			indices = append(indices, i)
		}
	}
	if len(indices) < 2 && len(s.Fit) == 0 {
		return all
	}
	return indices
}

func (s *session) exponents() error {
	fitted := s.fitted()
	if len(fitted) < 2 {
		return s.cannot("table", "a slope needs two or more values of --epsilon within --fit")
	}
	if err := s.measureCurves(); err != nil {
		return err
	}
	t := newTable("d", "n", "theory", "paper", "squared_error", "squared_error_se", "error", "error_se")
	var epsilons []float64
	for _, i := range fitted {
		epsilons = append(epsilons, s.curveEpsilons()[i])
	}
	for _, c := range s.curves {
		var errors, squares []series
		for _, i := range fitted {
			errors, squares = append(errors, c.kernels[i].errors), append(squares, c.kernels[i].errors.squared())
		}
		published := math.NaN()
		if s.problem.caption == "" && c.n == paperSamples && c.d <= len(paperExponents) {
			published = paperExponents[c.d-1]
		}
		ofSquares, ofSquaresSE := exponent(epsilons, squares)
		ofErrors, ofErrorsSE := exponent(epsilons, errors)
		t.add(float64(c.d), float64(c.n), 1+float64(c.d)/4, published, ofSquares, ofSquaresSE, ofErrors, ofErrorsSE)
	}
	title := fmt.Sprintf("The exponent α in error ~ ε^(−α), for ε from %g to %g", epsilons[0], epsilons[len(epsilons)-1])
	if err := s.save("table", t, s.drawExponents(title, t)); err != nil {
		return err
	}
	return s.show(title, t)
}

func (s *session) drawExponents(title string, t *table) *figure.Figure {
	f := &figure.Figure{Title: title}
	for _, n := range orDefault(s.Samples, paperSamples) {
		rows := t.where("n", float64(n))
		d := rows.column("d")
		panel := f.Add(fmt.Sprintf("N = %d; bars are ± 2 standard errors", n), figure.Axis{Label: "d", Integer: true}, figure.Axis{Label: "α", Zero: true})
		panel.Line(d, rows.column("theory"), reference("bound, 1 + d/4"))
		if !math.IsNaN(rows.column("paper")[0]) {
			panel.Points(d, rows.column("paper"), figure.Style{Label: "the paper", Color: figure.Black, Width: 8})
		}
		for i, name := range []string{"squared_error", "error"} {
			style := solid([]string{"measured, squared error", "measured, error"}[i], i)
			lo, hi := rows.interval(name)
			panel.Line(d, rows.column(name), style)
			panel.ErrorBars(d, lo, hi, style)
		}
	}
	return f
}

func (s *session) split() error {
	if !s.problem.additive {
		return s.cannot("split", needsAdditive)
	}
	if err := s.measureCurves(); err != nil {
		return err
	}
	t := newTable("d", "n", "epsilon", "draws", "error", "error_se", "bias", "variance", "variance_se")
	f := &figure.Figure{Title: "The error split into bias and variance", Columns: min(len(s.curves), 2)}
	for _, c := range s.curves {
		for _, o := range c.kernels {
			t.add(float64(c.d), float64(c.n), o.epsilon, float64(len(o.errors)), o.errors.mean(), o.errors.se(),
				o.limit.bias, o.variances.mean(), o.variances.se())
		}
		panel, rows := f.Add(c.label(), logEpsilon, logError), c.rowsIn(t)
		drawMeans(panel, rows, "epsilon", "error", figure.Style{Label: "error", Color: figure.Black})
		panel.Line(rows.column("epsilon"), rows.column("bias"), solid("bias", 0))
		drawMeans(panel, rows, "epsilon", "variance", solid("variance", 1))
	}
	return s.save("split", t, f)
}
