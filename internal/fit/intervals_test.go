package fit

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/output"
)

// blurred is an autoregression read with noise. Either of its sds may be fitted at 0.
const blurred = `params: {phi: 0.6, q: 1, r: 0.5}
signal: {x: {next: "normal(phi*x, q)"}}
observation: {y: {sample: "normal(x - 3, r)"}}
prior: {x: "normal(6, 1)"}
time: {step: 1}
fit: {phi: {bounds: [-1, 1]}, q: {bounds: [0, inf]}, r: {bounds: [0, inf]}}
`

func blurredLogLik(y []float64, phi, q, r float64) (sum float64) {
	mean, variance := 6.0, 1.0
	for _, v := range y {
		total, miss := variance+r*r, v+3-mean
		sum -= (math.Log(2*math.Pi*total) + miss*miss/total) / 2
		mean, variance = phi*(mean+variance/total*miss), phi*phi*variance*r*r/total+q*q
	}
	return sum
}

// highestAt is the profile of one of blurred's params, from several starts on a scale that has no bounds.
func highestAt(y []float64, held int, value float64) float64 {
	best := math.Inf(-1)
	for _, start := range [][]float64{{1.4, 0.01, 1}, {0.5, 1, 0.01}, {1, 0.5, 0.5}} {
		found, _ := optimize.Minimize(optimize.Problem{Func: func(x []float64) float64 {
			p := []float64{math.Sin(x[0]), x[1], x[2]}
			p[held] = value
			return -blurredLogLik(y, p[0], p[1], p[2])
		}}, start, nil, &optimize.NelderMead{})
		best = max(best, -found.F)
	}
	return best
}

func TestEveryEndIsWhereTheWholeProfileHasFallenEnough(t *testing.T) {
	onBound := 0
	for _, step := range []float64{0, 0.1, 0.3, 3} {
		y := readings(25, step)
		s := mustFit(t, load(t, blurred, y), false)
		if slices.Contains(s.Kinds, warning.OnBound) {
			onBound++
		}
		for k, e := range s.Fit.Params {
			for _, end := range []float64{*e.Lo, *e.Hi} {
				fall, bound := *s.LogLik-highestAt(y, k, end), end == 0 || k == 0 && end == 1
				if fall > 1.95 || fall < 1.89 && !bound {
					t.Errorf("steps of %v: the profile of %s has fallen by %.3f at the end %v", step, e.Param, fall, end)
				}
			}
		}
	}
	if onBound == 0 {
		t.Error("no sd was fitted at 0")
	}
}

func TestANoisyLikelihoodGivesTheEndsOfTheExactOne(t *testing.T) {
	y := readings(30, 0.7)
	exact := mustFit(t, load(t, wandering, y), false)
	s := mustFit(t, load(t, wandering, y, "filter.method=bootstrap", "filter.safeguards=false"), false)
	for k, want := range exact.Fit.Params {
		if got := s.Fit.Params[k]; math.Abs(*got.Lo-*want.Lo) > 0.25**want.SE || math.Abs(*got.Hi-*want.Hi) > 0.25**want.SE {
			t.Errorf("%s has [%v, %v], want [%v, %v]", got.Param, *got.Lo, *got.Hi, *want.Lo, *want.Hi)
		}
	}
}

// The decay is over before the second reading, so any faster one fits as well, and is ever stiffer.
func TestARateThatRunsOffToInfinityHasNoFiguresAndSpoilsNoOther(t *testing.T) {
	y := readings(12, 0)
	y[0], y[1] = 9, 1
	mean, sd := stat.PopMeanStdDev(y[1:], nil)
	sd *= math.Sqrt(11.0 / 12)
	for _, sample := range []string{"normal(x, sd)", "mixture(1, normal(x, sd), 1, normal(x, sd))"} {
		s := mustFit(t, load(t, plain, y, "signal.x.drift=exp(other)*(mu - x)", "prior.x=9", "fit.other={}", "observation.y.sample="+sample), false)
		expect(t, s.Fit.Params[0], mean, sd/math.Sqrt(11), 0.05)
		if rate := s.Fit.Params[2]; rate.SE != nil || rate.Lo == nil || rate.Hi != nil || rate.Estimate > 8 {
			t.Errorf("%s: %v", sample, s.Fit.Table())
		}
	}
}

func TestAProductIsDeterminedThoughItsFactorsAreNot(t *testing.T) {
	y := readings(40, 0)
	alone := mustFit(t, load(t, plain, y), false).Fit.Params
	s := mustFit(t, load(t, plain, y, "params.both=sd*other", "observation.y.sample=normal(x, both)", "fit.other.bounds=[0, inf]", "report={twice: 2*mu, x2: 2*x}"), false)
	if len(s.Fit.Derived) != 2 || s.Fit.Params[1].SE != nil {
		t.Fatal(s.Fit.Table())
	}
	expect(t, s.Fit.Params[0], alone[0].Estimate, *alone[0].SE, 0.01)
	for k, want := range []output.FitEstimate{alone[1], alone[0]} {
		got, factor := s.Fit.Derived[k], float64(k+1)
		expect(t, got, factor*want.Estimate, factor**want.SE, 0.02)
		if math.Abs(*got.Lo-factor**want.Lo) > 0.02**got.SE || math.Abs(*got.Hi-factor**want.Hi) > 0.02**got.SE {
			t.Errorf("%s has [%v, %v]", got.Param, *got.Lo, *got.Hi)
		}
	}
}

func TestAPriorMayStartWithNoSpread(t *testing.T) {
	s := mustFit(t, load(t, plain, readings(10, 0), "prior.x=normal(mu, abs(mu)/1e6)"), false)
	if math.Abs(s.Fit.Params[0].Estimate-stat.Mean(readings(10, 0), nil)) > 1e-3 {
		t.Error(s.Fit.Table())
	}
}

func TestABudgetLeavesTheBestPointAndResumingFinishes(t *testing.T) {
	m, o := load(t, wandering, readings(30, 0.7)), Options{Dir: t.TempDir(), Budget: Budget{Runs: 150}}
	s, err := Run(t.Context(), m, o)
	if err != nil || s.Status != output.Interrupted || !s.Fit.Unfinished || s.Fit.Runs > 400 {
		t.Fatal(err, s)
	}
	if text, _ := os.ReadFile(filepath.Join(o.Dir, output.ModelFile)); !strings.Contains(string(text), "unfinished") {
		t.Errorf("the model is not marked:\n%s", text)
	}
	o.Budget, o.Resume = Budget{}, true
	whole, err := Run(t.Context(), m, o)
	if err != nil || whole.Fit.Unfinished || s.Fit.Params[0].SE != nil || math.Abs(*whole.LogLik-*s.LogLik) > 0.01 {
		t.Fatal(err, s.Fit.Table(), whole.Fit.Table())
	}
}

func TestACheckpointOfTheFirstFormatIsDoneAgain(t *testing.T) {
	m, o := load(t, plain, readings(10, 0)), Options{Dir: t.TempDir(), Resume: true}
	for range 2 {
		if s, err := Run(t.Context(), m, o); err != nil || s.Status != output.Complete {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(o.Dir, output.CheckpointFile), []byte(firstJournalHeader), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func TestAParamNamedDrawKeepsItsColumn(t *testing.T) {
	dir := t.TempDir()
	if _, err := Run(t.Context(), load(t, strings.ReplaceAll(plain, "mu", "draw"), readings(5, 0), "fit.sd="), Options{Dir: dir, Posterior: true}); err != nil {
		t.Fatal(err)
	}
	if text, _ := os.ReadFile(filepath.Join(dir, output.DrawsFile)); !strings.HasPrefix(string(text), "chain,draw_,draw\n") {
		t.Errorf("it begins %.30q", text)
	}
}

// With a constant h, the increments of a path are independent normal readings.
func TestTheNoiseOfAContinuousObservationIsThatOfItsIncrements(t *testing.T) {
	y := readings(30, 0)
	mean, sd := stat.PopMeanStdDev(y[1:], nil)
	s := mustFit(t, load(t, plain, y, "observation.y={h: x, noise: sd, values: increments}"), false)
	expect(t, s.Fit.Params[0], mean, sd/math.Sqrt(29), 0.01)
	expect(t, s.Fit.Params[1], sd, sd/math.Sqrt(58), 0.01)
}

// Where the rate wanders enough, its most probable path runs into 0, and the approximation ends before the interval does.
func TestAnIntervalGoesOnWhereLaplacesApproximationFails(t *testing.T) {
	y := []float64{2, 1, 0, 3, 1, 2, 0, 0, 2, 4, 1, 2}
	s := mustFit(t, load(t, plain, y, "signal.x={drift: 1.5 - x, noise: mu}", "time.step=1", "prior.x=1.5", "params.mu=0.2", "fit={mu: {bounds: [0, inf]}}", "observation.y.sample=poisson(x)"), false)
	// Each reading has a rate of its own, normal(1.5, mu) where that is not negative.
	logLik := func(mu float64) (sum float64) {
		for _, count := range y[1:] {
			sum += math.Log(quad.Fixed(func(rate float64) float64 {
				return distuv.Normal{Mu: 1.5, Sigma: mu}.Prob(rate) * distuv.Poisson{Lambda: rate}.Prob(count)
			}, max(0, 1.5-8*mu), 1.5+8*mu, 100, nil, 0))
		}
		return sum
	}
	if e := s.Fit.Params[0]; e.Hi == nil || math.Abs(logLik(max(e.Estimate, 1e-3))-logLik(*e.Hi)-1.92) > 0.25 {
		t.Errorf("%s: %v", s.Method, s.Fit.Table())
	}
}
