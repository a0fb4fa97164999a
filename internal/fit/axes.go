package fit

import (
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/fit/search"
	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/model"
)

// space is where a fit searches. It has an axis for each unknown: first those that all series share, and then those
// that have a value in each.
type space struct {
	axes     []search.Axis
	unknowns []*model.Unknown // by axis
	places   []int            // of each axis among the model's unknowns
	shared   int
}

func newSpace(m *model.Model, posterior bool) (s space) {
	for _, each := range []bool{false, true} {
		s.shared = len(s.axes)
		for k := range m.Unknowns {
			if u := &m.Unknowns[k]; u.Each == each {
				lo, hi := u.Range(posterior)
				s.axes, s.unknowns, s.places = append(s.axes, search.NewAxis(lo, hi, u.Start)), append(s.unknowns, u), append(s.places, k)
			}
		}
	}
	return s
}

// values are the unknowns at z, in the model's order.
func (s *space) values(z []float64) []float64 {
	values := make([]float64, len(z))
	for k, axis := range s.axes {
		values[s.places[k]] = axis.Value(z[k])
	}
	return values
}

// startOf is the z of the values that a model gives its unknowns.
func (s *space) startOf(m *model.Model) []float64 {
	z := make([]float64, len(s.axes))
	for k, axis := range s.axes {
		z[k] = axis.Place(m.Unknowns[s.places[k]].Start)
	}
	return z
}

// nudged is a point near z at which no term of a formula happens to vanish.
func nudged(z []float64) []float64 {
	z = slices.Clone(z)
	for k := range z {
		z[k] += 1e-3 * math.Sqrt(float64(k+2))
	}
	return z
}

// describe writes the params at a z, which may have only the shared axes.
func (s *space) describe(z []float64) string {
	var parts []string
	for k, place := range z {
		parts = append(parts, fmt.Sprintf("%s = %.4g", s.unknowns[k].Name, s.axes[k].Value(place)))
	}
	return phrase.Some(parts, namesShown)
}

// nameIn is that of a param's or a derived number's row, if it has one in each series.
func (f *fitter) nameIn(term int, name string) string { return name + "[" + f.series[term].name + "]" }

// panel is the log-likelihood over the axes or, for a posterior, the logarithm of the density of z.
func (f *fitter) panel(w way) *search.Panel {
	height := func(term int, z []float64, seed uint64) float64 {
		prior := 0.0
		if f.Posterior {
			prior = f.logPrior(z)
		}
		if !(prior > impossible) {
			return impossible
		}
		values := f.values(z)
		if w.corrections != nil {
			prior += w.corrections[term].at(values)
		}
		return prior + f.at(term, values, w, seed)
	}
	restart := func(own *search.Surface, z []float64, number uint64) []float64 {
		return f.scatter(own, f.unknowns[f.shared:], z, number, 4).Z
	}
	return &search.Panel{
		Height: height, Axes: f.axes, Shared: f.shared, Series: f.terms, Random: w.random, Adaptive: w.adaptive, Threads: f.Threads,
		Restart: restart, Seen: func(r search.Ridge, at search.Point) { f.record.note(w, r, at) },
	}
}

// logPrior is one term's part of the logarithm of the prior's density in z, but for a constant.
func (f *fitter) logPrior(z []float64) (sum float64) {
	for k, axis := range f.axes {
		density := f.unknowns[k].LogPrior(axis.Value(z[k])) + axis.LogSlope(z[k])
		if k < f.shared {
			density /= float64(f.terms)
		}
		sum += density
	}
	if math.IsNaN(sum * 0) {
		return impossible
	}
	return sum
}

// valuesAt are the unknowns of each term at a ridge's peak.
func (f *fitter) valuesAt(r search.Ridge) [][]float64 {
	values := make([][]float64, f.terms)
	for term := range values {
		values[term] = f.values(r.At(term, r.Z))
	}
	return values
}

// logLikAt is the whole log-likelihood, given the unknowns of each term.
func (f *fitter) logLikAt(values [][]float64, w way, seed uint64) (sum float64) {
	for term := range values {
		sum += f.at(term, values[term], w, seed)
	}
	return sum
}
