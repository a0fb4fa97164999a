package output

import (
	"math"
	"testing"
)

func TestPathsAreDrawnByWeightAndSeldomJump(t *testing.T) {
	const n = 20000
	for _, sd := range []float64{0.2, 0.002} { // the second leaves most places to the distribution function
		picks := func(centre float64) (picked []int) {
			weights := make([]float64, n)
			for i := range weights {
				weights[i] = math.Exp(-math.Pow((float64(i)/n-centre)/sd, 2) / 2)
			}
			var p pathPicker
			p.begin(weights)
			for place := range n {
				picked = append(picked, p.pick(place))
			}
			return picked
		}
		before, after := picks(0.5), picks(0.5+sd/100)
		within, jumps := 0.0, 0.0
		for place, i := range before {
			if math.Abs(float64(i)/n-0.5) < sd {
				within++
			}
			if math.Abs(float64(after[place]-i))/n > sd/10 {
				jumps++
			}
		}
		if want := math.Erf(1/math.Sqrt2) / math.Erf(0.5/sd/math.Sqrt2); math.Abs(within/n-want) > 0.012 || jumps/n > 0.02 {
			t.Errorf("sd %g: %.3f of the paths are within one sd, want %.3f; %.3f jumped", sd, within/n, want, jumps/n)
		}
	}
}
