package update

import (
	"math"
	"slices"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
)

// gauge takes the measurements. The zero value is ready.
type gauge struct {
	read   []int
	misfit misfit
	whole  cloud.Weighing
}

// sizes takes those that cost no pass over the cloud, once the rest has been weighed.
func (g *gauge) sizes(e *cloud.Ensemble, rest Rest) Measurements {
	g.read = movingColumns(g.read, e, rest.Reads())
	return Measurements{Gaussian: rest.Form().Squares, Particles: float64(e.Size()), Axes: e.Seen, Read: len(g.read),
		Left: rest.Left, Stage: rest.Left, Support: rest.Weighing.Effective, Misfit: math.Inf(1), Outside: math.Inf(1)}
}

// shape takes those of how the evidence lies over the cloud. It may turn angles by whole periods.
func (g *gauge) shape(m *Measurements, e *cloud.Ensemble, rest Rest) error {
	m.Impossible = simd.FirstNonFinite(rest.LogLik()) >= 0
	form := rest.Form()
	m.Opaque = form.Opaque
	if z := form.Whole; z != nil {
		m.Gaussian, m.Increments = z.Align(e), z.Increments()
	}
	for _, f := range rest.Forecasts() {
		if math.Abs(f.Innovation) > m.Distance {
			m.Distance = math.Abs(f.Innovation)
		}
		m.Stiffness += f.Stiffness
	}
	if len(g.read) > 0 && slices.Max(g.read) >= e.Seen {
		m.Stiffness = math.Inf(1)
	}
	m.Straight = math.Inf(1)
	if !m.Gaussian || form.Linear {
		return nil
	}
	r, err := rest.Residuals(e)
	for j := 0; err == nil && j < r.Rows; j++ {
		travel := math.Abs(r.Means[j]) * math.Sqrt(r.Variances[j]) // in sds of the cloud, for a whole share
		m.Straight = min(m.Straight, flowStiffness/r.Variances[j], (1+float64(rest.Step)/4)/travel)
	}
	return err
}

// fit takes those that follow the cloud as it moves: the distance that is left, and the constant gain's misfit over a stage.
func (g *gauge) fit(m *Measurements, e *cloud.Ensemble, rest Rest) {
	if m.Opaque || m.crowded() {
		return
	}
	r, err := rest.Residuals(e)
	if err != nil { // the forecast has no variance, so weights must serve
		m.Distance = 0
		return
	}
	m.Distance = 0
	for j, mean := range r.Means {
		m.Distance = max(m.Distance, math.Abs(mean)/math.Sqrt(1/rest.Left+r.Variances[j]))
	}
	if m.Impossible || e.Moving < len(e.X) || !m.Gaussian && !m.thin() {
		return
	}
	m.Misfit, m.Chance = g.misfit.of(e, r, m.Stage, rest.Weighing)
	if m.thin() {
		g.whole.Of(e, rest.LogLik(), rest.Left)
		m.Outside = g.misfit.outside(e, g.whole.Weights)
	}
}

// movingColumns sets dst to those of the columns that may move, in order and once each.
func movingColumns(dst []int, e *cloud.Ensemble, columns []int) []int {
	dst = slices.DeleteFunc(append(dst[:0], columns...), func(column int) bool { return column >= e.Moving })
	slices.Sort(dst)
	return slices.Compact(dst)
}
