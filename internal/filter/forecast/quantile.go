package forecast

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

const (
	// closeEnough is the error in probability at which the search for a quantile ends.
	closeEnough = 1e-7
	mostProbes  = 400
	// smoothProbes are enough for a smooth distribution. After them every other probe looks for a jump.
	smoothProbes = 6
)

// probe is the distribution function on either side of a value.
type probe struct{ y, less, upTo float64 }

// search finds a mixture's quantiles by the secant method on Φ⁻¹(F(y)), which is nearly a straight line.
// Each search starts from what the earlier ones have found.
type search struct {
	*mixture
	probes []probe
}

func (s *search) begin(m *mixture) {
	s.mixture, s.probes = m, s.probes[:0]
	if m.Period > 0 {
		s.probes = append(s.probes, probe{m.mean - m.Period/2, 0, 0}, probe{m.mean + m.Period/2, 1, 1})
	}
}

// quantile is the least y with P(Y ≤ y) ≥ level.
func (s *search) quantile(level float64) float64 {
	if s.sd == 0 {
		return s.mean
	}
	lo, hi := math.Inf(-1), math.Inf(1)
	for known, made := 0, 0; made < mostProbes; known++ {
		if known == len(s.probes) {
			y := s.next(level, lo, hi, made)
			if !(lo < y && y < hi) || hi-lo < 1e-10*min(math.Abs(y), s.sd) {
				break
			}
			less, upTo := s.cdf(y)
			s.probes, made = append(s.probes, probe{y, less, upTo}), made+1
		}
		switch p := s.probes[known]; {
		case p.upTo < level-closeEnough:
			lo = max(lo, p.y)
		case p.less > level+closeEnough, s.whole() && p.less >= level-closeEnough:
			hi = min(hi, p.y)
		default:
			return p.y
		}
	}
	if math.IsInf(hi, 1) {
		return lo
	}
	return hi
}

// next chooses where to probe, between lo and hi if it can.
func (s *search) next(level, lo, hi float64, made int) float64 {
	y := s.secant(level)
	switch inside, bounded := lo < y && y < hi, !math.IsInf(hi-lo, 0); {
	case bounded && (!inside || made >= smoothProbes && made%2 == 0):
		y = roundest(lo, hi)
	case inside:
	case math.IsInf(hi, 1):
		y = lo + math.Ldexp(s.sd, made-2)
	default:
		y = hi - math.Ldexp(s.sd, made-2)
	}
	if first, last := math.Floor(lo)+1, math.Ceil(hi)-1; s.whole() && first <= last {
		return min(max(math.Round(y), first), last)
	}
	return y
}

// secant goes through the last two probes that are not far out in a tail. With fewer it takes the mixture for Gaussian.
func (s *search) secant(level float64) float64 {
	y, z, slope := s.mean, 0.0, s.sd
	found := false
	for _, p := range s.probes {
		middle := (p.less + p.upTo) / 2
		if !(middle > 1e-9 && middle < 1-1e-9) {
			continue
		}
		score := mathext.NormalQuantile(middle)
		if found && score != z {
			slope = (p.y - y) / (score - z)
		}
		y, z, found = p.y, score, true
	}
	return y + slope*(mathext.NormalQuantile(level)-z)
}

// roundest is a number between lo and hi with the fewest digits. A value with a probability of its own is mostly such a one.
func roundest(lo, hi float64) float64 {
	if lo < 0 && 0 < hi {
		return 0
	}
	middle := lo/2 + hi/2
	first := int(math.Ceil(math.Log10(hi - lo)))
	for power := first; power >= first-1; power-- {
		y := math.Round(middle/math.Pow10(power)) * math.Pow10(power)
		if power < 0 { // a power of ten is exact only from 1 up
			y = math.Round(middle*math.Pow10(-power)) / math.Pow10(-power)
		}
		if lo < y && y < hi {
			return y
		}
	}
	return middle
}
