package plot

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

const (
	// leastCheckTime is how long the predictive check of a fit may take, unless the fit itself took longer.
	leastCheckTime = 20 * time.Second
	// quickParticles are tried first. A poor filter can fail a right model, but does not make a wrong one fit.
	quickParticles = 128
)

// predictiveCharts filters a fit's data with the fitted model, and sets the readings beside their forecasts.
func (f *folder) predictiveCharts(ctx context.Context) ([]chart, error) {
	if f.model == nil || f.repeat == nil || !slices.ContainsFunc(f.model.Observations, func(o model.Observation) bool { return !o.LikelihoodOnly() }) {
		return nil, nil
	}
	if slices.ContainsFunc(f.model.Data, func(d model.DataFile) bool { return d.File == "-" }) {
		f.note("there is no predictive check: the readings came from standard input, which is not saved")
		return nil, nil
	}
	timed, cancel := context.WithTimeout(ctx, max(leastCheckTime, time.Duration(f.summary.Timings.Total*float64(time.Second))))
	defer cancel()
	run, h, err := f.runFitted(timed, quickParticles)
	if err != nil || len(h.forecasts.verdict.Failed()) > 0 && run.summary.Particles == quickParticles {
		run, h, err = f.runFitted(timed, math.MaxInt)
	}
	if err != nil {
		if timed.Err() != nil {
			err = errors.New("it would take longer than the fit")
		}
		f.note("there is no predictive check (%s); fpf run --plot on this folder's model.yaml makes one", firstLine(err))
		return nil, ctx.Err()
	}
	f.verdict, f.notes = h.forecasts.verdict, append(f.notes, run.notes...)
	forecasts, params := forecastsChart(h), " The params are at their estimates."
	if f.summary.Fit.Posterior {
		params = " The forecasts are averaged over draws of the params."
	}
	forecasts.heading, forecasts.caption = "Predictive check", forecasts.caption+params
	if run.group != "" {
		forecasts.caption += " This is " + run.summary.By + " " + run.group + "."
	}
	return []chart{forecasts, checksChart(h)}, nil
}

// runFitted filters into a folder that it then removes, and returns what it read there.
func (f *folder) runFitted(ctx context.Context, mostParticles int) (run *folder, h *history, err error) {
	m, err := model.Load(filepath.Join(f.dir, output.ModelFile), model.Options{})
	if err != nil {
		return nil, nil, err
	}
	dir, err := os.MkdirTemp("", "fpf-forecasts-")
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }() // only a copy is lost
	draws := ""
	if f.summary.Fit.Posterior {
		draws = f.dir
	}
	m.Filter.Tolerance, m.Filter.Particles = 0, min(m.Filter.Particles, mostParticles)
	if _, err = f.repeat(ctx, forecastsOnly(m), dir, draws); err != nil {
		return nil, nil, err
	}
	if run, err = openFolder(dir, Options{}); err != nil {
		return nil, nil, err
	}
	run.notes = nil // they are about figures of the states
	if h, err = run.readHistory(ctx, output.EstimatesFile, everything); err == nil {
		h.forecasts, err = run.readForecasts(ctx, h.span)
	}
	return run, h, err
}
