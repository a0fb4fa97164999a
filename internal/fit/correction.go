package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// correction is the error of Laplace's approximation in one term, as a smooth function of the unknowns: the mean of a
// Gaussian process through the errors that steered particles have measured. The zero value is 0 everywhere.
type correction struct {
	centre, scales    []float64
	places            [][]float64
	errors, variances []float64

	mean    float64
	weights []float64
}

// place goes by the values, and not by z, and flattens out far away. So the correction is level on a plateau.
func (c *correction) place(values []float64) []float64 {
	place := make([]float64, len(values))
	for k, v := range values {
		place[k] = 2 * math.Tanh((v-c.centre[k])/c.scales[k]/2)
	}
	return place
}

// likeness is the process's correlation. Its length is twice that from the top to the end of an interval.
func likeness(a, b []float64) float64 { return math.Exp(-math.Pow(floats.Distance(a, b, 2)/2, 2) / 2) }

func (c *correction) at(values []float64) float64 {
	if c.weights == nil {
		return 0
	}
	sum, place := c.mean, c.place(values)
	for k, weight := range c.weights {
		sum += weight * likeness(place, c.places[k])
	}
	return sum
}

// with returns the correction with more measurements. The first ever is at the top.
func (c correction) with(points [][]float64, errors, variances []float64) correction {
	if c.centre == nil {
		c.centre, c.scales = points[0], slices.Repeat([]float64{math.SmallestNonzeroFloat64}, len(points[0]))
		for _, values := range points {
			for k, v := range values {
				c.scales[k] = max(c.scales[k], math.Abs(v-c.centre[k]))
			}
		}
	}
	c.places, c.errors, c.variances = slices.Clone(c.places), slices.Concat(c.errors, errors), slices.Concat(c.variances, variances)
	for _, values := range points {
		c.places = append(c.places, c.place(values))
	}
	n := len(c.errors)
	c.mean, c.weights = stat.Mean(c.errors, nil), make([]float64, n)
	size, covariance := 20*stat.PopVariance(c.errors, nil)+1e-12, mat.NewSymDense(n, nil)
	for j, a := range c.places {
		for k, b := range c.places[:j] {
			covariance.SetSym(j, k, likeness(a, b))
		}
		covariance.SetSym(j, j, 1+c.variances[j]/size+1e-4)
		c.weights[j] = c.errors[j] - c.mean
	}
	var cholesky mat.Cholesky
	cholesky.Factorize(covariance) // the diagonal makes it positive definite
	weights := mat.NewVecDense(n, c.weights)
	_ = cholesky.SolveVecTo(weights, weights) // and well conditioned
	return c
}

// correct measures what is left of the error at a top and at the ends of its intervals, and returns the corrections
// that allow for that. surprise is the most by which what was left at an end differed from that at the top.
func (f *fitter) correct(w way, s *survey, top *maximum, ends [][][]float64) (corrections []correction, surprise float64) {
	seeds := max(2, int(math.Ceil(2*math.Pow(s.noise/noiseToCorrect, 2))))
	corrections, left := make([]correction, f.terms), make([][]float64, f.terms)
	top.shared.Each(f.terms, func(term int) {
		points := [][]float64{top.ridge.At(term, top.shared.Z)}
		for _, end := range ends {
			points = append(points, end[term])
		}
		if top.own != nil {
			points = append(points, top.own[term].ends()...)
		}
		errors, variances := make([]float64, len(points)), make([]float64, len(points))
		left[term] = make([]float64, len(points))
		top.shared.Each(len(points), func(k int) {
			points[k] = f.values(points[k])
			estimates, known := make([]float64, seeds), w.corrections[term].at(points[k])
			for seed := range estimates {
				estimates[seed] = f.at(term, points[k], s.judge, uint64(seed))
			}
			errors[k] = floats.LogSumExp(estimates) - math.Log(float64(seeds)) - f.at(term, points[k], w, 0)
			variances[k] = max(stat.Variance(estimates, nil), s.noise*s.noise/float64(f.terms)) / float64(seeds)
			if finite(errors[k]+variances[k]) == nil {
				errors[k], variances[k] = known, 1e6
			}
			left[term][k] = errors[k] - known
		})
		corrections[term] = w.corrections[term].with(points, errors, variances)
	})
	offset, atEnds := 0.0, make([]float64, len(ends))
	for _, own := range left {
		offset += own[0]
		floats.Add(atEnds, own[1:1+len(ends)])
		for _, v := range own[1+len(ends):] {
			surprise = max(surprise, math.Abs(v-own[0]))
		}
	}
	for _, v := range atEnds {
		surprise = max(surprise, math.Abs(v-offset))
	}
	return corrections, surprise
}
