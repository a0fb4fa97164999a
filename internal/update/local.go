package update

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/evidence"
)

const (
	// maxLocalSteps bounds the steps for one reading. Each narrows a sharp one's quantity some tenfold in variance.
	maxLocalSteps = 40
	// particlesForShape is the fewest that show a curve, or a density that is not Gaussian, better than they show chance.
	particlesForShape = 45
)

// Locality is what local updates must know of one ensemble, and what they remember of it over a row.
type Locality struct {
	*Neighbourhoods
	AdaptiveInflation
	Share   float64     // of each reading that is to be taken in
	Earlier [][]float64 // nil, or the columns at an earlier time, which then follow too
}

// Local takes readings one at a time, each at a cost that does not grow with the number of columns.
// It updates the one quantity that is read, and the columns nearby follow by regression. The weights must be equal.
type Local struct {
	// Straight takes that quantity to be Gaussian and the regressions to be lines, which is the ensemble Kalman filter.
	Straight bool

	z, moved             []float64 // the quantity, in sds from its mean, before and after a step
	read                 []int
	order                []int
	centre, steps, sides []float64
	counted              bool // the reading's log-likelihood has been reported in full
	saved                simd.Matrix
	spread               cloud.Spread
	transport            transport
	regression           regression
}

// Update takes all of the evidence.
func (l *Local) Update(e *cloud.Ensemble, rest Rest) (Report, error) {
	report := Report{Share: rest.Left, Moves: e.Size()}
	l.z, l.moved = parallel.Resize(l.z, e.Size()), parallel.Resize(l.moved, e.Size())
	rest.Locality.begin(e)
	for j := range rest.Form().Count {
		z := rest.Part(j)
		l.read, l.counted = movingColumns(l.read, e, z.Reads()), false
		for one := (Rest{Evidence: z, Left: rest.Locality.Share}); one.Left > 0; one.Step++ {
			step, err := l.step(e, one)
			if err != nil {
				return report, err
			}
			l.follow(e, rest.Locality)
			one.Left -= step.Share
			report.LogLik, report.Ways = report.LogLik+step.LogLik, report.Ways|step.Ways
		}
	}
	return report, nil
}

// step finds z and where it moves to, for a share of one reading.
func (l *Local) step(e *cloud.Ensemble, rest Rest) (Report, error) {
	if err := rest.Evaluate(); err != nil {
		return Report{}, err
	}
	form := rest.Form()
	r, err := rest.Residuals(e)
	switch {
	case err != nil && !form.Opaque:
		return Report{}, err
	case l.Straight && !form.Opaque, form.Linear && e.Size() < particlesForShape:
		l.standardise(r.Row(0))
		return l.shift(r, rest.Left), nil
	case form.Linear, form.Squares && (len(l.read) != 1 || form.Mixed): // ℓ is a known function of the residual
		t := &l.transport
		l.standardise(r.Row(0))
		t.lay(l.z)
		for k, z := range t.nodes {
			residual := r.Means[0] + math.Sqrt(r.Variances[0])*z
			t.logLik[k] = r.Offset - residual*residual/2
		}
		return l.carry(rest)
	case len(l.read) == 1:
		l.standardise(e.X[l.read[0]])
	case err == nil:
		l.rank(r.Row(0))
	case !l.climb(e, rest):
		return Report{}, fmt.Errorf("a local update needs a reading's mean, or a slope of its likelihood: %w", err)
	}
	l.transport.lay(l.z)
	if err := l.probe(e, rest); err != nil {
		return Report{}, err
	}
	return l.carry(rest)
}

// standardise sets z. It is 0 for a quantity with no spread.
func (l *Local) standardise(u []float64) {
	mean, variance := l.spread.Of(nil, u, nil)
	simd.Affine(l.z, u, 1, -mean)
	if variance > 1e-26*mean*mean {
		simd.Affine(l.z, l.z, 1/math.Sqrt(variance), 0)
	} else {
		clear(l.z)
	}
}

// shift is the square-root Kalman update of a residual.
func (l *Local) shift(r *evidence.Residuals, share float64) Report {
	mean, total := r.Means[0], 1+share*r.Variances[0]
	simd.Affine(l.moved, l.z, 1/math.Sqrt(total), -share*mean*math.Sqrt(r.Variances[0])/total)
	return Report{Ways: ByConstant, Share: share, LogLik: share*r.Offset - (math.Log(total)+share*mean*mean/total)/2}
}

// rank sets z to the normal scores of a reading's mean. If that is a monotone function of a sum of the columns, such as
// the exponential of one, the scores are near to the sum itself, along which the columns follow a line.
func (l *Local) rank(u []float64) {
	l.order = parallel.Resize(l.order, len(u))
	for i := range l.order {
		l.order[i] = i
	}
	slices.SortFunc(l.order, func(i, j int) int { return cmp.Compare(u[i], u[j]) })
	for lo := 0; lo < len(u); {
		hi := lo + 1
		for hi < len(u) && u[l.order[hi]] == u[l.order[lo]] {
			hi++
		}
		for _, i := range l.order[lo:hi] {
			l.moved[i] = mathext.NormalQuantile(float64(lo+hi) / float64(2*len(u)))
		}
		lo = hi
	}
	l.standardise(l.moved)
}

// climb serves a reading that has no mean. It sets z to the sum of the columns along which ℓ is steepest at the likeliest particle,
// and reports whether there is one.
func (l *Local) climb(e *cloud.Ensemble, rest Rest) bool {
	const step = 1e-4 // of a central difference, in sds
	best := slices.Index(rest.LogLik(), slices.Max(rest.LogLik()))
	l.centre, l.steps, l.sides = l.centre[:0], l.steps[:0], parallel.Resize(l.sides, 2*len(l.read))
	for _, column := range l.read {
		_, variance := l.spread.Of(nil, e.X[column], nil)
		l.centre, l.steps = append(l.centre, e.X[column][max(best, 0)]), append(l.steps, step*math.Sqrt(variance))
	}
	err := l.evaluateAt(l.sides, e, rest, func(x []float64, i, first int) {
		simd.Fill(x, l.centre[i])
		for side, sign := range [2]float64{1, -1} {
			if at := 2*i + side - first; 0 <= at && at < len(x) {
				x[at] += sign * l.steps[i]
			}
		}
	})
	clear(l.moved)
	for i, column := range l.read {
		if l.steps[i] > 0 {
			simd.AddScaled(l.moved, l.moved, (l.sides[2*i]-l.sides[2*i+1])/l.steps[i], e.X[column])
		}
	}
	if size := simd.Dot(l.moved, l.moved); err != nil || !(size > 0 && size <= math.MaxFloat64) {
		return false
	}
	l.standardise(l.moved)
	return true
}

// probe finds ℓ at the transport's nodes, on the line that the columns which are read follow as z varies.
func (l *Local) probe(e *cloud.Ensemble, rest Rest) error {
	t, n := &l.transport, float64(e.Size())
	return l.evaluateAt(t.logLik[:], e, rest, func(x []float64, i, first int) {
		simd.Affine(x, t.nodes[first:][:len(x)], simd.Dot(l.saved.Row(i), l.z)/n, simd.Sum(l.saved.Row(i))/n)
	})
}

// evaluateAt sets dst to ℓ at some points, by putting particles there for a moment.
// place sets x to the i-th column that is read, at the points from first on.
func (l *Local) evaluateAt(dst []float64, e *cloud.Ensemble, rest Rest, place func(x []float64, i, first int)) (err error) {
	l.saved.Resize(len(l.read), e.Size())
	for i, column := range l.read {
		copy(l.saved.Row(i), e.X[column])
	}
	for first := 0; first < len(dst) && err == nil; first += e.Size() {
		for i, column := range l.read {
			x := e.X[column][:min(e.Size(), len(dst)-first)]
			place(x, i, first)
			cloud.Reflect(x, e.Ranges[column].Lo, e.Ranges[column].Hi)
		}
		err = rest.Evaluate()
		copy(dst[first:], rest.LogLik())
	}
	for i, column := range l.read {
		copy(e.X[column], l.saved.Row(i))
	}
	return err
}

// carry takes the largest share that the transport can follow. A grid gives a total sooner than it gives a shape,
// so the log-likelihood of all that is left is reported as early as it can be.
func (l *Local) carry(rest Rest) (Report, error) {
	const tries = 40
	t, share := &l.transport, rest.Left
	whole := t.weigh(share)
	if math.IsInf(whole, -1) {
		return Report{}, rest.Impossible()
	}
	counts, logMean := t.resolves(nodesForTotal), whole
	for try := 0; !t.resolves(nodesForShape) && rest.Step < maxLocalSteps && try < tries; try++ {
		share /= 3
		logMean = t.weigh(share)
	}
	t.carry(l.moved, l.z)
	switch {
	case l.counted:
		logMean = 0
	case counts:
		logMean, l.counted = whole, true
	}
	return Report{Ways: ByFlow, Share: share, LogLik: logMean}, nil
}

// follow moves the columns near the reading.
func (l *Local) follow(e *cloud.Ensemble, locality *Locality) {
	if simd.Dot(l.z, l.z) == 0 {
		return
	}
	m := l.regression.begin(l.z, l.moved, !l.Straight && e.Size() >= particlesForShape)
	for _, to := range locality.around(e, l.read, l.z, m.narrowing) {
		if locality.fixed(to.column) {
			continue
		}
		x := e.X[to.column]
		locality.add(to, m, l.regression.follow(x, to.taper), float64(len(x)))
		cloud.Reflect(x, e.Ranges[to.column].Lo, e.Ranges[to.column].Hi)
		if locality.Earlier != nil {
			x = locality.Earlier[to.column]
			l.regression.follow(x, to.taper)
			cloud.Reflect(x, e.Ranges[to.column].Lo, e.Ranges[to.column].Hi)
		}
	}
}
