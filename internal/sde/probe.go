package sde

import (
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
)

// Probe takes a step with noise that is given and not random, for a method that has no particles.
type Probe struct {
	stepper stepper
	z       simd.Matrix
}

// NewProbe returns the probe of a model. It leaves the bounds to its caller.
func NewProbe(m *model.Model) *Probe {
	e := newEquation(m)
	clear(e.fades)
	return &Probe{stepper: stepper{equation: e}}
}

// Moves sets dst to how far a step takes each state from x, if one motion moves by z sds and the others not at all.
// Where a formula fails the move is not finite.
func (p *Probe) Moves(dst *simd.Matrix, x [][]float64, inputs []float64, step Step, motion int, z float64) simd.Matrix {
	s := &p.stepper
	p.z.Resize(max(1, s.model.Motions), len(x[0]))
	clear(p.z.Data)
	simd.Fill(p.z.Row(motion), z)
	_ = s.plan(x, inputs, step, p.z) // it is unchecked, and cannot fail
	dst.Resize(len(x), len(x[0]))
	clear(dst.Data)
	for _, k := range s.moving {
		simd.Affine(dst.Row(k), s.change.Row(k), step.Dt, 0)
	}
	return *dst
}
