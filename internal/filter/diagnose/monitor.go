// Package diagnose holds the checks of a run, and their warnings. It knows nothing of how a filter works.
package diagnose

import (
	"bytes"
	"encoding/gob"
	"math"
	"slices"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

const (
	// memory is how many readings or rows the running means look back over.
	memory = 500
	// manyLimited is the share of limited moves above which the posterior is likely to be off.
	manyLimited = 0.1
	// stiff is the Stiffness from which it matters how the signal moved within the step.
	stiff = 0.5
)

// Monitor turns diagnostics into warnings that the posterior may be wrong. It gives each kind once.
type Monitor struct {
	model *model.Model
	plan  *plan.Plan
	when  func(series.Time) string
	state monitorState
	// unheard names, for each observation, a state that it tells of in a way that the method cannot use.
	unheard []string
}

type monitorState struct {
	Squares, Limited, Stiff                              runningMean
	Wild, Oversized, Collapsed, Clipped, Coarse, Unheard bool // already said
	Doubted                                              []warning.Kind
	Hurried, Staggered                                   bool
}

// runningMean forgets old values geometrically, so that trouble late in a long run still shows.
type runningMean struct{ Sum, Count float64 }

func (r *runningMean) add(sum, count float64) float64 {
	kept := max(0, 1-count/memory)
	r.Sum, r.Count = kept*r.Sum+sum, kept*r.Count+count
	return r.Sum / r.Count
}

// NewMonitor returns a monitor over a run of the model. when writes a time for a message.
func NewMonitor(m *model.Model, p *plan.Plan, when func(series.Time) string) *Monitor {
	w := &Monitor{model: m, plan: p, when: when, unheard: make([]string, len(m.Observations))}
	for j, o := range m.Observations {
		if o.Kind != model.Sampled || !w.plan.MeansOnly {
			continue
		}
		heard := o.Sample.MeanStates()
		for _, state := range o.Sample.States() {
			if !slices.Contains(heard, state) {
				w.unheard[j] = m.States[state].Name
				break
			}
		}
	}
	return w
}

// allowance says how to make room for an observation's wild readings.
func (w *Monitor) allowance(o *model.Observation) string {
	const noise = "give the signal more noise, or "
	switch {
	case o.Kind == model.Continuous:
		return noise + "the observation more"
	case o.Kind == model.Events || o.Sample.Discrete():
		return noise + "the count a wider distribution: a negbinomial with a small size, or a mixture"
	case !o.Sample.HeavyTailed():
		return noise + "the observation heavier tails: a student with few degrees of freedom, or a mixture"
	case w.plan.MeansOnly:
		return "use a method that heeds the observation's heavy tails: fpf, weighted or bootstrap"
	}
	return "its tails already limit the harm, but a larger scale, or more noise in the signal, may fit better"
}

// staggered names two correlated continuous observations of which only the first is in the reading.
func (w *Monitor) staggered(r *series.Reading) (present, absent string) {
	m := w.model
	if m.Correlation == nil || w.state.Staggered || w.plan.SharesNoise {
		return "", ""
	}
	for _, v := range r.Values {
		if v.Restart || m.Observations[v.Observation].Kind != model.Continuous {
			continue
		}
		for other, rho := range m.Correlation[v.Observation] {
			if rho != 0 && !slices.ContainsFunc(r.Values, func(v series.Value) bool { return v.Observation == other }) {
				return m.Observations[v.Observation].Name, m.Observations[other].Name
			}
		}
	}
	return "", ""
}

// Doubt returns a warning for each of the doubts at time t whose kind is new.
func (w *Monitor) Doubt(t series.Time, doubts []warning.Warning) (warnings []warning.Warning) {
	for _, doubt := range doubts {
		if !slices.Contains(w.state.Doubted, doubt.Kind) {
			w.state.Doubted = append(w.state.Doubted, doubt.Kind)
			warnings = append(warnings, warning.New(doubt.Kind, "at %s, %s", w.when(t), doubt.Text))
		}
	}
	return warnings
}

// Observe returns the warnings that one row gives rise to.
func (w *Monitor) Observe(r *series.Reading, d filter.Diagnostics) (warnings []warning.Warning) {
	s := &w.state
	once := func(said *bool, holds bool) bool {
		first := holds && !*said
		*said = *said || holds
		return first
	}
	warnings = w.Doubt(r.Time, d.Doubts)
	if once(&s.Wild, d.Wild) {
		o := &w.model.Observations[d.Surprising]
		warnings = append(warnings, warning.New(warning.FarReading, "at %s, %s is %.4g sd from its forecast. If the reading is wrong, remove it; "+
			"if such readings are to be expected, %s", w.when(r.Time), o.Name, math.Abs(d.Innovation), w.allowance(o)))
	}
	for _, v := range r.Values {
		if state := w.unheard[v.Observation]; once(&s.Unheard, state != "") {
			warnings = append(warnings, warning.New(warning.UnheardState, "from %s, the %s method misses what %s says about %s, which changes only its spread. "+
				"Try filter.method: fpf, weighted or bootstrap", w.when(r.Time), w.model.Filter.Method, w.model.Observations[v.Observation].Name, state))
		}
	}
	if d.Readings > 0 {
		// A squared innovation has mean 1 and variance 2 when the model is right.
		mean := s.Squares.add(d.Squares, float64(d.Readings))
		if once(&s.Oversized, s.Squares.Count >= 10 && mean > 1.4+5*math.Sqrt(2/s.Squares.Count)) {
			warnings = append(warnings, warning.New(warning.LargeInnovations, "by %s, the innovations are too large overall: at least %.2g times the size that the model expects, "+
				"so the bands are too narrow. Try more noise in the observation or the signal, check their units, or set filter.inflation",
				w.when(r.Time), math.Sqrt(mean)))
		}
	}
	if once(&s.Collapsed, d.Collapsed) {
		warnings = append(warnings, warning.New(warning.Collapsed, "at %s, the cloud collapsed onto very few distinct particles, so the bands mean little. "+
			"Try more particles, filter.jitter, more noise in the signal, or another filter.method", w.when(r.Time)))
	}
	if once(&s.Coarse, d.Coarse) {
		warnings = append(warnings, warning.New(warning.CoarseGrid, "at %s, the posterior has features finer than the grid can follow, so it is rough there. "+
			"Try a larger filter.points, or a method with particles", w.when(r.Time)))
	}
	if d.Stiffness > 0 {
		share := s.Stiff.add(math.Floor(min(d.Stiffness/stiff, 1)), 1)
		if once(&s.Hurried, s.Stiff.Count >= 10 && share > 0.5) {
			warnings = append(warnings, warning.New(warning.LongStep, "by %s, a continuous observation is sharp enough to see the signal move within one step, "+
				"so the bands are too narrow. Try a time.step of a fifth of the rows' spacing", w.when(r.Time)))
		}
	}
	if a, b := w.staggered(r); once(&s.Staggered, a != "") {
		warnings = append(warnings, warning.New(warning.StaggeredPaths, "at %s, %s has a row and %s has none. Their correlation counts only on rows that have both, "+
			"so the posterior may be off. Try keeping only the times that they share", w.when(r.Time), a, b))
	}
	if !math.IsNaN(d.Limited) {
		mean := s.Limited.add(d.Limited, 1)
		if once(&s.Clipped, mean > manyLimited && s.Limited.Sum > 5*manyLimited) {
			warnings = append(warnings, warning.New(warning.LimitedMoves, "by %s, %.0f%% of the particles' moves were limited, so the posterior may be off. "+
				"Try a larger filter.epsilon, rows closer in time, or filter.method: weighted", w.when(r.Time), 100*mean))
		}
	}
	return warnings
}

// MarshalBinary saves the monitor for a checkpoint.
func (w *Monitor) MarshalBinary() ([]byte, error) {
	var saved bytes.Buffer
	err := gob.NewEncoder(&saved).Encode(w.state)
	return saved.Bytes(), err
}

// UnmarshalBinary restores what MarshalBinary saved.
func (w *Monitor) UnmarshalBinary(saved []byte) error {
	w.state = monitorState{}
	return gob.NewDecoder(bytes.NewReader(saved)).Decode(&w.state)
}
