package checks

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

const (
	mostLags = 20
	// A sensor that is read often and is mostly noise shows a slow error only when its scores are summed.
	// So they are also taken in sums of 8, 64 and 512, wherever that leaves enough sums.
	scales, scaleRatio = 4, 8
	fewestSums         = 12
)

// scale is the running moments and lagged products of one series.
type scale struct {
	count, sum float64
	products   [mostLags + 1]float64 // Σ x[i]·x[i−lag]
	first      [mostLags]float64
	latest     [mostLags]float64 // the newest first
	pending    float64           // the sum that is being gathered for the next scale
}

// feed adds a value to the finest scale, and passes each full sum on to the next.
func feed(scales []scale, x float64) {
	s := &scales[0]
	s.products[0] += x * x
	for lag, earlier := range s.latest {
		s.products[lag+1] += x * earlier
	}
	copy(s.latest[1:], s.latest[:])
	s.latest[0] = x
	if s.count < mostLags {
		s.first[int(s.count)] = x
	}
	s.count, s.sum, s.pending = s.count+1, s.sum+x, s.pending+x
	if len(scales) > 1 && int(s.count)%scaleRatio == 0 {
		feed(scales[1:], s.pending)
		s.pending = 0
	}
}

func (s *scale) mean() float64 { return s.sum / s.count }

// scatter is Σ (x − mean)².
func (s *scale) scatter() float64 { return max(s.products[0]-s.sum*s.mean(), 0) }

// correlations returns the sample autocorrelation at lags from 1, as far as a quarter of the series.
func (s *scale) correlations() (r []float64) {
	if s.scatter() <= 1e-9*s.products[0] {
		return nil
	}
	mean, ends := s.mean(), 0.0
	for lag := 1; lag <= min(mostLags, int(s.count)/4); lag++ {
		ends += s.first[lag-1] + s.latest[lag-1]
		r = append(r, (s.products[lag]-mean*(2*s.sum-ends)+(s.count-float64(lag))*mean*mean)/s.scatter())
	}
	return r
}

// Memory is the autocorrelation of a sensor's scores.
type Memory struct {
	Summed       int       // how many scores make one term of the series
	Terms        float64   // the length of the series
	Correlations []float64 // at lags from 1
}

// memories returns the autocorrelation at each scale that has enough terms, the finest first.
func (s *Sensor) memories() (all []Memory) {
	summed := 1
	for i := range s.scales {
		if at := &s.scales[i]; i == 0 || at.count >= fewestSums {
			all = append(all, Memory{summed, at.count, at.correlations()})
		}
		summed *= scaleRatio
	}
	return all
}

// chance is a p-value for independence, by Bonferroni's bound over the lags. The first lag gets half of the level.
//
// For independent normal terms, r at a lag has the mean −(n − lag)/(n(n − 1)) and about the variance (n − lag)/(n(n + 2)).
// Its tails are close to those of a correlation coefficient of that variance, 1/(ν + 1), whose 1 − r² is Beta(ν/2, 1/2).
func (m Memory) chance() float64 {
	least, n := 1.0, min(m.Terms, keenest)
	for i, r := range m.Correlations {
		pairs, share := n-float64(i+1), 0.5
		if i > 0 {
			share /= float64(len(m.Correlations) - 1)
		}
		r += pairs / (n * (n - 1))
		least = min(least, mathext.RegIncBeta((n*(n+2)/pairs-1)/2, 0.5, math.Max(1-r*r, 0))/share)
	}
	return least
}

// redundancy is the factor by which correlation at the first lag raises the variance of a sample variance.
func (m Memory) redundancy() float64 {
	if len(m.Correlations) == 0 {
		return 1
	}
	return 1 + 2*m.Correlations[0]*m.Correlations[0]
}
