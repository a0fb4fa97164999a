package plot

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/checks"
)

const (
	mostSensors = 6 // that get panels
	// longestRepeat is the most seconds that a run may have taken, for it to be filtered again unasked.
	longestRepeat = 60
)

// sensor is one observation's readings beside their forecasts. A continuous one's are rates.
type sensor struct {
	*checks.Sensor
	continuous        bool
	turns             winding // of the median, for an angle
	read              trace
	limits            limits
	centre, low, high trace
}

// forecasts is what innovations.csv says of a stretch of time.
type forecasts struct {
	verdict checks.Verdict
	drawn   []*sensor
	size    curve // the root mean square of each row's scores
	several bool  // some row has more than one
}

// findForecasts returns the folder that has the run's forecasts, and a function that tidies it away. A run that saved none
// is filtered again, if that is quick and gives the same log-likelihood. The folder is "" if there are none to be had.
func (f *folder) findForecasts(ctx context.Context) (dir string, tidy func()) {
	s, nothing := f.summary, func() {}
	if _, err := os.Stat(filepath.Join(f.dir, output.InnovationsFile)); err == nil {
		dir, _ = filepath.Abs(f.dir)
		return dir, nothing
	}
	if f.model == nil || f.logLik == nil {
		return "", nothing
	}
	piped := slices.ContainsFunc(f.model.Data, func(d model.DataFile) bool { return d.File == "-" })
	if f.repeat != nil && s.Status == output.Complete && s.Timings.Total <= longestRepeat && !piped && s.Draws == "" {
		if dir, err := os.MkdirTemp("", "fpf-forecasts-"); err == nil {
			tidy = func() { _ = os.RemoveAll(dir) } // only a copy is lost
			if f.repeatInto(ctx, dir) {
				return dir, tidy
			}
			tidy()
		}
	}
	f.note("the model is not checked against its readings, as the run saved no forecasts; run it again with --plot")
	return "", nothing
}

func forecastsOnly(m *model.Model) *model.Model {
	lean := *m
	lean.Output.Smooth, lean.Output.Trajectories, lean.Output.Particles = false, 0, model.ParticlesNone
	return &lean
}

func (f *folder) repeatInto(ctx context.Context, dir string) (same bool) {
	again, err := f.repeat(ctx, forecastsOnly(f.model), dir, "")
	return err == nil && again.LogLik != nil && math.Abs(*again.LogLik-*f.logLik) <= 1e-6*max(1, math.Abs(*again.LogLik))
}

// readForecasts judges every sensor, and then gathers the series of those that are drawn.
func (f *folder) readForecasts(ctx context.Context, window span) (*forecasts, error) {
	dir, tidy := f.findForecasts(ctx)
	defer tidy()
	all := new(forecasts)
	if dir == "" {
		return all, nil
	}
	judged := f.open(filepath.Join(dir, output.InnovationsFile), f.window)
	if f.window == everything && f.group != "" {
		judged.group = ""
		f.note("the checks are of all the series together")
	}
	if err := all.judge(ctx, judged, f.group); err != nil {
		return nil, err
	}
	for _, r := range slices.Concat(all.verdict.Failed(), all.verdict) {
		if len(all.drawn) < mostSensors && all.find(r.Name) == nil {
			all.drawn = append(all.drawn, &sensor{Sensor: r.Sensor, turns: winding{period: f.periodOf(r.Name)}})
		}
	}
	f.noteUnchecked()
	if len(all.verdict) > mostSensors {
		f.note("all %d observations are checked, and %d are drawn; any that failed come first", len(all.verdict), mostSensors)
	}
	err := all.readBands(ctx, f.open(filepath.Join(dir, output.PredictionsFile), window))
	return all, errors.Join(err, all.readReadings(ctx, f.open(filepath.Join(dir, output.InnovationsFile), window)))
}

// noteUnchecked keeps a verdict, or the lack of one, from seeming to cover observations that have no forecast.
func (f *folder) noteUnchecked() {
	var names []string
	for j := 0; f.model != nil && j < len(f.model.Observations); j++ {
		if o := &f.model.Observations[j]; o.LikelihoodOnly() {
			names = append(names, o.Name)
		}
	}
	if len(names) > 0 {
		f.note("the readings of %s are not checked: those of a scan or a loglik have no forecast to fall in", phrase.Some(names, mostSensors))
	}
}

func (f *folder) periodOf(observation string) float64 {
	for j := 0; f.model != nil && j < len(f.model.Observations); j++ {
		if o := &f.model.Observations[j]; o.Name == observation {
			return o.Period
		}
	}
	return 0
}

func (all *forecasts) find(name string) *sensor {
	if k := slices.IndexFunc(all.drawn, func(s *sensor) bool { return s.Name == name }); k >= 0 {
		return all.drawn[k]
	}
	return nil
}

// judge checks every row, and keeps the size of those of the series that is drawn.
func (all *forecasts) judge(ctx context.Context, r *rows, drawn string) error {
	name, lower, upper, date := r.need("observation"), r.need("lower"), r.need("upper"), r.optional("date")
	place := func() string {
		when := "t = " + timeText(r.t)
		if date >= 0 {
			when = strings.Clone(r.Text(date))
		}
		if drawn != "" && r.groupColumn >= 0 {
			when += " of " + r.Text(r.groupColumn)
		}
		return when
	}
	var sensors []*checks.Sensor
	byName := map[string]*checks.Sensor{}
	lastRead := map[*checks.Sensor]int{} // counted in times, over all the series
	times, now, group := 0, math.NaN(), ""
	var t, squares, count float64 // of the row so far
	for r.next(ctx) {
		if !finite(r.Number(lower) + r.Number(upper)) {
			continue
		}
		s := byName[r.Text(name)]
		if s == nil {
			s = checks.NewSensor(strings.Clone(r.Text(name)))
			sensors, byName[s.Name] = append(sensors, s), s
		}
		for k := 0; r.series() != group && k < len(sensors); k++ {
			sensors[k].NextSeries()
		}
		if r.t != now || r.series() != group {
			times, now, group = times+1, r.t, strings.Clone(r.series())
		}
		score := s.Add(r.Number(lower), r.Number(upper), lastRead[s] == times, place)
		lastRead[s] = times
		if drawn != "" && r.groupColumn >= 0 && group != drawn {
			continue
		}
		if r.t != t {
			all.size.add(t, math.Sqrt(squares/count))
			t, squares, count = r.t, 0, 0
		}
		squares, count, all.several = squares+score*score, count+1, all.several || count > 0
	}
	all.size.add(t, math.Sqrt(squares/count))
	all.verdict = checks.Judge(sensors)
	return r.finish()
}

// readBands takes the quantiles of each sensor that has them. The others are continuous.
func (all *forecasts) readBands(ctx context.Context, r *rows) error {
	columns := make([][3]int, len(all.drawn))
	for k, s := range all.drawn {
		columns[k] = [3]int{r.optional(s.Name + "_q05"), r.optional(s.Name + "_q50"), r.optional(s.Name + "_q95")}
		s.continuous = slices.Contains(columns[k][:], -1)
	}
	for r.next(ctx) {
		for k, s := range all.drawn {
			if !s.continuous {
				s.addBand(r.t, r.Number(columns[k][0]), r.Number(columns[k][1]), r.Number(columns[k][2]))
			}
		}
	}
	return r.finish()
}

func (s *sensor) addBand(t, low, centre, high float64) {
	if finite(low + centre + high) {
		below, above := arc(low, centre, high, s.turns.period)
		centre = s.turns.follow(centre)
		s.low.add(t, centre-below)
		s.centre.add(t, centre)
		s.high.add(t, centre+above)
	}
}

func (all *forecasts) readReadings(ctx context.Context, r *rows) error {
	name, reading, censored := r.need("observation"), r.need("reading"), r.need("censored")
	length, mean, sd := r.need("span"), r.need("mean"), r.need("sd")
	for r.next(ctx) {
		switch s := all.find(r.Text(name)); {
		case s == nil:
		case s.continuous:
			centre, reach := r.Number(mean)/r.Number(length), z95*r.Number(sd)/r.Number(length)
			s.addBand(r.t, centre-reach, centre, centre+reach)
			s.read.add(r.t, r.Number(reading)/r.Number(length))
		case r.Text(censored) != "":
			s.limits.add(r.t, r.Number(reading), r.Text(censored) == "above")
		default:
			s.read.add(r.t, wrap(r.Number(reading), s.turns.period))
		}
	}
	return r.finish()
}
