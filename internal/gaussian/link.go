package gaussian

import (
	"math"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
)

// link maps a coordinate to a state that has limits which it never reaches, so that no Gaussian can reach past them:
// a constant within its prior's range, or a positive state that changes in proportion to itself.
// It is the log or the logit.
type link struct{ lo, hi float64 }

var identity = link{math.Inf(-1), math.Inf(1)}

func linkOf(m *model.Model, state int) link {
	s := &m.States[state]
	if s.Period > 0 || !smoothPrior(s.Prior) {
		return identity
	}
	lo, hi := s.Prior.Support()
	switch {
	case s.Still():
		return link{max(lo, s.Lo), min(hi, s.Hi)}
	case lo >= 0 && s.Lo <= 0 && math.IsInf(s.Hi, 1) && sde.StaysPositive(m, state):
		return link{0, s.Hi}
	}
	return identity
}

// next is the coordinate at which a state that moves has the value x.
func (l link) next(x term) term {
	if l.straight() {
		return x
	}
	return x.Log()
}

// straight is also true of a span's coordinate, whose link is the zero value.
func (l link) straight() bool { return l == identity || l == link{} }

func (l link) value(y term) term {
	switch {
	case l.straight():
		return y
	case math.IsInf(l.hi, 1):
		return y.Exp().Plus(l.lo)
	case math.IsInf(l.lo, -1):
		return y.Neg().Exp().Neg().Plus(l.hi)
	}
	return y.Neg().Exp().Plus(1).Inverse().Times(l.hi - l.lo).Plus(l.lo)
}

// at is value, for a number.
func (l link) at(y float64) float64 {
	x, _ := l.value(expr.NewAlgebra().Number(y)).Constant()
	return x
}

// coordinate is the inverse of value.
func (l link) coordinate(x float64) float64 {
	const tiny = 1e-150
	switch {
	case l.straight():
		return x
	case math.IsInf(l.hi, 1):
		return math.Log(max(x-l.lo, tiny))
	case math.IsInf(l.lo, -1):
		return -math.Log(max(l.hi-x, tiny))
	}
	return math.Log(max(x-l.lo, tiny) / max(l.hi-x, tiny))
}

func normalCDF(z term) term { return z.Times(1 / math.Sqrt2).Erf().Plus(1).Times(0.5) }

func normalQuantile(u float64) float64 {
	return math.Sqrt2 * math.Erfinv(min(max(2*u-1, -1+0x1p-52), 1-0x1p-52))
}
