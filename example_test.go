package fpf_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"

	"example.com/fpf"
)

import "golang.org/x/exp/rand" //nolint:staticcheck // the type that Dynamics is given

const walk = `
signal:      {x: {noise: 1}}
observation: {y: {sample: "normal(x, 1)"}}
prior:       {x: "normal(0, 3)"}`

func Example() {
	m, err := fpf.Parse(walk)
	if err != nil {
		log.Fatal(err)
	}
	f, err := fpf.New(m, fpf.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer f.Close()
	for t, y := range []float64{0.5, 1.5, 1} {
		p, err := f.Observe(context.Background(), float64(t), fpf.Values{"y": y})
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Printf("t = %d: %.2f ± %.2f\n", t, p.Mean("x"), p.SD("x"))
	}
	fmt.Printf("log-likelihood %.1f\n", f.LogLik())
	// Output:
	// t = 0: 0.45 ± 0.95
	// t = 1: 1.14 ± 0.81
	// t = 2: 1.05 ± 0.79
	// log-likelihood -5.1
}

// A simulator and a sensor that are not formulas. The model gives only the names and the prior.
func ExampleOptions() {
	m, err := fpf.Parse(walk)
	if err != nil {
		log.Fatal(err)
	}
	drift := func(x [][]float64, from, to float64, random *rand.Rand) error {
		for i := range x[0] {
			x[0][i] += 10*(to-from) + math.Sqrt(to-from)*random.NormFloat64()
		}
		return nil
	}
	gate := func(logLik []float64, x [][]float64, _, y float64) error { // y is within 1 of x
		for i, v := range x[0] {
			logLik[i] = math.Inf(-1)
			if math.Abs(y-v) < 1 {
				logLik[i] = math.Log(0.5)
			}
		}
		return nil
	}
	f, err := fpf.New(m, fpf.Options{Particles: 5000, Dynamics: drift, Sensors: map[string]fpf.Sensor{"y": gate}})
	if err != nil {
		log.Fatal(err)
	}
	defer f.Close()
	for t, y := range []float64{0, 10, 50} {
		if p, err := f.Observe(context.Background(), float64(t), fpf.Values{"y": y}); err != nil {
			fmt.Println("refused", y)
		} else {
			fmt.Printf("%.0f ± %.1f\n", math.Abs(p.Mean("x")), p.SD("x"))
		}
	}
	// Output:
	// 0 ± 0.6
	// 10 ± 0.5
	// refused 50
}

// Between two modes the gain is far larger than the constant one, since that is where particles must cross.
func ExampleKernelGain() {
	random := rand.New(rand.NewSource(1))
	x := []float64{0}
	for i := range 1000 {
		x = append(x, float64(i%2*2-1)+0.45*random.NormFloat64())
	}
	kernel, constant := fpf.GainProblem{X: [][]float64{x}, H: x}, fpf.GainProblem{X: [][]float64{x}, H: x}
	if err := errors.Join(fpf.KernelGain().Solve(&kernel), fpf.ConstantGain().Solve(&constant)); err != nil {
		log.Fatal(err)
	}
	fmt.Println(kernel.K[0][0] > 2*constant.K[0][0])
	// Output: true
}
