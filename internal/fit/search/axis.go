package search

import "math"

// Axis maps the whole line of z onto a param's range: by a logit between two bounds, by a logarithm beside one, and
// by a change of unit otherwise. A greater z is always a greater value.
type Axis struct {
	Lo, Hi float64
	Unit   float64 // of an axis with no bounds
}

// NewAxis returns the axis of a param that starts at start.
func NewAxis(lo, hi, start float64) Axis {
	a := Axis{Lo: lo, Hi: hi, Unit: math.Abs(start)}
	if a.Unit == 0 {
		a.Unit = 1
	}
	return a
}

func (a Axis) hasLo() bool { return !math.IsInf(a.Lo, 0) }
func (a Axis) hasHi() bool { return !math.IsInf(a.Hi, 0) }

// Bounded reports whether the axis is logarithmic, so that a step of 1 is a large one whatever the param's unit.
func (a Axis) Bounded() bool { return a.hasLo() || a.hasHi() }

// The furthest z that a logit and a logarithm tell from their bounds. Beyond them the value stays as it is.
const furthestLogit, furthestLog = 30, 230

// Value is the param at z.
func (a Axis) Value(z float64) float64 {
	switch {
	case a.hasLo() && a.hasHi() && z > 0:
		return a.Hi - (a.Hi-a.Lo)/(1+math.Exp(min(z, furthestLogit)))
	case a.hasLo() && a.hasHi():
		return a.Lo + (a.Hi-a.Lo)/(1+math.Exp(min(-z, furthestLogit)))
	case a.hasLo():
		return a.Lo + math.Exp(clamp(z, furthestLog))
	case a.hasHi():
		return a.Hi - math.Exp(clamp(-z, furthestLog))
	}
	return z * a.Unit
}

// Place is the inverse of Value. A value on a bound is taken a little way inside, from where a search can move.
func (a Axis) Place(value float64) float64 {
	z := value / a.Unit
	switch {
	case a.hasLo() && a.hasHi():
		z = math.Log(value-a.Lo) - math.Log(a.Hi-value)
	case a.hasLo():
		z = math.Log(value - a.Lo)
	case a.hasHi():
		z = -math.Log(a.Hi - value)
	}
	if math.IsInf(z, 0) {
		return math.Copysign(3, z)
	}
	return z
}

// LogSlope is the logarithm of the derivative of Value.
func (a Axis) LogSlope(z float64) float64 {
	switch {
	case a.hasLo() && a.hasHi():
		return math.Log(a.Hi-a.Lo) - math.Abs(z) - 2*math.Log1p(math.Exp(-math.Abs(z)))
	case a.hasLo():
		return z
	case a.hasHi():
		return -z
	}
	return math.Log(a.Unit)
}

// End is the value towards which z goes in the direction of sign.
func (a Axis) End(sign float64) float64 {
	if sign < 0 {
		return a.Lo
	}
	return a.Hi
}

// longestStep is the most that one step may change z by.
func (a Axis) longestStep() float64 {
	if a.Bounded() {
		return 2
	}
	return 1e9
}

func clamp(v, size float64) float64 { return min(max(v, -size), size) }
