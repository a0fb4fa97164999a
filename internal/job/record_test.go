package job

import (
	"math"
	"testing"
)

func TestAnOverflowedLogLikelihoodStaysOutOfTheSummary(t *testing.T) {
	for _, terms := range [][]float64{{math.Inf(1), -1}, {math.Inf(-1), 1e300}, {1e308, 1e308, math.NaN()}} {
		var sum float64
		for _, term := range terms {
			sum = addLogLik(sum, term)
		}
		if sum != -math.MaxFloat64 {
			t.Errorf("%v gave %v", terms, sum)
		}
	}
}
