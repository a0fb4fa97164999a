package expr

import (
	"math"
	"slices"
	"testing"
)

func TestSwitchesAreAllFound(t *testing.T) {
	half := math.Acos(0.99999)
	for text, want := range map[string][]float64{
		"x*if(mod(t, 4) < 0.001, 1, 0)": {4, 4.001, 8, 8.001}, "x + (sin(t) > 0.99999)": {math.Pi/2 - half, math.Pi/2 + half, 2.5*math.Pi - half, 2.5*math.Pi + half},
		"exp(-(t - 3)^2*1e6)": {3}, "max(0, 1 - 100*abs(t - 5))": {4.99, 5, 5.01}, "t - 5*floor(t/5) < 2": {2, 5, 7}, "(t > 2)*(t <= 2.5)": {2, 2.5},
		"sin(t) + x": nil, "x > t": nil, "sin(t) < sin(t)": nil,
	} {
		f, err := Compile(text, []string{"x"})
		if err != nil {
			t.Fatal(err)
		}
		s := NewSwitches([]*Formula{f})
		var got []float64
		for at, found := s.First(1, 9.5, 1e-9, nil); found; at, found = s.First(at+1e-9, 9.5, 1e-9, nil) {
			got = append(got, at)
		}
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-8 }) {
			t.Errorf("%s switches at %v, want %v", text, got, want)
		}
	}
}
