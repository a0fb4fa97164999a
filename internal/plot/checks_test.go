package plot

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/fpf/internal/job"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

const wellsModel = `params: {sd: 0.6}
signal: {x: {drift: x - x^3, noise: 0.7}}
observation:
  y: {sample: "normal(x, sd)", every: 0.5}
  n: {sample: "poisson(exp(x))", every: 1}
prior: {x: "normal(0, 1)"}
time: {end: 60}
`

func runInto(t *testing.T, text string, o model.Options, predict bool) (dir string) {
	t.Helper()
	m, err := model.Parse("m.yaml", []byte(text), o)
	must(t, err)
	dir = t.TempDir()
	_, err = job.Run(t.Context(), m, job.Options{Dir: dir, Predict: predict})
	must(t, err)
	return dir
}

func TestTheChecksPassARightModelAndFailASensorThatIsTooSure(t *testing.T) {
	const seeds = 10
	passed := 0
	for seed := range seeds {
		set := []string{fmt.Sprint("seed=", seed+1), "filter.particles=200"}
		right := runInto(t, wellsModel, model.Options{Set: set}, true)
		if _, _, page := draw(t, right, Options{}); strings.Contains(page, "<h2>The readings agree with") {
			passed++
		}
		wrong := runInto(t, wellsModel, model.Options{Set: append(set, "params.sd=0.2"), Obs: []string{filepath.Join(right, output.ObservationsFile)}}, true)
		if _, _, page := draw(t, wrong, Options{}); !strings.Contains(page, "The forecasts of y are too narrow") {
			t.Errorf("seed %d: a third of the sensor's noise went unnoticed", seed+1)
		}
	}
	if passed < 9 {
		t.Errorf("the right model passed for %d seeds of %d", passed, seeds)
	}
}

func TestARunThatSavedNoForecastsIsCheckedAllTheSame(t *testing.T) {
	repeat := func(ctx context.Context, m *model.Model, dir, _ string) (*output.Summary, error) {
		return job.Run(ctx, m, job.Options{Dir: dir, Predict: true})
	}
	verdicts := map[bool]string{}
	for _, predict := range []bool{true, false} {
		_, _, page := draw(t, runInto(t, wellsModel, model.Options{}, predict), Options{Repeat: repeat})
		_, page, _ = strings.Cut(page, `<section id="findings"`)
		verdicts[predict], _, _ = strings.Cut(page, "</section>")
	}
	if verdicts[false] != verdicts[true] || !strings.Contains(verdicts[true], "Of 180 readings") {
		t.Errorf("with forecasts: %s\nwithout: %s", verdicts[true], verdicts[false])
	}
}

func TestRegimesParametersAndSmoothingHaveTheirFigures(t *testing.T) {
	const text = `signal: {s: {integer: true, next: "binomial(1, 0.1 + 0.8*s)"}, level: {}}
observation: {y: {sample: "lognormal(log(level) + s, 0.3)", every: 1}, direct: {sample: "lognormal(log(level), 0.5)", every: 5}}
prior: {s: 0, level: "lognormal(1, 1)"}
time: {end: 40, step: 1}
output: {smooth: true}`
	dir := runInto(t, text, model.Options{}, true)
	names, _, page := draw(t, dir, Options{})
	for _, want := range []string{"smoothed.svg", "parameters.svg", "P(s = 1)", "The data narrows level"} {
		if !strings.Contains(names+page, want) {
			t.Errorf("%q is missing", want)
		}
	}
	f, err := openFolder(dir, Options{})
	must(t, err)
	if y, direct := &f.model.Observations[0], &f.model.Observations[1]; readsDirectly(f.model, y, 1) || !readsDirectly(f.model, direct, 1) {
		t.Error("a reading belongs on its state's panel if that is its median, and only then")
	}
}

func TestASeriesWithACensoredReadingAndAReport(t *testing.T) {
	data := t.TempDir()
	write(t, data, "d.csv", "who,t,y\nA,1,0.9\nA,2,<0.5\nB,1,>2\nB,2,1.4\n")
	const text = `signal: {x: {noise: 0.3}, known: {drift: 1}}
observation: {y: {sample: "normal(x, 1)"}}
prior: {x: "normal(0, 1)", known: 0}
report: {twice: 2*x}
by: who`
	dir := runInto(t, text, model.Options{Obs: []string{filepath.Join(data, "d.csv")}}, true)
	names, _, page := draw(t, dir, Options{})
	for _, want := range []string{"series.svg", "censored: below this", "<td>twice</td>", "Monte Carlo error", `class="phone"><svg`} {
		if !strings.Contains(names+page, want) {
			t.Errorf("%q is missing", want)
		}
	}
	_, posterior, _ := strings.Cut(page, `<section id="posterior">`)
	if posterior, _, _ = strings.Cut(posterior, "</section>"); strings.Contains(posterior, ">known") || !strings.Contains(posterior, "its peak") {
		t.Error("a state with no spread has a heat map, or the other has no colour bar")
	}
	if _, _, page = draw(t, dir, Options{Group: "B", States: []string{"twice"}}); !strings.Contains(page, ">twice</text>") || !strings.Contains(page, "censored: above this") {
		t.Error("a report cannot be drawn alone")
	}
}

func TestRanksOfTheTruthAreThoseOfTheExactPosterior(t *testing.T) {
	const text = `signal: {x: {drift: -x, noise: 1}}
observation: {y: {sample: "normal(x, 1)", every: 1}}
prior: {x: "normal(0, 1)"}
time: {end: 100}
filter: {method: kalman}`
	f, err := openFolder(runInto(t, text, model.Options{}, false), Options{})
	must(t, err)
	levels, err := f.readRanks(t.Context(), everything)
	must(t, err)
	estimates, truth := f.open(output.EstimatesFile, everything), f.openTruth(everything)
	for row := 0; estimates.next(t.Context()); row++ {
		for truth.t < estimates.t && truth.next(t.Context()) {
		}
		exact := distuv.Normal{Mu: estimates.Number(estimates.need("x_mean")), Sigma: estimates.Number(estimates.need("x_sd"))}
		if want := exact.CDF(truth.Number(truth.need("x"))); math.Abs(levels[0][row]-want) > 0.005 {
			t.Errorf("t = %g: rank %g, want %g", estimates.t, levels[0][row], want)
		}
	}
	must(t, errors.Join(estimates.finish(), truth.finish()))
}

func TestRankPlotsShowAChainThatSitsApart(t *testing.T) {
	if got := fmt.Sprint(rankShares([][]float64{{1, 3, 2, 6}, {5, 4, 8, 7}}, 2)); got != "[[0.75 0.25] [0.25 0.75]]" {
		t.Error(got)
	}
}

func TestAFitIsCheckedAgainstItsReadings(t *testing.T) {
	data := filepath.Join(runInto(t, wellsModel, model.Options{}, false), output.ObservationsFile)
	repeat := func(ctx context.Context, m *model.Model, dir, _ string) (*output.Summary, error) {
		return job.Run(ctx, m, job.Options{Dir: dir, Predict: true})
	}
	for sd, want := range map[string]string{"0.6": "The readings agree", "0.1": "do not agree"} {
		dir := runInto(t, wellsModel, model.Options{Set: []string{"params.sd=" + sd}, Obs: []string{data}}, false)
		s, err := output.ReadSummary(dir)
		must(t, err)
		s.Command, s.Fit, s.Timings.Total = output.FitCommand, &output.FitSummary{}, 3600
		must(t, output.WriteSummary(dir, s))
		if _, _, page := draw(t, dir, Options{Repeat: repeat}); !strings.Contains(page, "Predictive check") || !strings.Contains(page, want) {
			t.Errorf("sd %s: %q is missing", sd, want)
		}
	}
}
