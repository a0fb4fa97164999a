package particle

import (
	"context"
	"math"
	"slices"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/update"
)

// A witness is a second cloud, which follows the same readings with random numbers of its own. Where the two differ, one of
// them is wrong, whatever the cause. A filter that tends to the true posterior has a twin for its witness, which shows its
// Monte Carlo error. Any other has the default filter, which shows its bias too.
const (
	// A twin has the cloud's own size up to fullTwin particles. Beyond that it has a share of it, so as to cost less.
	fullTwin, twinShare, largestTwin = 2000, 4, 32000
	// judgeSize is the particles of a default filter as a witness.
	judgeSize = 1000
	// A witness stops after so many rows, or so many steps of one state of one particle, so that a long run pays little for it.
	witnessRows, witnessWork = 1500, 2e7
	// The errors, in posterior sds, that get a warning: over all the states, and of any one.
	doubtfulError, doubtfulState = 0.35, 0.6
)

// testimony is what a witness has seen. Checkpoints hold it by field name.
type testimony struct {
	Twin    bool
	Squares []float64 // for each state, Σ over the rows of the squared differences in the mean and the sd, in sds
	Rows    int
	Work    float64
	Present bool // it is still following
	Failed  bool
}

type witness struct {
	testimony
	*Filter
	latest float64 // the largest of the squares on the last row
}

// CallWitness gives the filter a witness, where one can tell anything. It must come before the first reading.
func (f *Filter) CallWitness() {
	if f.method.exact && f.method.Policy != update.WeightsOnly || f.model.Filter.Tolerance > 0 {
		return
	}
	m := *f.model
	twin := f.method.Policy == update.Automatic || f.method.Policy == update.WeightsOnly
	if twin {
		m.Filter.Particles = f.twinSize()
	} else {
		m.Filter = model.DefaultFilter()
		m.Filter.Particles = judgeSize
	}
	local := func(g model.Group) bool {
		return update.Localises(update.Measurements{Particles: float64(m.Filter.Particles), Axes: len(g.States)})
	}
	if m.Filter.Particles == 0 || m.Filter.Radius > 0 || slices.ContainsFunc(m.Groups(), local) {
		return
	}
	m.Seed, m.Filter.LikelihoodOnly = uint64(f.random.Keyed(0).Part(-1)), true
	if second, err := New(&m, f.pool); err == nil {
		f.witness = &witness{Filter: second, testimony: testimony{Twin: twin, Present: true, Squares: make([]float64, len(m.States))}}
	}
}

// twinSize is 0 for a large cloud that needs no twin. Copies show a bootstrap filter's wear, and a line is a quadrature.
// But renewing several states hides how few ancestors the cloud has, however large it is.
func (f *Filter) twinSize() int {
	n := f.model.Filter.Particles
	if n <= fullTwin {
		return n
	}
	if f.method.Policy != update.Automatic || !f.model.TiesStates() {
		return 0
	}
	return min(max(n/twinShare, fullTwin), largestTwin)
}

// follow takes the witness to a reading and through it, before the filter goes there.
func (w *witness) follow(ctx context.Context, r *series.Reading) error {
	if w == nil || !w.Present {
		return nil
	}
	steps := 1.0
	if step := w.model.Time.Step; step > 0 && w.rows > 0 {
		steps = max(1, r.Time.Sub(w.now)/step)
	}
	w.Work += steps * float64(w.model.Filter.Particles*len(w.Squares))
	if w.Rows >= witnessRows || w.Work > witnessWork {
		w.Present = false
		return nil
	}
	err := w.Advance(ctx, r)
	if err == nil {
		err = w.Update(r)
	}
	if err != nil && ctx.Err() != nil {
		return err
	}
	w.Present, w.Failed = err == nil, err != nil
	return nil
}

// compare sets the witness beside the filter, after a row's readings.
func (w *witness) compare(f *Filter) {
	const most, wholeVariance = 9, 0.05 // a rare whole value has next to no variance, and its absence is no error
	w.Rows, w.latest = w.Rows+1, 0
	theirs := w.summary.Estimates()
	for k, a := range f.summary.Estimates() {
		b, state := theirs[k], &f.model.States[k]
		shift, variance := a.Mean-b.Mean, (a.SD*a.SD+b.SD*b.SD)/2
		if state.Period > 0 {
			shift = cloud.Wrap(shift, state.Period)
		}
		if state.Integer {
			variance += wholeVariance
		}
		square := min(most, (shift*shift+(a.SD-b.SD)*(a.SD-b.SD))/(variance+1e-20*a.Mean*a.Mean+1e-300))
		if w.Twin { // each has half of the difference, even if the twin is smaller: large errors fall slowly with N
			square /= 2
		}
		w.Squares[k], w.latest = w.Squares[k]+square, max(w.latest, square)
	}
}

// vouches reports whether a witness is following, and agreed on the last row.
func (w *witness) vouches() bool {
	return w != nil && w.Present && w.latest < doubtfulState*doubtfulState
}

// Testimony warns if the witness found the filter wrong, over all the rows that it saw.
func (f *Filter) Testimony() []warning.Warning {
	w := f.witness
	if w != nil && w.Failed && w.Twin {
		return []warning.Warning{warning.New(warning.MonteCarloError, "a second cloud, with other random numbers, could not follow the readings, "+
			"so this one may have been lucky. Try ten times the particles, or --tolerance")}
	}
	if w == nil || w.Rows == 0 {
		return nil
	}
	worst := slices.Index(w.Squares, slices.Max(w.Squares))
	ofState, ofAll := math.Sqrt(w.Squares[worst]/float64(w.Rows)), math.Sqrt(simd.Sum(w.Squares)/float64(w.Rows*len(w.Squares)))
	name := f.model.States[worst].Name
	switch {
	case ofAll < doubtfulError && ofState < doubtfulState:
		return nil
	case w.Twin:
		return []warning.Warning{warning.New(warning.MonteCarloError, "a second cloud, with other random numbers, shows a Monte Carlo error of about %.1f sd in %s. "+
			"Try ten times the particles, or --tolerance", ofState, name)}
	}
	return []warning.Warning{warning.New(warning.BiasedGain, "the estimates of %s are about %.1f sd from those of the default filter, so the gain that was asked for "+
		"may be biased on this model. Check it with fpf compare --reference fpf:particles=20000, or use the default", name, ofState)}
}
