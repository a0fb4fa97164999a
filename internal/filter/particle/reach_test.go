package particle

import (
	"cmp"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter/kalman"
	"example.com/fpf/internal/series"
)

// Each model is linear and Gaussian but for the tails of its sensor, which are too slight to matter, so kalman gives the truth.
func TestALocalUpdateReachesEveryStateThatAReadingBearsOn(t *testing.T) {
	for name, c := range map[string]struct {
		text      string
		particles int
	}{
		"behind a sum of all the others": {`
signal: {far: {}, x: {size: 40, next: "if(i == 1, far + sum(x[j], j, 40)/80, x[i-1])"}}
observation: {y: {sample: "student(1000, x[2], 0.3)"}}
prior: {far: "normal(0, 1)", x: "normal(0, 0.1)"}`, 30},
		"at the other end of a long chain": {`
signal: {far: {}, x: {size: 150, next: "if(i == 1, far, x[i-1])"}}
observation: {y: {sample: "student(1000, x[150], 0.3)"}}
prior: {far: "normal(0, 1)", x: 0}`, 100},
	} {
		text := c.text + "\ntime: {step: 1}"
		f, exact := build(t, nil, text, "method=weighted", fmt.Sprint("particles=", c.particles)), kalman.New(parse(t, text))
		if f.parts[0].locality == nil {
			t.Fatal(name, "is not local")
		}
		for _, r := range []series.Reading{{}, {Time: series.At(160), Values: []series.Value{{Y: 1.5}}}} {
			if err := cmp.Or(try(t, f, &r), try(t, exact, &r)); err != nil {
				t.Fatal(err)
			}
		}
		got, want := f.Posterior().Estimates()[0], exact.Posterior().Estimates()[0]
		if math.Abs(got.Mean-want.Mean) > 0.3 || got.SD > 0.6 {
			t.Errorf("%s: got %v ± %v, want %v ± %v", name, got.Mean, got.SD, want.Mean, want.SD)
		}
	}
}

// The log of the mean is the sum of the states, so one reading's posterior is found along a line. The prior of the sum has an sd of 4.
func TestALocalUpdateFollowsACountOfManyStates(t *testing.T) {
	const count, size = 40, 16
	var mass, mean, square float64
	for u := -8.0; u < 8; u += 0.001 {
		p := math.Exp(-u*u/(2*size) + count*(u-3) - math.Exp(u))
		mass, mean, square = mass+p, mean+p*u, square+p*u*u
	}
	mean, square = mean/mass, square/mass
	for _, sensor := range []string{`sample: "poisson(exp(total))"`, `loglik: y*total - exp(total)`} {
		f := build(t, nil, "let: {total: 'sum(x[j], j, 16)'}\nsignal: {x: {size: 16}}\nprior: {x: 'normal(0, 1)'}\nobservation: {y: {"+sensor+"}}",
			"method=weighted", "particles=2000", "inflation=1")
		take(t, f, 0, series.Value{Y: count})
		totals := make([]float64, 2000)
		for _, x := range f.env.X {
			simd.Add(totals, totals, x)
		}
		if got, sd := stat.MeanStdDev(totals, nil); math.Abs(got-mean) > 0.1 || math.Abs(sd-math.Sqrt(square-mean*mean)) > 0.2 {
			t.Errorf("%s: the sum is %v ± %v, want %v ± %v", sensor, got, sd, mean, math.Sqrt(square-mean*mean))
		}
	}
}
