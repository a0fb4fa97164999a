package dist

import (
	"math"
	"slices"

	"example.com/fpf/internal/model/expr"
)

// Reach is an interval that holds every reading of positive density.
type Reach struct {
	Lo, Hi         float64
	LoOpen, HiOpen bool
}

// Allows reports whether some state could give a reading whose range passes a test, at the time and inputs of env.
// Where an argument reads a state, it assumes the most that the family allows.
func (d *Distribution) Allows(test func(Reach) bool, env *expr.Env, s *expr.Scratch) bool {
	if d.family == nil {
		return slices.ContainsFunc(d.parts, func(part *Distribution) bool { return part.Allows(test, env, s) })
	}
	known := func(k int, otherwise float64) float64 {
		if v := d.args[k].Scalar(env, s); !math.IsNaN(v) {
			return v
		}
		return otherwise
	}
	var r Reach
	r.Lo, r.Hi = d.Support()
	switch d.family {
	case pointMass:
		r.Lo, r.Hi = known(0, r.Lo), known(0, r.Hi)
	case uniform:
		r.Lo, r.Hi = known(0, r.Lo), known(1, r.Hi)
	case binomial:
		r.Hi = math.Round(known(0, r.Hi))
	case poisson, negBinomial:
		if known(0, 1) == 0 {
			r.Hi = 0
		}
	case lognormal:
		r.LoOpen = true
	case gamma:
		r.LoOpen = known(0, 0) != 1
	case beta:
		r.LoOpen, r.HiOpen = known(0, 0) != 1, known(1, 0) != 1
	}
	return test(r)
}

// Holds reports whether y lies in the interval.
func (r Reach) Holds(y float64) bool {
	return (r.Lo < y || r.Lo == y && !r.LoOpen) && (y < r.Hi || y == r.Hi && !r.HiOpen)
}

// IsMixture reports whether the distribution is made of parts.
func (d *Distribution) IsMixture() bool { return d.family == nil }
