package sde

import (
	"math"
	"slices"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
)

// Confine reflects values into a state's bounds, or wraps them into its period.
func Confine(x []float64, state *model.State) {
	if state.Period > 0 {
		cloud.WrapAround(x, x, 0, state.Period)
	}
	cloud.Reflect(x, state.Lo, state.Hi)
}

// hold is Confine for values that stop at a bound, and do not bounce.
func hold(x []float64, state *model.State) {
	if state.Period > 0 {
		cloud.WrapAround(x, x, 0, state.Period)
	}
	if state.Bounded() {
		simd.Clamp(x, x, state.Lo, state.Hi)
	}
}

// Fades reports, for each state, whether it has noise that vanishes at its lower and at its upper bound, as √x does at 0.
// It tries the formulas there with a few unremarkable values of all else.
func Fades(m *model.Model) [][2]bool {
	const tries = 4
	fades := make([][2]bool, len(m.States))
	var env *expr.Env
	var scratch expr.Scratch
	for k := range m.States {
		s := &m.States[k]
		if len(s.Noise) == 0 || !s.Bounded() {
			continue
		}
		if env == nil {
			env = unremarkable(m, tries)
		}
		size := func() (total float64) {
			var values [tries]float64
			for _, term := range s.Noise {
				term.Scale.Eval(values[:], env, 0, &scratch)
				for _, v := range values {
					if finite(v) {
						total += math.Abs(v)
					}
				}
			}
			return total
		}
		usual, inside := env.X[k], size()
		for side := range fades[k] {
			env.X[k] = make([]float64, tries)
			simd.Fill(env.X[k], bound(s, side))
			fades[k][side] = finite(bound(s, side)) && size() < 1e-6*inside
		}
		env.X[k] = usual
	}
	return fades
}

func unremarkable(m *model.Model, n int) *expr.Env {
	env := &expr.Env{X: simd.NewMatrix(len(m.States), n).RowSlices(nil), T: math.Phi, Inputs: make([]float64, len(m.Inputs))}
	simd.Fill(env.Inputs, 1/math.Phi)
	for k, x := range env.X {
		s := &m.States[k]
		for i := range x {
			share := 0.05 + 0.9*Draw(k).Part(i).Unit()
			switch {
			case finite(s.Hi - s.Lo):
				x[i] = s.Lo + share*(s.Hi-s.Lo)
			case finite(s.Lo):
				x[i] = s.Lo + share
			default:
				x[i] = min(s.Hi, 1) - share
			}
		}
	}
	return env
}

// Unit is a number in (0, 1) made of the draw's own bits, which costs less than a generator.
func (d Draw) Unit() float64 { return (float64(d>>12) + 0.5) / (1 << 52) }

// FadingReach is how many sds of a step from a bound where the noise fades the step is no longer Gaussian.
const FadingReach = 4

// skew keeps a step from crossing a bound where the noise fades, with no change to its mean or variance.
// drift and slope are the state's rates of change without its noise and with it, and variance is the noise's rate.
func skew(slope, drift, variance, x []float64, step Step, state *model.State, fades [2]bool) {
	dt := step.Dt
	for i, rate := range variance {
		mean, side := x[i]+dt*drift[i], 0
		if !fades[0] || fades[1] && state.Hi-mean < mean-state.Lo {
			side = 1
		}
		distance := inwards(side) * (mean - bound(state, side))
		if before := inwards(side) * (x[i] - bound(state, side)); step.Accurate && distance < before/2 {
			distance = before / 2 * math.Exp(2*distance/before-1) // Runge–Kutta follows a decay that a straight line overshoots
		}
		if distance > 0 && distance*distance >= FadingReach*FadingReach*rate*dt {
			continue
		}
		if !(distance > 0) {
			slope[i] = drift[i] + 0*slope[i] // a NaN stays one
			continue
		}
		sd, shock := math.Sqrt(rate*dt), inwards(side)*(slope[i]-drift[i])*dt
		skewed := distance*positiveDraw(shock/sd, rate*dt/(distance*distance)) - distance
		share := min(1, FadingReach-distance/sd)
		slope[i] += inwards(side) * share * (skewed - shock) / dt
	}
}

// positiveDraw turns a standard normal z into a number that is never negative, and has mean 1 and the given variance.
// It is Andersen's quadratic-exponential rule: the square of a shifted normal, or else 0 mixed with an exponential.
func positiveDraw(z, variance float64) (x float64) {
	wide := min(max((variance-1.4)/0.2, 0), 1) // the two are blended, so that the draw is continuous
	if wide < 1 {
		r := 2 / variance
		square := r - 1 + math.Sqrt(r*(r-1))
		shifted := math.Sqrt(square) + z
		x = (1 - wide) * shifted * shifted / (1 + square)
	}
	if positive, above := 2/(variance+1), math.Erfc(z/math.Sqrt2)/2; wide > 0 && above < positive {
		x += wide * math.Log(positive/above) / positive
	}
	return x
}

// pushBack ends a step as Skorokhod's reflection does: it adds how far the Brownian bridge from x to next went beyond
// the bound. That is exact for constant drift and noise.
func pushBack(next, x, variance []float64, dt float64, state *model.State, side int, draw Draw) {
	const unreachable = 15 // the bridge touches the bound with probability exp(−2ab/v)
	wall, way := bound(state, side), inwards(side)
	for i, rate := range variance {
		a, b, v := way*(x[i]-wall), way*(next[i]-wall), rate*dt
		if a*b > unreachable*v {
			continue
		}
		least := (a + b - math.Sqrt((b-a)*(b-a)-2*v*math.Log(draw.Part(i).Unit()))) / 2
		next[i] -= way * min(least, 0)
	}
}

// Keeps reports whether the signal seems never to take a state across a wall, from the side where it starts: at the wall
// its noise is 0, and its drift does not point out. Like Fades, it tries a few unremarkable values of all else.
func Keeps(m *model.Model, state int, wall, inwards float64) bool {
	const tries = 4
	s := &m.States[state]
	if s.Next != nil {
		_, _, normal := s.Next.Normal()
		return !normal
	}
	env := &expr.Env{X: make([][]float64, len(m.States)), T: math.Phi, Inputs: make([]float64, len(m.Inputs))}
	others, own := []float64{0.2, 0.4, 0.6, 0.8}, []float64{wall, wall, wall, wall}
	for k := range env.X {
		env.X[k] = others
	}
	env.X[state] = own
	var scratch expr.Scratch
	var values [tries]float64
	s.Drift.Eval(values[:], env, 0, &scratch)
	if slices.ContainsFunc(values[:], func(drift float64) bool { return inwards*drift < 0 }) {
		return false
	}
	for _, term := range s.Noise {
		term.Scale.Eval(values[:], env, 0, &scratch)
		if slices.ContainsFunc(values[:], func(size float64) bool { return math.Abs(size) > 0 }) {
			return false
		}
	}
	return true
}

// StaysPositive reports whether a state that starts above 0 seems never to reach it: its next value is lognormal, or
// near 0 its noise and any fall are in proportion to it. Like Fades, it tries a few unremarkable values of all else.
func StaysPositive(m *model.Model, state int) bool {
	const tries, near, fastest = 4, 1e-30, 1e10
	s := &m.States[state]
	for dose := range m.Doses {
		if (Tick{Dose: dose + 1}).Rule(m, state) != nil {
			return false
		}
	}
	if s.Jumps || s.Resets {
		return false
	}
	if s.Next != nil {
		name, _, _ := s.Next.Form()
		return name == "lognormal" && !s.Diffuses()
	}
	env := unremarkable(m, tries)
	simd.Fill(env.X[state], near)
	var scratch expr.Scratch
	var values [tries]float64
	s.Drift.Eval(values[:], env, 0, &scratch)
	keeps := !slices.ContainsFunc(values[:], func(drift float64) bool { return !(drift > -fastest*near) })
	for _, term := range s.Noise {
		term.Scale.Eval(values[:], env, 0, &scratch)
		keeps = keeps && !slices.ContainsFunc(values[:], func(size float64) bool { return !(math.Abs(size) < fastest*near) })
	}
	return keeps
}
