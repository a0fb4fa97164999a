package diagnose

import (
	"bufio"
	"context"
	"encoding/gob"
	"errors"
	"io"
	"math"
	"slices"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// Checked is a filter whose results are checked as it runs.
type Checked interface {
	filter.Filter
	// Findings warns of what the checks have found over all the rows so far.
	Findings() []warning.Warning
}

// Unchecked finds nothing.
type Unchecked struct{ filter.Filter }

// Findings is nil.
func (Unchecked) Findings() []warning.Warning { return nil }

const (
	// A cross-check stops after so many rows, or so many steps of one state of one particle, so that a long run pays little for it.
	checkedRows, checkedWork = 1500, 2e7
	// The errors, in posterior sds, that get a warning: over all the states, and of any one.
	doubtfulError, doubtfulState = 0.35, 0.6
	// checkMark begins the cross-check's part of a checkpoint. One without it goes on unchecked.
	checkMark = "cross-check\n"
)

// crossCheck has a second filter follow the same readings, with random numbers of its own.
// Where the two differ, one of them is wrong, whatever the cause. It changes none of the first one's estimates.
type crossCheck struct {
	filter.Filter
	second filter.Filter
	model  *model.Model // the second one's
	comparison
	latest float64 // the largest of the squares on the last row
}

// comparison is what a cross-check has seen. Checkpoints hold it by field name.
type comparison struct {
	Twin    bool
	Squares []float64 // for each state, Σ over the rows of the squared differences in the mean and the sd, in sds
	Rows    int
	Work    float64
	Started bool
	Now     series.Time
	Present bool // the second filter is still following
	Failed  bool
}

// CrossCheck checks a filter that has not begun against a second one, which is of the model m.
// A twin is the same filter with other random numbers.
func CrossCheck(first, second filter.Filter, m *model.Model, twin bool) Checked {
	return &crossCheck{Filter: first, second: second, model: m, comparison: comparison{Twin: twin, Present: true, Squares: make([]float64, len(m.States))}}
}

func (w *crossCheck) Advance(ctx context.Context, r *series.Reading) error {
	if err := w.follow(ctx, r); err != nil {
		return err
	}
	return w.Filter.Advance(ctx, r)
}

// follow takes the second filter to a reading and through it.
func (w *crossCheck) follow(ctx context.Context, r *series.Reading) error {
	if !w.Present {
		return nil
	}
	steps := 1.0
	if step := w.model.Time.Step; step > 0 && w.Started {
		steps = max(1, r.Time.Sub(w.Now)/step)
	}
	w.Started, w.Now = true, r.Time
	w.Work += steps * float64(w.model.Filter.Particles*len(w.Squares))
	if w.Rows >= checkedRows || w.Work > checkedWork {
		w.Present = false
		return nil
	}
	err := w.second.Advance(ctx, r)
	if err == nil {
		err = w.second.Update(r)
	}
	if err != nil && ctx.Err() != nil {
		return err
	}
	w.Present, w.Failed = err == nil, err != nil
	return nil
}

func (w *crossCheck) Update(r *series.Reading) error {
	err := w.Filter.Update(r)
	if err == nil && w.Present && len(r.Values) > 0 {
		w.compare()
	}
	return err
}

// Diagnostics drops the doubt of a reading at the edge of the cloud, if the second filter agreed on that row.
func (w *crossCheck) Diagnostics() filter.Diagnostics {
	d := w.Filter.Diagnostics()
	if w.Present && w.latest < doubtfulState*doubtfulState {
		d.Doubts = slices.DeleteFunc(slices.Clone(d.Doubts), func(doubt warning.Warning) bool { return doubt.Kind == warning.EdgeOfCloud })
	}
	return d
}

// compare sets the second filter beside the first, after a row's readings.
func (w *crossCheck) compare() {
	const most, wholeVariance = 9, 0.05 // a rare whole value has next to no variance, and its absence is no error
	w.Rows, w.latest = w.Rows+1, 0
	theirs := w.second.Posterior().Estimates()
	for k, a := range w.Posterior().Estimates() {
		b, state := theirs[k], &w.model.States[k]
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

// Findings warns if the second filter found the first wrong, over all the rows that it saw.
func (w *crossCheck) Findings() []warning.Warning {
	if w.Failed && w.Twin {
		return []warning.Warning{warning.New(warning.MonteCarloError, "a second cloud, with other random numbers, could not follow the readings, "+
			"so this one may have been lucky. Try ten times the particles, or --tolerance")}
	}
	if w.Rows == 0 {
		return nil
	}
	worst := slices.Index(w.Squares, slices.Max(w.Squares))
	ofState, ofAll := math.Sqrt(w.Squares[worst]/float64(w.Rows)), math.Sqrt(simd.Sum(w.Squares)/float64(w.Rows*len(w.Squares)))
	name := w.model.States[worst].Name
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

func (w *crossCheck) Save(to io.Writer) error {
	if err := w.Filter.Save(to); err != nil {
		return err
	}
	if _, err := io.WriteString(to, checkMark); err != nil {
		return err
	}
	if err := gob.NewEncoder(to).Encode(w.comparison); err != nil || !w.Present {
		return err
	}
	return w.second.Save(to)
}

func (w *crossCheck) Load(from io.Reader) error {
	r := bufio.NewReader(from) // which the filters share, so that none reads past its own part
	if err := w.Filter.Load(r); err != nil {
		return err
	}
	w.comparison = comparison{}
	mark := make([]byte, len(checkMark))
	if n, _ := io.ReadFull(r, mark); string(mark[:n]) != checkMark {
		return nil
	}
	if err := gob.NewDecoder(r).Decode(&w.comparison); err != nil {
		return err
	}
	if len(w.Squares) != len(w.model.States) {
		return errors.New("the saved cross-check does not fit this model")
	}
	if !w.Present {
		return nil
	}
	return w.second.Load(r)
}
