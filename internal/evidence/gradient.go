package evidence

import (
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model/expr"
)

// derivativeKey names a derivative of an observation's h by one or two states. second is −1 for a first derivative.
type derivativeKey struct{ observation, first, second int }

// Differentiate compiles the exact derivatives that Gradient needs, and if twice is set those that Curvature does.
func (g *Gaussian) Differentiate(twice bool) {
	if g.derivatives == nil {
		g.derivatives = map[derivativeKey]*expr.Formula{}
	}
	for _, t := range g.terms {
		for _, a := range t.h.States() {
			key := derivativeKey{t.observation, a, -1}
			if g.derivatives[key] == nil {
				g.derivatives[key] = t.h.Derivative(a)
			}
			slope := g.derivatives[key]
			for _, key.second = range slope.States() {
				if twice && g.derivatives[key] == nil {
					g.derivatives[key] = slope.Derivative(key.second)
				}
			}
		}
	}
}

// derivative evaluates one. Where it does not exist, as at the tip of a square root, it counts as 0.
func (g *Gaussian) derivative(key derivativeKey, b parallel.Block) []float64 {
	s := g.sensors
	values := s.scratch(1, b).Row(0)
	g.derivatives[key].Eval(values, s.Env, b.Lo, &s.workers[b.Worker].Formulas)
	if simd.FirstNonFinite(values) >= 0 {
		for i, v := range values {
			if math.IsNaN(v) || math.IsInf(v, 0) {
				values[i] = 0
			}
		}
	}
	return values
}

// Gradient sets dst, which has a row for each column of the ensemble, to a block's ∇eⱼ.
func (g *Gaussian) Gradient(dst simd.Matrix, j int, b parallel.Block) {
	s := g.sensors
	dst.Clear()
	for t, coefficient := range g.parts(j) {
		for _, a := range t.h.States() {
			sum := dst.Row(s.StateColumn[a])
			simd.AddScaled(sum, sum, coefficient, g.derivative(derivativeKey{t.observation, a, -1}, b))
		}
		if s.Spans[t.observation].Open {
			simd.Fill(dst.Row(s.SpanColumn[t.observation]), coefficient)
		}
	}
}

// Curvature likewise sets dst to (∇²eⱼ)·v.
func (g *Gaussian) Curvature(dst simd.Matrix, j int, v simd.Matrix, b parallel.Block) {
	s := g.sensors
	dst.Clear()
	for t, coefficient := range g.parts(j) {
		for _, a := range t.h.States() {
			sum, key := dst.Row(s.StateColumn[a]), derivativeKey{t.observation, a, -1}
			for _, key.second = range g.derivatives[key].States() {
				values := g.derivative(key, b)
				simd.Mul(values, values, v.Row(s.StateColumn[key.second]))
				simd.AddScaled(sum, sum, coefficient, values)
			}
		}
	}
}
