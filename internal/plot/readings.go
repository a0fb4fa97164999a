package plot

import (
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/data"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/plot/figure"
	"example.com/fpf/internal/series"
)

// readings is the data of one observation.
type readings struct {
	*model.Observation         // in a scan, that of the target's own row
	samples            trace   // if it is sampled
	limits             limits  // of its censored samples
	totals             tally   // if it is continuous, or counts events
	since              float64 // when the span of its next increment began
}

// limits are censored readings, which say only that the value lay below or above them.
type limits struct{ below, above trace }

func (l *limits) add(t, y float64, above bool) {
	if above {
		l.above.add(t, y)
	} else {
		l.below.add(t, y)
	}
}

func (l *limits) values() []float64 {
	_, below := l.below.dots()
	_, above := l.above.dots()
	return append(below, above...)
}

func (l *limits) draw(p *figure.Panel) {
	if t, y := l.below.dots(); len(t) > 0 {
		p.Limits(t, y, false, figure.Style{Label: "censored: below this", Color: figure.Purple})
	}
	if t, y := l.above.dots(); len(t) > 0 {
		p.Limits(t, y, true, figure.Style{Label: "censored: above this", Color: figure.Sky})
	}
}

// openData finds the run's data again. It returns nil, with a note, if that cannot be done.
func (f *folder) openData() series.Source {
	if f.model == nil || len(f.model.Observations) == 0 || len(f.model.Data) == 0 {
		return nil
	}
	if slices.ContainsFunc(f.model.Data, func(d model.DataFile) bool { return d.File == "-" }) {
		f.note("the readings are left out: they came from standard input, which is not saved")
		return nil
	}
	set, err := data.Open(f.model, data.Options{})
	if err != nil {
		f.note("the readings are left out: %s", firstLine(err))
		return nil
	}
	for _, one := range set.Series() {
		if one.Name == f.group {
			return one
		}
	}
	f.note("the readings are left out: the data has lost this series")
	return nil
}

// addReadings adds to h the readings in its stretch of time.
func (f *folder) addReadings(ctx context.Context, source series.Source, h *history) error {
	if source == nil {
		return nil
	}
	kept := f.placeReadings(h)
	started, lastRow := false, math.NaN()
	for r, err := range source.All() {
		if err != nil {
			f.note("the readings are cut short: %s", firstLine(err))
			break
		}
		t := r.Time.Float()
		if ctx.Err() != nil || t > h.hi {
			break
		}
		if !started {
			started = true
			for _, k := range kept {
				k.since = t
			}
		}
		if r.Forecast && lastRow >= h.lo {
			h.forecastFrom = lastRow
		} else if r.FromData {
			lastRow = t
		}
		for _, v := range r.Values {
			if scan, _ := f.model.ScanOf(v.Observation); scan >= 0 {
				addScan(kept, &f.model.Scans[scan], r, int(v.Y), t >= h.lo)
			} else if k := kept[v.Observation]; k != nil {
				k.add(t, v, t >= h.lo)
			}
		}
	}
	return ctx.Err()
}

// scanSlots keeps all the rows of most runs, since the least and greatest of a slot of time would be only clutter.
const scanSlots = 10 * defaultSlots

// addScan adds every row of a scan, the false ones too.
func addScan(kept map[int]*readings, scan *model.Scan, r *series.Reading, rows int, wanted bool) {
	for row := 0; row < rows && wanted; row++ {
		cells, _ := scan.Row(r.Inputs, row)
		for column, y := range cells {
			if k := kept[scan.Observations[column]]; k != nil {
				k.samples.add(r.Time.Float(), y)
			}
		}
	}
}

func (r *readings) add(t float64, v series.Value, wanted bool) {
	switch {
	case !wanted || v.Restart:
	case v.Censor != series.Exactly:
		r.limits.add(t, v.Y, v.Censor == series.Above)
	case r.Kind == model.Sampled:
		r.samples.add(t, v.Y)
	case t > r.since:
		r.totals.add(span{r.since, t}, v.Y)
	}
	r.since = t
}

const (
	mostReadingPanels = 8
	mostOnOneState    = 3
)

// placeReadings decides where each observation is drawn, and returns those that are, by index.
// One that reads only states that are not shown is not drawn either.
func (f *folder) placeReadings(h *history) map[int]*readings {
	kept := map[int]*readings{}
	crowdedOut := 0
	for i := range f.model.Observations {
		r := &readings{Observation: &f.model.Observations[i]}
		if r.Target != nil {
			own := *r.Observation
			own.Sample, r.Observation, r.samples.slots = own.Target, &own, scanSlots
		}
		read := statesRead(r.Observation)
		if len(read) > 0 && !slices.ContainsFunc(f.shown, func(s state) bool { return slices.Contains(read, s.index) }) {
			continue
		}
		k := slices.IndexFunc(h.tracks, func(k *track) bool {
			return slices.Contains(read, k.index) && readsDirectly(f.model, r.Observation, k.index)
		})
		switch {
		case k >= 0 && len(h.tracks[k].readings) < mostOnOneState:
			h.tracks[k].readings = append(h.tracks[k].readings, r)
		case len(h.others) < mostReadingPanels:
			h.others = append(h.others, r)
		default:
			crowdedOut++
			continue
		}
		kept[i] = r
	}
	if crowdedOut > 0 {
		f.note("%d observations have panels of their own and %d more are left out", mostReadingPanels, crowdedOut)
	}
	return kept
}

func statesRead(o *model.Observation) []int {
	if o.Kind == model.Sampled {
		return o.Sample.States()
	}
	return o.H.States()
}

// readsDirectly reports whether the mean or the median of the reading (or its rate, if continuous) is the state itself.
// It tries values of all sizes, with the other states, the inputs and t set to unrelated ones.
func readsDirectly(m *model.Model, o *model.Observation, index int) bool {
	if o.Kind == model.Events {
		return false
	}
	probes := []float64{-3e7, -170, -2.3, -0.37, 0.013, 0.61, 1.9, 2.9, 47, 5100, 3e7}
	other := slices.Repeat([]float64{0.7319}, len(probes))
	env := &expr.Env{X: slices.Repeat([][]float64{other}, len(m.States)), T: 1.2718, Inputs: slices.Repeat([]float64{1.414}, len(m.Inputs))}
	env.X[index] = probes
	expected := make([]float64, len(probes))
	if o.Kind == model.Sampled {
		o.Sample.Moments(expected, make([]float64, len(probes)), env, 0, new(dist.Scratch))
	} else {
		o.H.Eval(expected, env, 0, new(expr.Scratch))
	}
	matches := 0
	for i, x := range probes {
		switch {
		case math.Abs(expected[i]-x) <= 1e-9*math.Abs(x), isMedian(o, env, i, x):
			matches++
		case !math.IsNaN(expected[i]) && x >= m.States[index].Lo && x <= m.States[index].Hi:
			return false
		}
	}
	return matches >= 2
}

// isMedian reports whether half of the readings of one particle would lie below x.
func isMedian(o *model.Observation, env *expr.Env, particle int, x float64) bool {
	if o.Kind != model.Sampled || !o.Sample.Continuous() {
		return false
	}
	var below [1]float64
	o.Sample.LogProbability(below[:], x, true, env, particle, new(dist.Scratch))
	return math.Abs(below[0]+math.Ln2) < 1e-12
}

const (
	fewestRates = 20  // averaging stops before there are fewer rates than this
	mostRates   = 250 // and goes on while there are more than this
	mostBars    = 400
)

// rates returns ΔZ/Δt in groups of rows. One row of a continuous observation is mostly noise, so groups are
// joined until noise makes up under half of the variance, and has an sd under the given one.
func (r *readings) rates(tolerable float64) (t, rate []float64) {
	t, rate = r.totals.rates()
	for noise := whiteVariance(rate); len(rate) >= 2*fewestRates; noise /= 2 {
		if len(rate) <= mostRates && noise <= variance(rate)/2 && !(noise > tolerable*tolerable) {
			break
		}
		r.totals.halve()
		t, rate = r.totals.rates()
	}
	return t, rate
}

// whiteVariance estimates the variance of the noise in y from its successive differences.
func whiteVariance(y []float64) (v float64) {
	for i := 1; i < len(y); i++ {
		v += (y[i] - y[i-1]) * (y[i] - y[i-1]) / float64(2*(len(y)-1))
	}
	return v
}

func variance(y []float64) (v float64) {
	mean := simd.Sum(y) / float64(len(y))
	for _, value := range y {
		v += (value - mean) * (value - mean) / float64(len(y))
	}
	return v
}

// counts returns the outline of a bar for each group of rows.
func (r *readings) counts() (t, count []float64) {
	for len(r.totals.totals) > mostBars {
		r.totals.halve()
	}
	for i, w := range r.totals.totals {
		if i > 0 && w.lo > r.totals.totals[i-1].hi {
			t, count = append(t, math.NaN()), append(count, math.NaN())
		}
		t, count = append(t, w.lo, w.hi), append(count, w.sum, w.sum)
	}
	return t, count
}

// grouping says, after the given words, how many rows went into each rate or count, if more than one.
func (r *readings) grouping(words string) string {
	if r.totals.halving == 0 {
		return ""
	}
	return fmt.Sprintf("%s%d rows", words, 1<<r.totals.halving)
}
