package update

import (
	"slices"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/evidence"
)

// residualField is a flow's velocity for Gaussian residuals e:
//
//	v = −½ Σⱼ Kⱼ·(eⱼ + ēⱼ) − ½ Gain[Σⱼ Kⱼ·∇eⱼ],  where Kⱼ = Gain[eⱼ].
//
// With a constant gain and linear residuals it is the Kalman–Bucy flow, and adds no sampling noise.
type residualField struct {
	slopes, factor []float64 // Σⱼ Kⱼ·∇eⱼ, and what multiplies the current gain
	scratch        parallel.Scratch

	// Of the running pass:
	velocity *velocity
	gains    *Gains
	evidence *evidence.Gaussian
	columns  int
	term     int
}

// find adds the field to v, for gains that are prepared.
func (r *residualField) find(v *velocity, e *cloud.Ensemble, z *evidence.Gaussian, g *Gains) error {
	residuals, err := z.Residuals(e)
	if err != nil {
		return err
	}
	r.velocity, r.gains, r.evidence, r.columns = v, g, z, len(e.X)
	r.slopes, r.factor = parallel.Resize(r.slopes, e.Size()), parallel.Resize(r.factor, e.Size())
	r.scratch.Reserve(e.Pool)
	clear(r.slopes)
	for r.term = range residuals.Rows {
		if err := g.SolveResidual(e, z, residuals, r.term); err != nil {
			return err
		}
		simd.Affine(r.factor, residuals.Row(r.term), -0.5, -residuals.Means[r.term]/2)
		r.addGain(e)
		if slope := g.field.Slope; slope != nil && len(g.Mean) == g.Space.Axes {
			simd.Add(r.slopes, r.slopes, slope)
		} else {
			z.Differentiate(false)
			parallel.Blocks(e.Pool, e.Size(), r, (*residualField).addSlope)
		}
	}
	if err := g.Solve(e, len(g.Warm)-1, r.slopes); err != nil {
		return err
	}
	simd.Fill(r.factor, -0.5)
	r.addGain(e)
	v.longest = flowStiffness / slices.Max(residuals.Variances)
	return nil
}

// addGain adds the factor times the last gain to the velocity, and the factor times what that left over to the rate.
func (r *residualField) addGain(e *cloud.Ensemble) {
	v := r.velocity
	parallel.Blocks(e.Pool, e.Size(), r, func(r *residualField, b parallel.Block) {
		for axis := range r.velocity.Rows {
			sum := b.Of(r.velocity.Row(axis))
			simd.MulAdd(sum, b.Of(r.factor), b.Of(r.gains.K.Row(axis)), sum)
		}
	})
	if carried := r.gains.Carried; len(carried) > 0 && len(v.rate) == 0 {
		v.rate = parallel.Resize(v.rate, len(carried))
		simd.Mul(v.rate, r.factor, carried)
	} else if len(carried) > 0 {
		simd.MulAdd(v.rate, r.factor, carried, v.rate)
	}
}

func (r *residualField) addSlope(b parallel.Block) {
	colour := r.gains.Space.Colour
	rows := r.scratch.Rows(r.columns+colour.Rows, b)
	gradient, k := rows.RowRange(0, r.columns), rows.RowRange(r.columns, rows.Rows)
	r.evidence.Gradient(gradient, r.term, b)
	simd.MatMul(k, colour, b.In(r.gains.K))
	for a := range k.Rows {
		simd.MulAdd(b.Of(r.slopes), k.Row(a), gradient.Row(a), b.Of(r.slopes))
	}
}
