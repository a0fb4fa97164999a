package search

import (
	"math"
	"math/rand/v2"
	"testing"
)

var free = Axis{math.Inf(-1), math.Inf(1), 1}

// bent is a Gaussian in (a, b − a²/8, c − 3a), with sds 1, 0.2 and 0.1 about (2, 0.5, −6).
// Its maximum is at (2, 1, 0), and its profile in a is that of a standard normal.
func bent(z []float64) float64 {
	a, b, c := z[0]-2, (z[1]-z[0]*z[0]/8-0.5)/0.2, (z[2]-3*z[0]+6)/0.1
	return -(a*a + b*b + c*c) / 2
}

var (
	bentTop = []float64{2, 1, 0}
	bentSDs = []float64{1, math.Hypot(0.5, 0.2), math.Hypot(3, 0.1)}
)

// noisy adds noise that is new at every point and seed.
func noisy(sd float64) func([]float64, uint64) float64 {
	return func(z []float64, seed uint64) float64 {
		key := math.Float64bits(z[0]) ^ math.Float64bits(z[1])*3 ^ math.Float64bits(z[2])*5
		return bent(z) + sd*rand.New(rand.NewPCG(key, seed)).NormFloat64()
	}
}

func TestSmoothAndRoughSurfacesGiveTheTopItsErrorsAndAProfile(t *testing.T) {
	for _, c := range []struct{ noise, shift, spread float64 }{{0, 1e-3, 0.01}, {0.002, 0.15, 0.13}, {0.1, 0.3, 0.35}} {
		s := &Surface{Height: noisy(c.noise), Axes: []Axis{free, free, free}, Random: c.noise > 0, Threads: 2}
		peak := s.Climb([]float64{-1, 3, 2}, 0, nil)
		top := s.Settle(peak, peak.Frame())
		if !top.Converged {
			t.Errorf("noise %v: no convergence", c.noise)
		}
		profiles, higher := s.Profiles(&top, s, []int{0, 1, 2})
		for k, sd := range bentSDs {
			if math.Abs(top.Z[k]-bentTop[k]) > c.shift*sd || math.Abs(profiles[k].StandardError(&top, k)/sd-1) > c.spread {
				t.Errorf("noise %v, axis %d: %v ± %v, want %v ± %v", c.noise, k, top.Z[k], profiles[k].StandardError(&top, k), bentTop[k], sd)
			}
		}
		if lo, hi := profiles[0][0].Edge, profiles[0][1].Edge; higher != nil || math.Abs(lo-2+Z95) > 2*c.shift || math.Abs(hi-2-Z95) > 2*c.shift {
			t.Errorf("noise %v: the interval is [%v, %v], and higher ground is at %v", c.noise, lo, hi, higher)
		}
	}
}

func TestRoughnessIsMeasured(t *testing.T) {
	for _, sd := range []float64{0.01, 1} {
		s := &Surface{Height: noisy(sd), Random: true}
		if got := s.roughness(bentTop, upright([]float64{0.03, 0.2, 0.1})); got < sd/4 || got > 3*sd {
			t.Errorf("noise of %v was measured as %v", sd, got)
		}
	}
}

func TestAnAxisAndItsInverseAndSlopeAgree(t *testing.T) {
	for _, a := range []Axis{NewAxis(-1, 3, 0), NewAxis(2, math.Inf(1), 5), NewAxis(math.Inf(-1), 2, 0), NewAxis(free.Lo, free.Hi, -40)} {
		for _, z := range []float64{-4, -0.3, 0, 2} {
			slope := (a.Value(z+1e-6) - a.Value(z-1e-6)) / 2e-6
			if math.Abs(a.Place(a.Value(z))-z) > 1e-9 || math.Abs(math.Log(slope)-a.LogSlope(z)) > 1e-6 {
				t.Errorf("%+v at %v: back to %v, with slope %v and log slope %v", a, z, a.Place(a.Value(z)), slope, a.LogSlope(z))
			}
		}
	}
}

func TestAProfileFindsItsWayOffAPlateau(t *testing.T) {
	for _, sign := range []float64{-1, 1} { // an sd that is fitted at 0, and a rate that is fitted at infinity
		s := &Surface{Height: func(z []float64, _ uint64) float64 { return -math.Exp(-2*sign*z[0]) / 2 }, Axes: []Axis{NewAxis(0, math.Inf(1), 1)}}
		peak := Peak{Point: Point{Z: []float64{10 * sign}}, Scales: []float64{2}}
		top := s.Settle(peak, peak.Frame())
		profiles, _ := s.Profiles(&top, s, []int{0})
		inner, outer := profiles[0][int(1-sign)/2].Edge, profiles[0][int(1+sign)/2].Edge
		if math.Abs(inner+sign*math.Log(Z95)) > 0.01 || !math.IsInf(outer, 0) {
			t.Errorf("from %v the interval runs between %v and %v", top.Z, inner, outer)
		}
	}
}
