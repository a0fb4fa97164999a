package filter

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"math"

	"example.com/fpf/internal/data"
	"example.com/fpf/internal/model"
)

const (
	// wildInnovation is a distance that a Gaussian reading reaches twice in a billion times.
	wildInnovation = 6
	// squareCap keeps one wild reading, or a few rare counts, from deciding the overall size of the innovations.
	squareCap = 9
	// memory is how many readings or rows the running means look back over.
	memory = 500
	// manyLimited is the share of limited moves above which the posterior is likely to be off.
	manyLimited = 0.1
)

// Watch turns diagnostics into warnings that the posterior may be wrong. It gives each kind once.
type Watch struct {
	model *model.Model
	state watchState
}

type watchState struct {
	Squares, Limited                            runningMean
	Wild, Oversized, Collapsed, Clipped, Coarse bool // already said
}

// runningMean forgets old values geometrically, so that trouble late in a long run still shows.
type runningMean struct{ Sum, Count float64 }

func (r *runningMean) add(sum, count float64) float64 {
	kept := max(0, 1-count/memory)
	r.Sum, r.Count = kept*r.Sum+sum, kept*r.Count+count
	return r.Sum / r.Count
}

// NewWatch returns a watch over a run of the model.
func NewWatch(m *model.Model) *Watch { return &Watch{model: m} }

// Observe returns the warnings that one row gives rise to.
func (w *Watch) Observe(r *data.Reading, d Diagnostics) (warnings []string) {
	s := &w.state
	once := func(said *bool, holds bool) bool {
		first := holds && !*said
		*said = *said || holds
		return first
	}
	if once(&s.Wild, d.Wild) {
		warnings = append(warnings, fmt.Sprintf("at t = %s, %s is %.4g sd from its forecast. If the reading is wrong, remove it; "+
			"if such readings are to be expected, give the signal more noise, or the observation heavier tails: a student with few degrees of freedom, or a mixture",
			r.Time, w.model.Observations[d.Surprising].Name, math.Abs(d.Innovation)))
	}
	if d.Readings > 0 {
		// A squared innovation has mean 1 and variance 2 when the model is right.
		mean := s.Squares.add(d.Squares, float64(d.Readings))
		if once(&s.Oversized, s.Squares.Count >= 10 && mean > 1.4+5*math.Sqrt(2/s.Squares.Count)) {
			warnings = append(warnings, fmt.Sprintf("by t = %s, the innovations are too large overall: at least %.2g times the size that the model expects, "+
				"so the bands are too narrow. Try more noise in the observation or the signal, check their units, or set filter.inflation",
				r.Time, math.Sqrt(mean)))
		}
	}
	if once(&s.Collapsed, d.Collapsed) {
		warnings = append(warnings, fmt.Sprintf("at t = %s, the cloud collapsed onto very few distinct particles, so the bands mean little. "+
			"Try more particles, filter.jitter, more noise in the signal, or another filter.method", r.Time))
	}
	if once(&s.Coarse, d.Coarse) {
		warnings = append(warnings, fmt.Sprintf("at t = %s, the posterior has features finer than the grid can follow, so it is rough there. "+
			"Try a larger filter.points, or a method with particles", r.Time))
	}
	if !math.IsNaN(d.Limited) {
		mean := s.Limited.add(d.Limited, 1)
		if once(&s.Clipped, mean > manyLimited && s.Limited.Sum > 5*manyLimited) {
			warnings = append(warnings, fmt.Sprintf("by t = %s, %.0f%% of the particles' moves were limited, so the posterior may be off. "+
				"Try a larger filter.epsilon, rows closer in time, or filter.method: weighted", r.Time, 100*mean))
		}
	}
	return warnings
}

// MarshalBinary saves the watch for a checkpoint.
func (w *Watch) MarshalBinary() ([]byte, error) {
	var saved bytes.Buffer
	err := gob.NewEncoder(&saved).Encode(w.state)
	return saved.Bytes(), err
}

// UnmarshalBinary restores what MarshalBinary saved.
func (w *Watch) UnmarshalBinary(saved []byte) error {
	w.state = watchState{}
	return gob.NewDecoder(bytes.NewReader(saved)).Decode(&w.state)
}
