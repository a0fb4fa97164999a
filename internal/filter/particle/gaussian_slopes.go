package particle

import (
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
)

// derivativeKey names a derivative of an observation's h. second is −1 for a first derivative.
type derivativeKey struct{ observation, first, second int }

// differentiate compiles the exact derivatives of the terms, once for each observation.
func (g *gaussian) differentiate() {
	if g.derivatives == nil {
		g.derivatives = map[derivativeKey]*expr.Formula{}
	}
	for _, t := range g.terms {
		for _, a := range t.h.States() {
			key := derivativeKey{t.observation, a, -1}
			if g.derivatives[key] != nil {
				break
			}
			slope := t.h.Derivative(a)
			g.derivatives[key] = slope
			if g.f.model.Filter.Formula == model.G1 {
				for _, key.second = range slope.States() {
					g.derivatives[key] = slope.Derivative(key.second)
				}
			}
		}
	}
}

// derivative evaluates one. Where it does not exist, as at the tip of a square root, it counts as 0.
func (g *gaussian) derivative(dst []float64, key derivativeKey, b parallel.Block) {
	g.derivatives[key].Eval(dst, &g.f.env, b.Lo, &g.f.workers[b.Worker].formulas)
	for rest := dst; ; {
		i := simd.FirstNonFinite(rest)
		if i < 0 {
			return
		}
		rest[i], rest = 0, rest[i+1:]
	}
}

// addSlope adds v·∇eⱼ to sum, for a block's whitened field v.
func (g *gaussian) addSlope(sum []float64, j int, v simd.Matrix, b parallel.Block) {
	f, rows := g.f, g.f.scratch(2, b)
	slope, along := rows.Row(0), rows.Row(1)
	for k, coefficient := range g.parts(j) {
		t := g.terms[k]
		for _, a := range t.h.States() {
			g.derivative(slope, derivativeKey{t.observation, a, -1}, b)
			f.space.component(along, a, v)
			simd.Mul(slope, slope, along)
			simd.AddScaled(sum, sum, coefficient, slope)
		}
		if s := &f.spans[t.observation]; s.Open {
			f.space.component(along, s.column, v)
			simd.AddScaled(sum, sum, coefficient, along)
		}
	}
}

// gradient sets dst to ∇eⱼ, or to (∇²eⱼ)·v if the whitened field v has rows. dst has a row for each leading column.
func (g *gaussian) gradient(dst simd.Matrix, j int, v simd.Matrix, b parallel.Block) {
	f, rows := g.f, g.f.scratch(2, b)
	value, along := rows.Row(0), rows.Row(1)
	for a := range dst.Rows {
		clear(dst.Row(a))
	}
	for k, coefficient := range g.parts(j) {
		for _, a := range g.terms[k].h.States() {
			sum, key := dst.Row(f.space.place[a]), derivativeKey{g.terms[k].observation, a, -1}
			if v.Rows == 0 {
				g.derivative(value, key, b)
				simd.AddScaled(sum, sum, coefficient, value)
				continue
			}
			for _, key.second = range g.derivatives[key].States() {
				g.derivative(value, key, b)
				f.space.component(along, key.second, v)
				simd.Mul(value, value, along)
				simd.AddScaled(sum, sum, coefficient, value)
			}
		}
	}
}
