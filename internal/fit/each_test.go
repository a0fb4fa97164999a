package fit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/job"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

// lines is a regression with one slope, and an intercept for each series.
const lines = `params: {slope: 0, level: 0, sd: 3, end: level + 5*slope}
signal: {x: {}}
observation: {y: {sample: "normal(x + slope*t, sd)"}}
prior: {x: level}
by: site
fit:
  slope: {prior: "normal(0, 100)"}
  level: {each: true, prior: "normal(0, 100)"}
  sd: {bounds: [0, inf]}
`

const rowsOfLine = 6

func loadLines(t *testing.T, text string, series int, set ...string) (m *model.Model, y [][]float64, err error) {
	t.Helper()
	rng, table := rand.New(rand.NewPCG(3, 3)), "site,t,y\n"
	y = make([][]float64, series)
	for s := range y {
		for k := range rowsOfLine {
			y[s] = append(y[s], float64(3*(s%5))+0.5*float64(k)+rng.NormFloat64())
			table += fmt.Sprintf("%d,%d,%v\n", s+1, k, y[s][k])
		}
	}
	path := filepath.Join(t.TempDir(), "y.csv")
	if err := os.WriteFile(path, []byte(table), 0o666); err != nil {
		t.Fatal(err)
	}
	m, err = model.Parse("m.yaml", []byte(text), model.Options{Obs: []string{path}, Set: set})
	return m, y, err
}

// leastSquares fits lines. The times of each series have a mean of 2.5 and a sum of squares of 17.5.
func leastSquares(y [][]float64) (slope, sd float64) {
	for _, values := range y {
		for k, v := range values {
			slope += (float64(k) - 2.5) * v / 17.5 / float64(len(y))
		}
	}
	for _, values := range y {
		for k, v := range values {
			sd = math.Hypot(sd, v-stat.Mean(values, nil)-slope*(float64(k)-2.5))
		}
	}
	return slope, sd / math.Sqrt(float64(rowsOfLine*len(y)))
}

func TestAValueForEachSeriesIsThatOfLeastSquares(t *testing.T) {
	var runs []int
	for _, series := range []int{2, 6, 15} {
		m, y, err := loadLines(t, lines, series)
		if err != nil {
			t.Fatal(err)
		}
		dir := t.TempDir()
		s, err := Run(t.Context(), m, Options{Dir: dir, Threads: 2})
		if err != nil || len(s.Texts) > 0 {
			t.Fatal(err, s.Texts)
		}
		slope, sd := leastSquares(y)
		n, level, end := float64(series), s.Fit.Params[2], s.Fit.Derived[1]
		se := sd * math.Sqrt(1.0/rowsOfLine+2.5*2.5/17.5/n)
		expect(t, s.Fit.Params[0], slope, sd/math.Sqrt(17.5*n), 0.01)
		expect(t, level, stat.Mean(y[1], nil)-2.5*slope, se, 0.01)
		expect(t, end, stat.Mean(y[1], nil)+2.5*slope, se, 0.01)
		half := se * math.Sqrt(rowsOfLine*n*math.Expm1(3.841459/(rowsOfLine*n)))
		for _, e := range []output.FitEstimate{level, end} {
			if !strings.HasSuffix(e.Param, "[2]") || math.Abs(*e.Hi-e.Estimate-half) > 0.03*se || math.Abs(e.Estimate-*e.Lo-half) > 0.03*se {
				t.Errorf("%d series: %s has [%v, %v], want %v ± %v", series, e.Param, *e.Lo, *e.Hi, e.Estimate, half)
			}
		}
		fitted, err := model.Load(filepath.Join(dir, output.ModelFile), model.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if again, err := job.Run(t.Context(), fitted, job.Options{}); err != nil || math.Abs(*again.LogLik-*s.LogLik) > 1e-6 {
			t.Errorf("%d series: the fitted model gives %v, not %v; %v", series, again, *s.LogLik, err)
		}
		runs = append(runs, s.Fit.Runs)
	}
	if runs[2] > 3*runs[1]/2 {
		t.Errorf("more series took more passes over the data: %v", runs)
	}
}

func TestThePosteriorOfAValueForEachSeriesIsTheConjugateOne(t *testing.T) {
	m, y, err := loadLines(t, lines, 3, "fit.sd=", "params.sd=1")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	s, err := Run(t.Context(), m, Options{Dir: dir, Posterior: true, Threads: 2})
	if err != nil {
		t.Fatal(err)
	}
	slope, _ := leastSquares(y)
	se := math.Sqrt(1.0/rowsOfLine + 2.5*2.5/17.5/3)
	expect(t, s.Fit.Params[0], slope, 1/math.Sqrt(17.5*3), 0.1)
	expect(t, s.Fit.Params[3], stat.Mean(y[2], nil)-2.5*slope, se, 0.1)
	expect(t, s.Fit.Derived[2], stat.Mean(y[2], nil)+2.5*slope, se, 0.1)
	m.Filter.Method = model.Kalman
	pooled, err := job.Run(t.Context(), m, job.Options{Draws: dir})
	if err != nil {
		t.Fatal(err)
	}
	x := pooled.Groups[2].Final[0]
	expect(t, output.FitEstimate{Param: "x", Estimate: x.Mean, SE: &x.SD}, stat.Mean(y[2], nil)-2.5*slope, se, 0.15)
}

func TestSeriesThatShareNoParamAreFittedAlone(t *testing.T) {
	m, y, err := loadLines(t, lines, 3, "fit.slope=", "fit.sd.each=true")
	if err != nil {
		t.Fatal(err)
	}
	s := mustFit(t, m, false)
	mean, sd := stat.PopMeanStdDev(y[1], nil)
	expect(t, s.Fit.Params[1], mean, sd/math.Sqrt(rowsOfLine), 0.01)
	expect(t, s.Fit.Params[4], sd, sd/math.Sqrt(2*rowsOfLine), 0.01)
}

func TestValuesForEachSeriesThatCannotBeUsedAreMistakes(t *testing.T) {
	for want, set := range map[string][]string{
		"level has a value in each series, but the model has no by": {"by="},
		`level has no value for site "2"`:                           {"params.level={1: 0, 3: 1}"},
		"sd has a value for each series, but is to be fitted as":    {"params.sd={1: 1, 2: 2}"},
		"sd starts at -2, outside its range":                        {"params.sd={1: 1, 2: -2}", "fit.sd.each=true", "observation.y.sample=normal(x + slope*t, abs(sd))"},
		`another shape for "2"`:                                     {"params.level={1: 0, 2: [1, 2]}"},
	} {
		m, _, err := loadLines(t, lines, 2, set...)
		if err == nil {
			_, err = Run(t.Context(), m, Options{Dir: t.TempDir()})
		}
		if !mistake.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%v gave %v", set, err)
		}
	}
}

func TestTheColumnOfByMayBeAnInput(t *testing.T) {
	m, y, err := loadLines(t, lines, 2, "inputs=[site]", "fit.slope=", "prior.x=level + 10*site")
	if err != nil {
		t.Fatal(err)
	}
	if got, want := mustFit(t, m, false).Fit.Params[1].Estimate, stat.Mean(y[1], nil)-20; math.Abs(got-want) > 0.01 {
		t.Errorf("got %v, want %v", got, want)
	}
}
