package method

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/series"
)

// reading is the distribution of one.
type reading interface {
	Rand() float64
	LogProb(y float64) float64
}

// plainModel is a model written again as Go, with one reading after each step.
type plainModel struct {
	name, text string
	kind       plan.Kind
	rows       int
	prior      func(r *rand.Rand) []float64
	step       func(r *rand.Rand, x []float64, row int)
	reading    func(r *rand.Rand, x []float64, row int) reading
}

func (m plainModel) simulate(seed uint64) (readings []float64) {
	r := rand.New(rand.NewPCG(seed, 1))
	x := m.prior(r)
	for row := range m.rows {
		m.step(r, x, row)
		readings = append(readings, m.reading(r, x, row).Rand())
	}
	return readings
}

// truth is each state's mean and variance, at the first reading and at the last, given them all.
type truth struct {
	first, last [][2]float64
	logLik      float64
}

// posterior weighs whole paths from the prior, and never resamples.
func (m plainModel) posterior(readings []float64, paths int) truth {
	r := rand.New(rand.NewPCG(9, 9))
	var columns [][]float64
	var weights []float64
	for range paths {
		x, logWeight, first := m.prior(r), 0.0, []float64(nil)
		for row := 0; row < m.rows && logWeight > -60; row++ {
			if m.step(r, x, row); row == 0 {
				first = slices.Clone(x)
			}
			logWeight += m.reading(r, x, row).LogProb(readings[row])
		}
		if logWeight > -60 {
			columns = append(columns, make([][]float64, 2*len(x)-len(columns))...)
			for k, v := range append(first, x...) {
				columns[k] = append(columns[k], v)
			}
			weights = append(weights, math.Exp(logWeight))
		}
	}
	var moments [][2]float64
	for _, column := range columns {
		mean, variance := stat.PopMeanVariance(column, weights)
		moments = append(moments, [2]float64{mean, variance})
	}
	return truth{moments[:len(moments)/2], moments[len(moments)/2:], math.Log(stat.Mean(weights, nil) * float64(len(weights)) / float64(paths))}
}

func normalOf(mean func(x []float64, row int) float64, sd float64) func(*rand.Rand, []float64, int) reading {
	return func(r *rand.Rand, x []float64, row int) reading {
		return distuv.Normal{Mu: mean(x, row), Sigma: sd, Src: r}
	}
}

func state(k int) func([]float64, int) float64 {
	return func(x []float64, _ int) float64 { return x[k] }
}

func twoNormals(r *rand.Rand) []float64 { return []float64{r.NormFloat64(), 0.3 * r.NormFloat64()} }

const trend = `signal: {x: {next: "normal(x + v, 0.3)"}, v: {next: "normal(0.8*v, 0.1)"}}
prior: {x: "normal(0, 1)", v: "normal(0, 0.3)"}
`

// readTrend is a level with a slope, read in some way.
func readTrend(sample string, of func(r *rand.Rand, x float64) reading) plainModel {
	return plainModel{sample, trend + `observation: {y: {sample: "` + sample + `"}}`, plan.Mixture, 5, twoNormals,
		func(r *rand.Rand, x []float64, _ int) {
			x[0], x[1] = x[0]+x[1]+0.3*r.NormFloat64(), 0.8*x[1]+0.1*r.NormFloat64()
		},
		func(r *rand.Rand, x []float64, _ int) reading { return of(r, x[0]) }}
}

// either is an even mixture of two readings.
type either struct {
	r    *rand.Rand
	a, b reading
}

func (e either) Rand() float64 { return []reading{e.a, e.b}[e.r.IntN(2)].Rand() }

func (e either) LogProb(y float64) float64 {
	return math.Log((math.Exp(e.a.LogProb(y)) + math.Exp(e.b.LogProb(y))) / 2)
}

// negBinomial has a size of 3.
type negBinomial struct {
	r    *rand.Rand
	mean float64
}

func (n negBinomial) Rand() float64 {
	return distuv.Poisson{Lambda: distuv.Gamma{Alpha: 3, Beta: 3 / n.mean, Src: n.r}.Rand(), Src: n.r}.Rand()
}

func (n negBinomial) LogProb(y float64) float64 {
	return math.Log((y+1)*(y+2)/2) + 3*math.Log(3/(3+n.mean)) + y*math.Log(n.mean/(3+n.mean))
}

var (
	unknowns = plainModel{"an unknown rate, level and noise", `signal: {x: {next: "normal(x + a*(mu - x), exp(s))"}, a: {}, mu: {}, s: {}}
observation: {y: {sample: "normal(x, 0.8)"}}
prior: {x: "normal(0, 1)", a: "uniform(0, 1)", mu: "normal(0, 1)", s: "normal(-1, 0.5)"}`, plan.Mixture, 8,
		func(r *rand.Rand) []float64 {
			return []float64{r.NormFloat64(), r.Float64(), r.NormFloat64(), -1 + 0.5*r.NormFloat64()}
		},
		func(r *rand.Rand, x []float64, _ int) { x[0] += x[1]*(x[2]-x[0]) + math.Exp(x[3])*r.NormFloat64() },
		normalOf(state(0), 0.8)}
	ranges = plainModel{"ranges to a fixed point", `signal: {x: {}, y: {}}
observation: {r: {sample: "normal(hypot(x - 0.3*t, y - 0.02*t^2), 0.15)"}}
prior: {x: "normal(0, 2)", y: "normal(0, 2)"}`, plan.Replay, 8,
		func(r *rand.Rand) []float64 { return []float64{2 * r.NormFloat64(), 2 * r.NormFloat64()} },
		func(*rand.Rand, []float64, int) {},
		normalOf(func(x []float64, row int) float64 {
			t := float64(row + 1)
			return math.Hypot(x[0]-0.3*t, x[1]-0.02*t*t)
		}, 0.15)}
	epidemic = plainModel{"an epidemic with two unknown rates", `signal: {s: {next: s - b*s*u}, u: {next: u + b*s*u - g*u}, b: {}, g: {}}
observation: {y: {sample: "normal(u, 0.03)"}}
prior: {s: 0.97, u: 0.03, b: "uniform(0.5, 1.2)", g: "uniform(0.1, 0.5)"}`, plan.Replay, 14,
		func(r *rand.Rand) []float64 {
			return []float64{0.97, 0.03, 0.5 + 0.7*r.Float64(), 0.1 + 0.4*r.Float64()}
		},
		func(_ *rand.Rand, x []float64, _ int) {
			x[0], x[1] = x[0]-x[2]*x[0]*x[1], x[1]+x[2]*x[0]*x[1]-x[3]*x[1]
		},
		normalOf(state(1), 0.03)}
	regimes = plainModel{"a regime that the state switches", `signal:
  x: {next: "normal(0.7*x + v + mode, 0.3)"}
  v: {next: "normal(0.8*v, 0.1)"}
  mode: {integer: true, next: "binomial(1, if(x > 1, 0.2, 0.6))"}
observation: {y: {sample: "normal(x, 0.6)"}}
prior: {x: "normal(0, 1)", v: "normal(0, 0.3)", mode: 0}`, plan.Mixture, 5,
		func(r *rand.Rand) []float64 { return append(twoNormals(r), 0) },
		func(r *rand.Rand, x []float64, _ int) {
			mode := distuv.Bernoulli{P: map[bool]float64{true: 0.2, false: 0.6}[x[0] > 1], Src: r}.Rand()
			x[0], x[1], x[2] = 0.7*x[0]+x[1]+x[2]+0.3*r.NormFloat64(), 0.8*x[1]+0.1*r.NormFloat64(), mode
		},
		normalOf(state(0), 0.6)}
)

var plainModels = []plainModel{
	unknowns, ranges, epidemic, regimes,
	readTrend("normal(x^2, 0.7)", func(r *rand.Rand, x float64) reading { return distuv.Normal{Mu: x * x, Sigma: 0.7, Src: r} }),
	readTrend("normal(0, exp(x))", func(r *rand.Rand, x float64) reading { return distuv.Normal{Sigma: math.Exp(x), Src: r} }),
	readTrend("student(4, 1, exp(x))", func(r *rand.Rand, x float64) reading {
		return distuv.StudentsT{Nu: 4, Mu: 1, Sigma: math.Exp(x), Src: r}
	}),
	readTrend("laplace(1, exp(x))", func(r *rand.Rand, x float64) reading { return distuv.Laplace{Mu: 1, Scale: math.Exp(x), Src: r} }),
	readTrend("lognormal(x, 0.5)", func(r *rand.Rand, x float64) reading { return distuv.LogNormal{Mu: x, Sigma: 0.5, Src: r} }),
	readTrend("student(2, x, 0.3)", func(r *rand.Rand, x float64) reading { return distuv.StudentsT{Nu: 2, Mu: x, Sigma: 0.3, Src: r} }),
	readTrend("laplace(x, 0.4)", func(r *rand.Rand, x float64) reading { return distuv.Laplace{Mu: x, Scale: 0.4, Src: r} }),
	readTrend("uniform(x - 1, x + 1)", func(r *rand.Rand, x float64) reading { return distuv.Uniform{Min: x - 1, Max: x + 1, Src: r} }),
	readTrend("poisson(exp(x))", func(r *rand.Rand, x float64) reading { return distuv.Poisson{Lambda: math.Exp(x), Src: r} }),
	readTrend("negbinomial(5*exp(x), 3)", func(r *rand.Rand, x float64) reading { return negBinomial{r, 5 * math.Exp(x)} }),
	readTrend("gamma(3, exp(x))", func(r *rand.Rand, x float64) reading { return distuv.Gamma{Alpha: 3, Beta: math.Exp(x), Src: r} }),
	readTrend("binomial(6, 1/(1 + exp(-x)))", func(r *rand.Rand, x float64) reading { return distuv.Binomial{N: 6, P: 1 / (1 + math.Exp(-x)), Src: r} }),
	readTrend("mixture(1, normal(x + 1, 0.3), 1, uniform(-9, 9))", func(r *rand.Rand, x float64) reading {
		return either{r, distuv.Normal{Mu: x + 1, Sigma: 0.3, Src: r}, distuv.Uniform{Min: -9, Max: 9, Src: r}}
	}),
	{"heavy-tailed steps", `signal: {x: {next: "student(5, x + v, 0.3)"}, v: {next: "mixture(3, v, 1, laplace(0, 0.3))"}}
observation: {y: {sample: "normal(x, 0.6)"}}
prior: {x: "normal(0, 1)", v: "normal(0, 0.3)"}`, plan.Mixture, 5, twoNormals,
		func(r *rand.Rand, x []float64, _ int) {
			if x[0] += x[1] + 0.3*(distuv.StudentsT{Nu: 5, Sigma: 1, Src: r}).Rand(); r.IntN(4) == 0 {
				x[1] = distuv.Laplace{Scale: 0.3, Src: r}.Rand()
			}
		},
		normalOf(state(0), 0.6)},
	{"a bound that reflects", `signal: {x: {drift: v, noise: 0.5, bounds: [0, inf]}, v: {noise: 0.2}}
observation: {y: {sample: "normal(x, 0.5)"}}
prior: {x: "normal(0, 1)", v: "normal(0, 0.3)"}`, plan.Mixture, 5,
		func(r *rand.Rand) []float64 { return []float64{math.Abs(r.NormFloat64()), 0.3 * r.NormFloat64()} },
		func(r *rand.Rand, x []float64, _ int) {
			x[0], x[1] = math.Abs(x[0]+x[1]+0.5*r.NormFloat64()), x[1]+0.2*r.NormFloat64()
		},
		normalOf(state(0), 0.5)},
	{"a stock that grows", `signal: {b: {next: "lognormal(log(b + g*b*(1 - b/5)), 0.2)"}, g: {}}
observation: {y: {sample: "normal(b, 0.7)"}}
prior: {b: "gamma(4, 2)", g: "beta(2, 4)"}`, plan.Mixture, 5,
		func(r *rand.Rand) []float64 {
			return []float64{distuv.Gamma{Alpha: 4, Beta: 2, Src: r}.Rand(), distuv.Beta{Alpha: 2, Beta: 4, Src: r}.Rand()}
		},
		func(r *rand.Rand, x []float64, _ int) {
			x[0] = (x[0] + x[1]*x[0]*(1-x[0]/5)) * math.Exp(0.2*r.NormFloat64())
		},
		normalOf(state(0), 0.7)},
}

func TestTheDefaultAgreesWithWeightedPaths(t *testing.T) {
	for _, m := range plainModels {
		t.Run(m.name, func(t *testing.T) {
			t.Parallel()
			readings := m.simulate(1)
			want := m.posterior(readings, 300_000)
			f, p := start(t, m.text+"\ntime: {step: 1}", Options{}, "filter.particles=10000", "output.smooth=true")
			if p.Kind != m.kind {
				t.Errorf("it is filtered by %s", p.Describe())
			}
			if miss := follow(t, f, readings) - want.logLik; math.Abs(miss) > 0.1 {
				t.Errorf("the log-likelihood is off by %.2g", miss)
			}
			near(t, "filtered", f.Posterior(), want.last, 0.08)
			for range m.rows - 2 {
				back(t, f)
			}
			near(t, "smoothed", back(t, f), want.first, 0.1)
		})
	}
}

func TestTheChecksSpeakOnlyAgainstAWrongFilter(t *testing.T) {
	long := unknowns
	long.rows = 150
	level := plainModel{"a level", "signal: {x: {noise: 0.1}}\nobservation: {y: {sample: 'normal(x, 1)'}}\nprior: {x: 'normal(0, 1)'}", plan.Points, 200,
		twoNormals, func(r *rand.Rand, x []float64, _ int) { x[0] += 0.1 * r.NormFloat64() }, normalOf(state(0), 1)}
	// The first reading puts x near one of hundreds of zeros, and only the later ones tell which. A cloud cannot hold them all.
	aliased := plainModel{"a wave of unknown frequency", `signal: {x: {}, phase: {}}
observation: {y: {sample: "normal(sin(x*sqrt(t) + phase), 0.01)"}}
prior: {x: "uniform(0, 3000)", phase: "uniform(0, 6)"}`, plan.Replay, 12,
		func(r *rand.Rand) []float64 { return []float64{3000 * r.Float64(), 6 * r.Float64()} },
		func(*rand.Rand, []float64, int) {},
		normalOf(func(x []float64, row int) float64 { return math.Sin(x[0]*math.Sqrt(float64(row+1)) + x[1]) }, 0.01)}
	for _, c := range []struct {
		model   plainModel
		setting string
		want    warning.Kind
	}{
		{long, "particles=60", warning.MonteCarloError},
		{ranges, "method=enkf", warning.BiasedGain},
		{level, "inflation=1.4", warning.BiasedGain},
		{aliased, "particles=2000", warning.MonteCarloError},
		{unknowns, "particles=2000", ""},
		{level, "particles=500", ""},
		{epidemic, "particles=500", ""},
	} {
		f, _ := start(t, c.model.text+"\ntime: {step: 1}", Options{Check: true}, "filter."+c.setting)
		follow(t, f, c.model.simulate(1))
		found := f.Findings()
		if c.want == "" && found != nil || c.want != "" && !slices.ContainsFunc(found, func(w warning.Warning) bool { return w.Kind == c.want }) {
			t.Errorf("%s with %s: got %v, want %q", c.model.name, c.setting, found, c.want)
		}
	}
}

func TestARunKnowsTheSizeOfItsError(t *testing.T) {
	for _, m := range []plainModel{unknowns, epidemic} {
		const seeds = 12
		readings := m.simulate(2)
		var said float64
		runs := make([][][]float64, m.rows) // by row, and then by a state's mean or sd, a value for each seed
		for seed := range seeds {
			f, _ := start(t, m.text+"\ntime: {step: 1}", Options{Check: true}, "filter.particles=400", "seed="+strconv.Itoa(seed))
			for row, y := range readings {
				take(t, f, float64(row+1), series.Value{Y: y})
				runs[row] = append(runs[row], make([][]float64, 8-len(runs[row]))...)
				for k, e := range f.Posterior().Estimates() {
					runs[row][2*k], runs[row][2*k+1] = append(runs[row][2*k], e.Mean), append(runs[row][2*k+1], e.SD)
				}
			}
			said += f.MonteCarloError() / seeds
		}
		var squares float64
		for _, row := range runs {
			for k := 0; k < len(row); k += 2 {
				squares += (stat.Variance(row[k], nil) + stat.Variance(row[k+1], nil)) / math.Pow(stat.Mean(row[k+1], nil), 2)
			}
		}
		if scatter := math.Sqrt(squares / float64(4*m.rows)); said < scatter/1.6 || said > 1.6*scatter {
			t.Errorf("%s: runs say that their error is %.2g, and it is %.2g", m.name, said, scatter)
		}
	}
}
