package dist

import (
	"math"
	"testing"
)

func TestAnArgumentAtTheEndOfItsRangeGivesTheLimit(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	for _, c := range []struct {
		family  *family
		p       point
		y, want float64
	}{
		{normal, point{1, 0}, 2, impossible}, {normal, point{1, 0}, 1, 0}, {normal, point{1, inf}, 1, impossible},
		{normal, point{-inf, 1}, 1, impossible}, {normal, point{1, -1}, 1, nan}, {normal, point{nan, 0}, 1, nan},
		{lognormal, point{-inf, 1}, 1, impossible}, {laplace, point{0, 0}, 1, impossible},
		{student, point{inf, 0, 1}, 0, -logSqrt2Pi}, {student, point{0, 0, 1}, 0, nan},
		{uniform, point{1, 1}, 2, impossible}, {uniform, point{2, 1}, 2, nan},
		{gamma, point{0, 1}, 1, impossible}, {gamma, point{1, 0}, 1, impossible}, {beta, point{30, 0}, 0.5, impossible},
		{poisson, point{inf}, 3, impossible}, {poisson, point{-1}, 3, nan}, {binomial, point{5, 1.5}, 3, nan},
		{negBinomial, point{2, inf}, 0, -2}, {negBinomial, point{2, 0}, 0, 0}, {negBinomial, point{inf, 2}, 1, impossible},
	} {
		a := arguments{c.p[:1], c.p[1:2], c.p[2:]}
		if got := a.apply(c.family, 0, reading{y: c.y}, familyLogDensity); got != c.want && math.IsNaN(got) != math.IsNaN(c.want) || math.Abs(got-c.want) > 1e-12 {
			t.Errorf("%s%v at %v: got %v, want %v", c.family.name, c.p, c.y, got, c.want)
		}
	}
}
