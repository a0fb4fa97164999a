package study

import (
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/plot/figure"
)

// maxQuadratic is the most samples given to the solvers whose cost grows as N².
const maxQuadratic = 5000

func (s *session) contenders(d, n int) []candidate {
	list := []candidate{constant()}
	epsilons := orDefault(s.Epsilons, 0.1)
	for _, epsilon := range epsilons {
		kernels := []candidate{kernel(g1, gain.Auto, epsilon)}
		if n <= maxQuadratic {
			kernels = append(kernels, kernel(g2, gain.Iterate, epsilon), kernel(g2, gain.Dense, epsilon))
		}
		kernels = append(kernels, kernel(g2, gain.LowRank, epsilon))
		if d <= 3 {
			kernels = append(kernels, kernel(g2, gain.Lattice, epsilon))
		}
		for _, k := range kernels {
			if len(epsilons) > 1 {
				k.name += fmt.Sprintf(" %g", epsilon)
			}
			list = append(list, k)
		}
	}
	add := func(name string, build func() gain.Solver) {
		list = append(list, candidate{name: name, epsilon: math.NaN(), build: build})
	}
	add("galerkin 3", func() gain.Solver { return gain.NewGalerkin(gain.Polynomials(3), nil) })
	add("galerkin 7", func() gain.Solver { return gain.NewGalerkin(gain.Polynomials(7), nil) })
	add("pod 7", func() gain.Solver { return gain.NewPOD(7, nil) })
	add("rkhs", func() gain.Solver { return gain.NewRKHS(gain.RKHSOptions{}, nil) })
	for i := range list {
		list[i].optional = true
	}
	return list
}

func (s *session) solvers() error {
	t := newTable("solver", "d", "n", "epsilon", "draws", "error", "error_se", "seconds", "unconverged")
	sizes := orDefault(s.Samples, 200, 1000, 20_000)
	f := &figure.Figure{Title: "Every solver on the same draws", Width: 900, PanelHeight: 150}
	for _, d := range s.dimensions(2) {
		for _, n := range sizes {
			outcomes, err := s.measure(d, n, s.draws(n, paperBudget), s.contenders(d, n))
			if err != nil {
				return err
			}
			for _, o := range outcomes {
				if err := o.refusal(); err != nil {
					s.Warn(warning.New(warning.LeftOut, "solvers: %s is left out at d = %d, N = %d: %v", o.name, d, n, err))
					continue
				}
				t.labels = append(t.labels, o.name)
				t.add(float64(d), float64(n), o.epsilon, float64(len(o.errors)), o.errors.mean(), o.errors.se(), o.seconds.median(), o.unconverged.sum())
			}
		}
		drawSolvers(f, t.where("d", float64(d)), d, sizes)
	}
	if err := s.save("solvers", t, f); err != nil {
		return err
	}
	return s.show("Every solver's error, and its median time on one thread", t)
}

func drawSolvers(f *figure.Figure, t *table, d int, sizes []int) {
	var names []string
	for _, name := range t.labels {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	errors := f.Add(dimensionLabel(d)+": error, ± 2 standard errors", figure.Categories("", names), figure.Axis{Label: "error", Zero: true})
	times := f.Add(dimensionLabel(d)+": time on one thread", figure.Categories("", names), figure.Axis{Label: "seconds", Log: true})
	for i, n := range sizes {
		rows, style := t.where("n", float64(n)), solid(fmt.Sprintf("N = %d", n), i)
		if len(rows.rows) == 0 {
			continue
		}
		var places []float64
		for _, name := range rows.labels {
			places = append(places, float64(slices.Index(names, name))+0.5*((float64(i)+0.5)/float64(len(sizes))-0.5))
		}
		lo, hi := rows.interval("error")
		errors.ErrorBars(places, lo, hi, style)
		errors.Points(places, rows.column("error"), style)
		times.Points(places, rows.column("seconds"), style)
	}
}
