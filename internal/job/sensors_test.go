package job

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/output"
)

// solve runs a model on some rows, and returns its folder.
func solve(t *testing.T, text, rows string, set ...string) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "out")
	run(t, load(t, text, write(t, dir+".csv", rows), set...), Options{Dir: dir})
	return dir
}

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance }) {
		t.Errorf("%s is %.4f, want %.4f", what, got, want)
	}
}

func TestDosesFollowTheEstimatesOfTheirTime(t *testing.T) {
	const text = `
inputs: [amount]
signal: {x: {drift: -0.5*x}}
jumps: {dose: {at: amount, set: {x: 'normal(x + amount, amount/10)'}}}
observation: {y: {sample: 'normal(x, 1e4)'}}
prior: {x: 'normal(0, 1)'}
filter: {particles: 4000}
`
	e := math.Exp(-1)
	means := []float64{0, 10 * e, 10*e*e + 8*e, 10*e*e*e + 8*e*e}
	sds := []float64{1, math.Sqrt2 * e, e * math.Sqrt(2*e*e+0.34), e * e * math.Sqrt(2*e*e+0.34)}
	for _, method := range []string{"fpf", "bootstrap", "kalman", "grid"} {
		dir := solve(t, text, "t,y,amount\n0,0,10\n2,0,5\n2,,3\n4,0,\n6,0,0\n", "filter.method="+method, "output.smooth=true")
		for _, file := range []string{output.EstimatesFile, output.SmoothedFile} {
			near(t, method+"'s mean in "+file, column(t, dir, file, "x_mean"), means, 0.04)
			near(t, method+"'s sd in "+file, column(t, dir, file, "x_sd"), sds, 0.04)
		}
	}
}

func TestNewFormsAgreeWithWhatTheyStandFor(t *testing.T) {
	const level = "prior: {x: 'normal(0, 1)'}\nparams: {ts: [0, 2.5, 5], us: [0, 3, 0]}\noutput: {smooth: true}\n"
	const plain = "observation: {y: {sample: 'normal(x, 0.5)'}}\n"
	const rows = "t,y\n0,0.2\n1,1.2\n3,2\n5,1\n"
	for name, c := range map[string]struct{ model, rows, twin, twinRows, methods string }{
		"a linear input": {"inputs: {u: {between: linear}}\nsignal: {x: {drift: u - x, noise: 0.5}}\n" + plain, "t,y,u\n0,0.2,0\n1,1.2,\n2.5,,3\n3,2,\n5,1,0\n",
			"signal: {x: {drift: 'interp(t, ts, us) - x', noise: 0.5}}\n" + plain, rows, "kalman grid fpf"},
		"a loglik": {"let: {z: 2*(y - x)}\nsignal: {x: {noise: 1}}\nobservation: {y: {loglik: -z^2/2 - log(0.5*sqrt(2*pi))}}\n", rows,
			"signal: {x: {noise: 1}}\n" + plain, rows, "grid fpf classic"},
		"a scan with no clutter": {"signal: {x: {noise: 1}}\nscans: {s: {detected: 1, clutter: 0, over: {y: 'uniform(-9, 9)'}}}\n" + plain, rows,
			"signal: {x: {noise: 1}}\n" + plain, rows, "grid fpf classic"},
		"the last reading": {"signal: {x: {next: 'normal(x - last(y), 1)'}}\nobservation: {y: {sample: 'normal(x + last(y)/2, 0.5)'}}\ntime: {step: 1}\n", rows,
			"inputs: [now, before]\nsignal: {x: {next: 'normal(x - now, 1)'}}\nobservation: {y: {sample: 'normal(x + before/2, 0.5)'}}\ntime: {step: 1}\n",
			"t,y,now,before\n0,0.2,0.2,0\n1,1.2,1.2,0.2\n3,2,2,1.2\n5,1,1,2\n", "kalman fpf"},
	} {
		want := solve(t, level+c.twin, c.twinRows, "filter.method=kalman")
		for method := range strings.FieldsSeq(c.methods) {
			got, tolerance := solve(t, level+c.model, c.rows, "filter={particles: 3000, method: "+method+"}"), 0.01
			if method == "fpf" || method == "classic" {
				tolerance = 0.12
			}
			for _, file := range []string{output.EstimatesFile, output.SmoothedFile} {
				for _, heading := range []string{"t", "x_mean", "x_sd"} {
					near(t, fmt.Sprint(name, ", by ", method, ", ", heading, " in ", file), column(t, got, file, heading), column(t, want, file, heading), tolerance)
				}
			}
			a, _ := output.ReadSummary(got)
			b, _ := output.ReadSummary(want)
			near(t, name+", by "+method+", the log-likelihood", []float64{*a.LogLik}, []float64{*b.LogLik}, 3*tolerance)
		}
	}
}

// A signal with no noise shows whether a run, reading what a simulation wrote, meets the same doses, inputs, readings and resets.
func TestARunRetracesItsSimulation(t *testing.T) {
	const text = `
params: {share: [1, 0.5]}
inputs: {amount: {}, route: {levels: [vein, mouth]}, wind: {between: linear}}
signal:
  x: {drift: wind + last(y)/100}
  total: {drift: 3, reset: y}
jumps: {dose: {at: amount, set: {x: 'x + share[route]*amount + last(y)/10'}}}
observation: {y: {sample: 'normal(total, 0.001)', every: 7}}
prior: {x: 0, total: 0}
time: {start: 0, end: 21}
`
	inputs := "t,amount,route,wind\n0,4,vein,0\n3,2,mouth,\n3,1,vein,\n7,6,mouth,2\n7,,vein,\n30,,,-5\n"
	for day := 8; day < 21; day++ {
		inputs += fmt.Sprintf("%d,,mouth,\n", day)
	}
	dir := filepath.Join(t.TempDir(), "simulated")
	_, err := Simulate(t.Context(), load(t, text, write(t, dir+".csv", inputs)), Options{Dir: dir})
	must(t, err)
	reports := slices.DeleteFunc(column(t, dir, output.ObservationsFile, "y"), math.IsNaN)
	near(t, "each week's report", reports, []float64{21, 21, 21}, 0.01)
	rows, err := os.ReadFile(filepath.Join(dir, output.ObservationsFile))
	must(t, err)
	filtered := solve(t, text, string(rows), "filter.method=kalman")
	for _, state := range []string{"x", "total"} {
		near(t, state, column(t, filtered, output.EstimatesFile, state+"_mean"), column(t, dir, output.TruthFile, state), 1e-4)
	}
}

func TestSimulatedScansHaveTheirRates(t *testing.T) {
	const text = `
signal: {x: {}}
observation: {y: {sample: 'normal(x, 1e-6)', every: 1}}
scans: {s: {detected: 0.7, clutter: 2, over: {y: 'uniform(0, 10)'}}}
prior: {x: 3}
time: {start: 0, end: 2000}
`
	dir := filepath.Join(t.TempDir(), "out")
	_, err := Simulate(t.Context(), load(t, text, ""), Options{Dir: dir})
	must(t, err)
	var seen, empty, first float64
	var clutter []float64
	times := column(t, dir, output.ObservationsFile, "t")
	for k, y := range column(t, dir, output.ObservationsFile, "y") {
		switch {
		case math.IsNaN(y):
			empty++
		case math.Abs(y-3) > 1e-5:
			clutter = append(clutter, y)
		case k == 0 || times[k-1] != times[k]:
			first++
			fallthrough
		default:
			seen++
		}
	}
	near(t, "detected, empty, first in its scan", []float64{seen / 2000, empty / 2000, first / seen}, []float64{0.7, 0.3 * math.Exp(-2), (1 - math.Exp(-2)) / 2}, 0.035)
	near(t, "the clutter's rate and mean", []float64{float64(len(clutter)) / 2000, stat.Mean(clutter, nil)}, []float64{2, 5}, 0.15)
}

func TestAResumedRunKeepsItsDosesScansAndMap(t *testing.T) {
	home := t.TempDir()
	ground := write(t, filepath.Join(home, "g.csv"), "y,-9,9\n0,-9,9\n1,-5,7\n")
	text := `
maps: {g: '` + ground + `'}
inputs: {amount: {}, u: {between: linear}}
signal: {x: {drift: u, noise: 1}}
jumps: {dose: {at: amount, set: {x: x + amount}}}
observation: {y: {sample: 'normal(g(x, 0.5), 1)'}}
scans: {s: {detected: 0.8, clutter: 1, over: {y: 'uniform(-9, 9)'}}}
prior: {x: 'normal(0, 1)'}
filter: {particles: 50}
`
	obs := write(t, filepath.Join(home, "d.csv"), "t,y,amount,u\n0,1,,0\n0.5,,,1\n1,2,3,\n1,-4,,\n2,5,,\n3,,,\n4,4,,0\n")
	whole := Options{Dir: filepath.Join(home, "whole")}
	run(t, load(t, text, obs), whole)
	for rows := 1; rows <= 3; rows++ {
		o := Options{Dir: filepath.Join(home, fmt.Sprint(rows))}
		interrupt(t, load(t, text, obs), o, rows)
		if o.Resume = true; rows == 3 {
			write(t, ground, "y,-9,9\n0,-9,9\n1,-5,8\n")
			if _, err := Run(t.Context(), load(t, text, obs), o); err == nil || !strings.Contains(err.Error(), "g.csv have changed") {
				t.Errorf("with another map: %v", err)
			}
			return
		}
		run(t, load(t, text, obs), o)
		same(t, results(t, o.Dir), results(t, whole.Dir))
	}
}
