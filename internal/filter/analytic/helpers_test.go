package analytic_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/data"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/method"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

var bothMethods = []string{"kalman", "grid"}

// problem is a model file and its data.
type problem struct {
	yaml, csv string
	samples   [][]float64 // of a prior file
}

type row struct {
	t         float64
	estimates []filter.Estimate
	filter.Diagnostics
}

type history []row

func (h *history) Record(r *series.Reading, p filter.Posterior, d filter.Diagnostics) error {
	*h = append(*h, row{r.Time.Float(), slices.Clone(p.Estimates()), d})
	return nil
}

func (h history) last() []filter.Estimate { return h[len(h)-1].estimates }

func (h history) logLik() (sum float64) {
	for _, r := range h {
		if !math.IsNaN(r.LogLik) {
			sum += r.LogLik
		}
	}
	return sum
}

func (p problem) open(t testing.TB, name string, set ...string) (*model.Model, *data.Set) {
	t.Helper()
	m, err := model.Parse("m.yaml", []byte(p.yaml), model.Options{Set: append(set, "filter.method="+name), Obs: []string{"d.csv"}})
	if err != nil {
		t.Fatal(err)
	}
	m.PriorSamples = p.samples
	readings, err := data.Open(m, data.Options{Memory: map[string][]byte{m.Data[0].File: []byte(p.csv)}})
	if err != nil {
		t.Fatal(err)
	}
	return m, readings
}

func (p problem) try(t testing.TB, name string, set ...string) (history, filter.Filter, error) {
	t.Helper()
	m, readings := p.open(t, name, set...)
	f, err := method.New(m, nil)
	if err != nil {
		return nil, nil, err
	}
	var h history
	err = filter.Run(t.Context(), f, readings, &h)
	return h, f, err
}

func (p problem) run(t testing.TB, name string, set ...string) history {
	t.Helper()
	h, _, err := p.try(t, name, set...)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return h
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.10g, want %.10g within %g", what, got, want, tolerance)
	}
}

// hasMoments checks a mean and an sd, to a tolerance in sds.
func hasMoments(t *testing.T, what string, e filter.Estimate, mean, sd, tolerance float64) {
	t.Helper()
	near(t, what+" mean", e.Mean, mean, tolerance*sd+1e-12*(1+math.Abs(mean)))
	near(t, what+" sd", e.SD, sd, tolerance*sd+1e-12*(1+math.Abs(mean)))
}

// table has a row at each multiple of dt, with the cells that fill gives it.
func table(header string, rows int, dt float64, fill func(k int, random *rand.Rand) string) string {
	random := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	fmt.Fprintln(&text, header)
	for k := 1; k <= rows; k++ {
		fmt.Fprintf(&text, "%.10g,%s\n", float64(k)*dt, fill(k, random))
	}
	return text.String()
}

// wave fills one column with a slow sine and noise, both times scale.
func wave(scale, noise float64) func(int, *rand.Rand) string {
	return func(k int, random *rand.Rand) string {
		return fmt.Sprint(scale * (math.Sin(float64(k)/7) + noise*random.NormFloat64()))
	}
}

// quadrature gives the mean, sd and integral of a density on [lo, hi].
func quadrature(lo, hi float64, density func(x float64) float64) (mean, sd, total float64) {
	const n = 400_000
	step, middle := (hi-lo)/n, (lo+hi)/2
	var first, second float64
	for k := range n {
		x := lo + (float64(k)+0.5)*step
		p := density(x) * step
		total, first, second = total+p, first+p*(x-middle), second+p*(x-middle)*(x-middle)
	}
	first /= total
	return middle + first, math.Sqrt(second/total - first*first), total
}

func gaussian(x, mean, sd float64) float64 {
	return math.Exp(-(x-mean)*(x-mean)/(2*sd*sd)) / (sd * math.Sqrt(2*math.Pi))
}
