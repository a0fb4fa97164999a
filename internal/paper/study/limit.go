package study

import (
	"math"
	"slices"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/paper/density"
)

const (
	limitPoints = 50_000
	limitTrim   = limitPoints / 1000 // at each end, where the points are too sparse to stand for the density
)

type limitKey struct {
	formula gainFormula
	epsilon float64
}

// limit is K_ε, the kernel gain as N → ∞, for an additive h. The kernel and the
// density are both products over the axes, so each axis is solved alone, on its quantiles.
type limit struct {
	x, k [][]float64 // for each axis up to the last that h reads; nil for those it does not
	bias float64     // ‖K_ε − K‖
}

// findLimits fills p.limits for each ε.
func (s *session) findLimits(p *problem, formula gainFormula, epsilons []float64) error {
	missing := slices.DeleteFunc(slices.Clone(epsilons), func(e float64) bool { return p.limits[limitKey{formula, e}] != nil })
	if len(missing) == 0 {
		return nil
	}
	x, exact := make([][]float64, p.leastDimension()), gain.Columns(p.leastDimension(), limitPoints)
	for _, axis := range p.h.States() {
		x[axis] = p.density(axis).Stratified(limitPoints)
		if err := p.exactAlong(exact[axis], axis, x[axis]); err != nil {
			return err
		}
	}
	found := make([]*limit, len(missing))
	err := s.each(len(missing), func(i int) (err error) {
		found[i], err = p.newLimit(limitKey{formula, missing[i]}, x, exact)
		return err
	})
	for i, l := range found {
		p.limits[limitKey{formula, missing[i]}] = l
	}
	return err
}

func (p *problem) newLimit(key limitKey, x, exact [][]float64) (*limit, error) {
	l := &limit{x: x, k: make([][]float64, len(x))}
	inner := parallel.Block{Lo: limitTrim, Hi: limitPoints - limitTrim}
	for i, axis := range p.h.States() {
		f := &gain.Field{H: make([]float64, limitPoints), GradH: gain.Columns(1, limitPoints), K: gain.Columns(1, limitPoints)}
		density.Section(p.h, axis, p.rest)(f.H, x[axis])
		density.Section(p.gradient[i], axis, p.rest)(f.GradH[0], x[axis])
		if _, err := solve(kernel(key.formula, gain.Auto, key.epsilon).build(), [][]float64{x[axis]}, f); err != nil {
			return nil, err
		}
		l.k[axis] = f.K[0]
		l.bias = math.Hypot(l.bias, distance([][]float64{inner.Of(f.K[0])}, [][]float64{inner.Of(exact[axis])}))
	}
	return l, nil
}

// at interpolates the limit linearly, and holds it level beyond the outermost quantiles.
func (l *limit) at(points [][]float64) [][]float64 {
	values := gain.Columns(len(points), len(points[0]))
	for axis, k := range l.k {
		if k == nil {
			continue
		}
		x := l.x[axis]
		for i, point := range points[axis] {
			switch right, _ := slices.BinarySearch(x, point); right {
			case 0:
				values[axis][i] = k[0]
			case len(x):
				values[axis][i] = k[right-1]
			default:
				values[axis][i] = k[right-1] + (k[right]-k[right-1])*(point-x[right-1])/(x[right]-x[right-1])
			}
		}
	}
	return values
}
