package study

import (
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/plot/figure"
)

// profile is the exact gain along x1, with the other coordinates at their medians.
func (p *problem) profile() (*table, error) {
	const points, samples = 401, 200_000
	cloud := p.draw(p.leastDimension(), samples, 0)
	cloud[0] = p.first.Stratified(samples)
	f, err := p.newField(cloud)
	if err != nil {
		return nil, err
	}
	if _, err := solve(constant().build(), cloud, f); err != nil {
		return nil, err
	}
	from, to := cloud[0][samples/1000], cloud[0][samples-1-samples/1000]
	grid, logDensity := make([]float64, points), make([]float64, points)
	for i := range grid {
		grid[i] = (from*float64(points-1-i) + to*float64(i)) / (points - 1)
	}
	p.first.Log(logDensity, grid)
	line := make([][]float64, p.leastDimension())
	var densities []float64
	for i, x := range grid {
		if simd.FirstNonFinite(logDensity[i:i+1]) < 0 { // the support may have holes
			line[0], densities = append(line[0], x), append(densities, math.Exp(logDensity[i]))
		}
	}
	for axis := 1; axis < len(line); axis++ {
		line[axis] = slices.Repeat(p.rest[axis:axis+1], len(densities))
	}
	exact, err := p.exact(line)
	if err != nil {
		return nil, err
	}
	t := newTable("x1", "density", "exact", "constant")
	for i, x := range line[0] {
		t.add(x, densities[i], exact[0][i], f.K[0][0])
	}
	return t, nil
}

// drawProfile starts a panel with the density, scaled to fit, under the exact and constant gains.
func drawProfile(f *figure.Figure, title string, profile *table) *figure.Panel {
	panel := f.Add(title, figure.Axis{Label: "x1"}, figure.Axis{Label: "gain along x1", Zero: true})
	x, shade := profile.column("x1"), profile.column("density")
	lo, hi := simd.MinMax(profile.column("exact"))
	_, peak := simd.MinMax(shade)
	simd.Affine(shade, shade, 0.5*max(-lo, hi)/peak, 0)
	panel.Band(x, make([]float64, len(x)), shade, figure.Style{Label: "density (scaled)", Color: figure.Grey})
	panel.Line(x, profile.column("exact"), figure.Style{Label: "exact", Color: figure.Black})
	panel.Line(x, profile.column("constant"), reference("constant"))
	return panel
}

func (s *session) exactGain() error {
	profile, err := s.problem.profile()
	if err != nil {
		return err
	}
	f := &figure.Figure{Title: "The exact gain and its mean, the constant gain"}
	drawProfile(f, "", profile)
	return s.save("exact", profile, f)
}

func (s *session) gains() error {
	profile, err := s.problem.profile()
	if err != nil {
		return err
	}
	groups := [][]float64{{0.1, 0.2, 0.4, 0.8}, {0.01, 0.001}}
	if len(s.Epsilons) > 0 {
		groups = [][]float64{orDefault(s.Epsilons)}
	}
	t := newTable("d", "n", "epsilon", "x1", "gain", "exact")
	f := &figure.Figure{Title: "The kernel gain (G2) of one draw", Columns: len(groups)}
	for _, d := range s.dimensions(1) {
		for _, n := range orDefault(s.Samples, paperSamples) {
			if err := s.addGains(t, d, n, slices.Concat(groups...)); err != nil {
				return err
			}
			rows := t.where("d", float64(d)).where("n", float64(n))
			for _, group := range groups {
				panel := drawProfile(f, fmt.Sprintf("d = %d, N = %d", d, n), profile)
				for i, epsilon := range group {
					style := solid(fmt.Sprintf("ε = %g", epsilon), i)
					style.Width = 3.5
					panel.Points(rows.where("epsilon", epsilon).column("x1"), rows.where("epsilon", epsilon).column("gain"), style)
				}
			}
		}
	}
	return s.save("gains", t, f)
}

func (s *session) addGains(t *table, d, n int, epsilons []float64) error {
	x := s.problem.draw(d, n, 0)
	f, err := s.problem.newField(x)
	if err != nil {
		return err
	}
	exact, err := s.problem.exact(x)
	if err != nil {
		return err
	}
	for _, epsilon := range epsilons {
		report, err := solve(kernel(g2, gain.Auto, epsilon).build(), x, f)
		if err != nil {
			return err
		}
		if s.solves++; !report.Converged {
			s.unconverged++
		}
		for i := range n {
			t.add(float64(d), float64(n), epsilon, x[0][i], f.K[0][i], exact[0][i])
		}
	}
	return nil
}
