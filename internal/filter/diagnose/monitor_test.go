package diagnose

import (
	"math/rand/v2"
	"strings"
	"testing"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// warnings returns what a monitor says of 3,000 rows.
func warnings(t *testing.T, row func(k int, d *filter.Diagnostics)) (said []string) {
	t.Helper()
	m, err := model.Parse("m.yaml", []byte("signal: {x: {}}\nobservation: {z: {h: x, noise: 1}}\nprior: {x: 0}"), model.Options{})
	if err != nil {
		t.Fatal(err)
	}
	w := NewMonitor(m, plan.Of(m), func(t series.Time) string { return "t = " + t.String() })
	for k := range 3000 {
		d := filter.NoDiagnostics()
		row(k, &d)
		said = append(said, warning.Texts(w.Observe(&series.Reading{Time: series.At(float64(k))}, d))...)
	}
	return said
}

func TestEachTroubleIsSaidOnceWithItsTime(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for want, row := range map[string]func(int, *filter.Diagnostics){
		"at t = 999, z is 50 sd":  func(k int, d *filter.Diagnostics) { d.AddInnovation(0, 50*float64(k%1000/999), false) },
		"too large overall":       func(k int, d *filter.Diagnostics) { d.AddInnovation(0, float64(1+k/2000)*rng.NormFloat64(), true) },
		"at t = 1, the cloud":     func(k int, d *filter.Diagnostics) { d.Collapsed = k > 0 },
		"by t = 10, a continuous": func(_ int, d *filter.Diagnostics) { d.Stiffness = 3 },
		"moves were limited":      func(_ int, d *filter.Diagnostics) { d.Limited = 0.3 },
		"at t = 0, the posterior": func(_ int, d *filter.Diagnostics) { d.Coarse = true },
	} {
		if said := warnings(t, row); len(said) != 1 || !strings.Contains(said[0], want) {
			t.Errorf("want one warning with %q, got %q", want, said)
		}
	}
}

func TestCorrelatedPathsOnDifferentRows(t *testing.T) {
	text := "signal: {x: {}}\nobservation: {a: {h: x, noise: 1}, b: {h: x, noise: 1}}\ncorrelation: {a: {b: 0.5}}\nprior: {x: 0}"
	m, err := model.Parse("m.yaml", []byte(text), model.Options{})
	if err != nil {
		t.Fatal(err)
	}
	w := NewMonitor(m, plan.Of(m), func(t series.Time) string { return "t = " + t.String() })
	together := w.Observe(&series.Reading{Values: []series.Value{{}, {Observation: 1}}}, filter.NoDiagnostics())
	apart := w.Observe(&series.Reading{Values: []series.Value{{Observation: 1}}}, filter.NoDiagnostics())
	if together != nil || len(apart) != 1 || !strings.Contains(apart[0].Text, "b has a row and a has none") {
		t.Errorf("got %q and %q", together, apart)
	}
}

func TestARightModelRaisesNoWarning(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	for range 20 {
		if said := warnings(t, func(_ int, d *filter.Diagnostics) { d.Limited = 0.01; d.AddInnovation(0, rng.NormFloat64(), false) }); said != nil {
			t.Fatal(said)
		}
	}
}

func TestAdviceFitsTheObservationAndTheMethod(t *testing.T) {
	for _, c := range []struct{ method, sample, want string }{
		{"fpf", "normal(x, 1)", "a student with few"},
		{"fpf", "student(4, x, 1)", "already limit"},
		{"enkf", "student(4, x, 1)", "heeds"},
		{"fpf", "poisson(exp(x))", "negbinomial"},
		{"enkf", "laplace(0, exp(x))", "misses what y says about x"},
		{"kalman", "normal(x, exp(s))", "misses what y says about s"},
	} {
		text := `{signal: {x: {}, s: {}}, observation: {y: {sample: "` + c.sample + `"}}, prior: {x: 0, s: 0}, filter: {method: ` + c.method + `}}`
		m, err := model.Parse("m.yaml", []byte(text), model.Options{})
		if err != nil {
			t.Fatal(err)
		}
		d := filter.NoDiagnostics()
		d.AddInnovation(0, 50, strings.HasPrefix(c.want, "misses"))
		if said := NewMonitor(m, plan.Of(m), func(t series.Time) string { return "t = " + t.String() }).Observe(&series.Reading{Values: []series.Value{{}}}, d); len(said) != 1 || !strings.Contains(said[0].Text, c.want) {
			t.Errorf("%s, %s: want one warning with %q, got %q", c.method, c.sample, c.want, said)
		}
	}
}
