package particle

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/series"
)

const linearModel = `
signal: {x: {drift: -x, noise: 1}}
observation: {z: {h: x, noise: 0.5}}
prior:
  x: normal(0, 1)
time: {step: 0.002}`

// twoModes is a fixed unknown whose prior has two modes of the given variance.
func twoModes(variance float64) string {
	return fmt.Sprintf(`
signal: {x: {}}
observation: {z: {h: x, noise: 1}}
prior:
  x: mixture(0.5, normal(-1, sqrt(%[1]v)), 0.5, normal(1, sqrt(%[1]v)))`, variance)
}

func TestLinearModelGivesTheKalmanBucyFilter(t *testing.T) {
	const dt, r = 0.002, 0.25
	dz := increments(1, 1, func(x float64) float64 { return -x }, 1, 0.5, dt, 500)
	for settings, limit := range map[string]float64{
		"gain=kernel": 0.03, "gain=constant": 0.005, "method=enkf": 0.005, "method=classic": 0.04, "method=bootstrap": 0.1, "method=weighted": 0.04,
		"epsilon=0.3": 0.04, "epsilon=0.3 formula=g1": 0.04, "metric=euclidean": 0.05, "epsilon=0.3 metric=euclidean formula=g1": 0.04,
		"epsilon=0.3 solver=lowrank": 0.04, "epsilon=0.3 safeguards=false": 0.15, "gain=constant safeguards=false": 0.15,
		"gain=galerkin": 0.05, "gain=rkhs": 0.05,
	} {
		f := build(t, nil, linearModel, strings.Fields(settings)...)
		mean, variance, worst := 0.0, 1.0, 0.0
		for k, increment := range dz {
			mean += -mean*dt + variance/r*(increment-mean*dt)
			variance += (1 - 2*variance - variance*variance/r) * dt
			worst = max(worst, misfit(take(t, f, float64(k+1)*dt, series.Value{Y: increment}), mean, variance))
		}
		if !(worst < limit+0.01) { // the reference has an error of order dt too
			t.Errorf("%s: off by %.3f sd", settings, worst)
		}
	}
}

// The posterior is cosh(x) times the Gaussian that Kalman–Bucy gives for a signal without drift.
func TestBenesModelGivesItsClosedForm(t *testing.T) {
	const dt = 0.005
	const text = "signal: {x: {drift: tanh(x), noise: 1}}\nobservation: {z: {h: x, noise: 1}}\nprior: {x: 0}\ntime: {step: 0.005}"
	for _, method := range []string{"fpf", "classic", "bootstrap"} {
		f := build(t, nil, text, "method="+method, "particles=3000")
		var centre, worst float64
		for k, increment := range increments(2, 0, math.Tanh, 1, 1, dt, 400) {
			spread := math.Tanh(float64(k+1) * dt)
			centre += spread * (increment - centre*dt)
			mean, variance := centre+spread*math.Tanh(centre), spread+math.Pow(spread/math.Cosh(centre), 2)
			worst = max(worst, misfit(take(t, f, float64(k+1)*dt, series.Value{Y: increment}), mean, variance))
		}
		if !(worst < 0.05) {
			t.Errorf("%s: off by %.3f sd", method, worst)
		}
	}
}

// distanceFromTwoModes filters a fixed unknown, and returns the cloud's Wasserstein distance from the exact posterior.
func distanceFromTwoModes(t *testing.T, f *Filter, seed uint64, variance, dt float64, steps int) float64 {
	t.Helper()
	var z, distance float64
	for k, increment := range increments(seed, 0.3, func(float64) float64 { return 0 }, 0, 1, dt, steps) {
		take(t, f, float64(k+1)*dt, series.Value{Y: increment})
		z += increment
	}
	density := func(x float64) float64 {
		return (normal(x, -1, variance) + normal(x, 1, variance)) * math.Exp(x*z-x*x*dt*float64(steps)/2)
	}
	_, _, total := integrate(density, -6, 6)
	bins, gap := make([]float64, 600), 0.0
	f.Posterior().Histogram(bins, 0, -6, 6)
	for bin, p := range bins {
		gap += p - density(-6+0.02*(float64(bin)+0.5))*0.02/total
		distance += math.Abs(gap) * 0.02
	}
	return distance
}

func TestTheKernelCarriesParticlesBetweenModes(t *testing.T) {
	for settings, limit := range map[string]float64{"method=fpf": 0.01, "method=classic": 0.03, "epsilon=0.1": 0.06, "method=weighted lambda=1": 0.04, "method=bootstrap": 0.01} {
		if distance := distanceFromTwoModes(t, build(t, nil, twoModes(0.2), strings.Fields(settings)...), 1, 0.2, 0.01, 100); !(distance < limit) {
			t.Errorf("%s: the distance is %.3f", settings, distance)
		}
	}
	if distance := distanceFromTwoModes(t, build(t, nil, twoModes(0.2), "gain=constant"), 1, 0.2, 0.01, 100); distance < 0.15 {
		t.Errorf("the constant gain has distance %.3f, so this case does not need a kernel", distance)
	}
}

func TestTheWeightedFlowConverges(t *testing.T) {
	distance := func(particles string) (sum float64) {
		for seed := range uint64(3) {
			sum += distanceFromTwoModes(t, build(t, nil, twoModes(0.2), "method=weighted", "lambda=1", particles), seed, 0.2, 0.02, 50)
		}
		return sum
	}
	if few, many := distance("particles=200"), distance("particles=20000"); !(many < few/2) {
		t.Errorf("the distance is %.4f with 200 particles and %.4f with 20,000", few/3, many/3)
	}
}

func TestTheWarmStartSavesIterations(t *testing.T) {
	for solver, most := range map[string]float64{"iterate": 0.4, "lowrank": 1} {
		var iterations [2]float64
		for cold := range iterations {
			f := build(t, nil, twoModes(0.3), "epsilon=0.1", "particles=200", "solver="+solver, "safeguards=false") // one solve for each row
			for k, increment := range increments(3, 1, func(float64) float64 { return 0 }, 0, 1, 0.001, 50) {
				if cold == 1 {
					clear(f.method.gains.Warm)
				}
				take(t, f, float64(k+1)*0.001, series.Value{Y: increment})
				iterations[cold] += f.Diagnostics().Iterations
			}
		}
		if !(iterations[0] < most*iterations[1]) {
			t.Errorf("%s: %v iterations from a warm start, and %v from a cold one", solver, iterations[0], iterations[1])
		}
	}
}

// For Brownian x from a known start, Z(1) and a reading y of x(½) are jointly Gaussian with x(1):
// Var Z = ⅓ + 0.1², Var y = ½ + 0.5², Cov(Z, y) = ⅜, and each has covariance ½ with x(1).
func TestAnIncrementMaySpanManyStepsAndOtherReadings(t *testing.T) {
	const text = `
signal: {x: {noise: 1}}
observation:
  z: {h: x, noise: 0.1}
  y:
    sample: normal(x, 0.5)
prior: {x: 0}
time: {step: 0.005}`
	const zz, yy, zy, z, y = 1.0/3 + 0.01, 0.75, 0.375, 0.6, 0.4
	a, b := 0.5*(yy-zy)/(zz*yy-zy*zy), 0.5*(zz-zy)/(zz*yy-zy*zy)
	for _, settings := range []string{"method=fpf", "epsilon=0.3", "method=weighted", "method=enkf", "method=bootstrap"} {
		f := build(t, nil, text, settings, "particles=10000")
		take(t, f, 0.5, series.Value{Observation: 1, Y: y})
		if off := misfit(take(t, f, 1, series.Value{Y: z}), a*z+b*y, 1-(a+b)/2); !(off < 0.05) {
			t.Errorf("%s: off by %.3f sd", settings, off)
		}
	}
}

// mixedModel has every kind of observation, so that one row goes through every update.
const mixedModel = `
signal: {x: {drift: x*(1 - x^2), noise: 0.5}, v: {drift: x - v, noise: 0.3}}
observation:
  z: {h: x, noise: 2}
  y:
    sample: normal(x*v, 2)
  n: {rate: exp(v)}
prior:
  x: normal(0, 1)
  v: normal(0, 1)
time: {step: 0.01}`

func mixedRow(k int, r *series.Reading) *series.Reading {
	r.Time, r.Values = series.At(0.01*float64(k)), append(r.Values[:0], series.Value{Y: 0.1 * math.Sin(float64(k))})
	if k%2 == 0 {
		r.Values = append(r.Values, series.Value{Observation: 1, Y: 1}, series.Value{Observation: 2, Y: float64(k % 3 % 2)})
	}
	return r
}

func TestThreadsChangeNoBit(t *testing.T) {
	pool := parallel.NewPool(0)
	defer pool.Close()
	for _, settings := range []string{"epsilon=0.4", "method=fpf", "method=classic", "method=bootstrap", "method=enkf"} {
		var clouds [][]float64
		for _, p := range []*parallel.Pool{nil, pool} {
			f := build(t, p, mixedModel, settings, "particles=9000", "jitter=0.01")
			for k := 1; k <= 4; k++ {
				r := mixedRow(k, &series.Reading{})
				e := take(t, f, r.Time.Float(), r.Values...)
				clouds = append(clouds, slices.Concat(f.env.X[0], f.env.X[1], []float64{e.Mean, e.SD, e.Q05, f.diagnostics.LogLik}))
			}
		}
		if !slices.EqualFunc(clouds[:4], clouds[4:], slices.Equal) {
			t.Errorf("%s: the result depends on the threads", settings)
		}
	}
}

func TestAStepAllocatesNothing(t *testing.T) {
	for _, settings := range []string{"method=fpf", "epsilon=0.4", "method=classic", "method=bootstrap", "method=enkf"} {
		f, r, k := build(t, nil, mixedModel, settings, "particles=301"), &series.Reading{}, 0
		twoRows := func() {
			for range 2 {
				k++
				if err := try(t, f, mixedRow(k, r)); err != nil {
					t.Fatal(err)
				}
				f.Posterior().Estimates()
			}
		}
		for range 100 { // lets the buffers grow
			twoRows()
		}
		if n := testing.AllocsPerRun(20, twoRows); n != 0 {
			t.Errorf("%s: %v allocations", settings, n)
		}
	}
}

// The cloud is renewed while it has a column for the span, which is then dropped.
func TestQuantilesHoldAfterASpanIsRead(t *testing.T) {
	const text = "signal: {x: {noise: 1}}\nobservation: {z: {h: x, noise: 0.3}, y: {sample: 'laplace(x, 0.3)'}}\nprior: {x: 'normal(0, 1)'}\ntime: {step: 0.1}"
	for _, method := range []string{"fpf", "classic"} {
		f := build(t, nil, text, "method="+method)
		for k := range 12 {
			e := take(t, f, float64(k+1)/2, series.Value{Observation: k % 2, Y: 0.2})
			if !(e.Q05 < e.Mean-e.SD && math.Abs(e.Q50-e.Mean) < e.SD/2 && e.Q95 > e.Mean+e.SD) {
				t.Errorf("%s, row %d: got %+v", method, k, e)
			}
		}
	}
}
