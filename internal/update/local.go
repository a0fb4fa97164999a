package update

import (
	"math"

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

	z, moved   []float64 // the quantity, in sds from its mean, before and after a step
	read       []int
	counted    bool // the reading's log-likelihood has been reported in full
	saved      simd.Matrix
	spread     cloud.Spread
	transport  transport
	regression regression
}

// Update takes all of the evidence.
func (l *Local) Update(e *cloud.Ensemble, rest Rest) (Report, error) {
	report := Report{Share: rest.Left, Moves: e.Size()}
	l.z, l.moved = parallel.Resize(l.z, e.Size()), parallel.Resize(l.moved, e.Size())
	rest.Locality.begin(e)
	for z := range rest.Each {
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
	r, err := rest.Residuals(e)
	if err != nil {
		return Report{}, err
	}
	form := rest.Form()
	l.standardise(r.Row(0))
	switch {
	case l.Straight && !form.Opaque, form.Linear && e.Size() < particlesForShape:
		return l.shift(r, rest.Left), nil
	case form.Linear, form.Squares && (len(l.read) != 1 || form.Mixed): // ℓ is a known function of the residual
		t := &l.transport
		t.lay(l.z)
		for k, z := range t.nodes {
			residual := r.Means[0] + math.Sqrt(r.Variances[0])*z
			t.logLik[k] = r.Offset - residual*residual/2
		}
		return l.carry(rest)
	case len(l.read) == 1:
		l.standardise(e.X[l.read[0]])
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

// probe finds ℓ at the transport's nodes. For a moment it puts particles there, on the line that the columns
// which are read follow as z varies.
func (l *Local) probe(e *cloud.Ensemble, rest Rest) (err error) {
	t, n := &l.transport, float64(e.Size())
	l.saved.Resize(len(l.read), e.Size())
	for i, column := range l.read {
		copy(l.saved.Row(i), e.X[column])
	}
	for first := 0; first < nodes && err == nil; first += e.Size() {
		batch := t.nodes[first:min(first+e.Size(), nodes)]
		for i, column := range l.read {
			x := e.X[column][:len(batch)]
			simd.Affine(x, batch, simd.Dot(l.saved.Row(i), l.z)/n, simd.Sum(l.saved.Row(i))/n)
			cloud.Reflect(x, e.Ranges[column].Lo, e.Ranges[column].Hi)
		}
		err = rest.Evaluate()
		copy(t.logLik[first:], rest.LogLik())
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
	for _, to := range locality.around(e, l.read, m.narrowing) {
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
