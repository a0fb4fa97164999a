package method

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// sharp has a reading that the kernel takes, and others that weights take.
const sharp = `
signal:
  x: {drift: -x, noise: 1}
observation:
  y: {sample: 'normal(x + x^3, 0.1)'}
prior:
  x: normal(0, 3)
time: {step: 1}
filter: {particles: 40}
`

// trace records a run's estimates and routes.
type trace struct {
	estimates []filter.Estimate
	routes    [1 << len(filter.RouteNames)]int
}

func (t *trace) Record(_ *series.Reading, p filter.Posterior, d filter.Diagnostics) error {
	t.estimates = append(t.estimates, p.Estimates()...)
	t.routes[d.Route]++
	return nil
}

func parse(t *testing.T, text string, settings ...string) *model.Model {
	t.Helper()
	var o model.Options
	for _, setting := range settings {
		o.Set = append(o.Set, "filter."+setting)
	}
	m, err := model.Parse("m.yaml", []byte(text), o)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// outcome is a run's estimates, and all its warnings of settings. It has no estimates if the run was refused.
func outcome(t *testing.T, m *model.Model) (estimates []filter.Estimate, warnings string) {
	t.Helper()
	f, err := New(m, nil)
	if err != nil {
		return nil, ""
	}
	var readings series.Memory
	for k, y := range []float64{2, -1, 6, 0.5, -9, 1} {
		readings = append(readings, series.Reading{Time: series.At(float64(k)), Values: []series.Value{{Y: y}}})
	}
	var run trace
	if err := filter.Run(t.Context(), f, readings, &run); err != nil {
		t.Fatal(err)
	}
	return run.estimates, fmt.Sprint(warning.Texts(append(IdleSettings(m), UnusedSettings(m, run.routes[:])...)))
}

func TestASettingIsReportedIfAndOnlyIfItChangesNothing(t *testing.T) {
	settings := strings.Fields("particles=50 gain=rkhs epsilon=0.4 metric=euclidean formula=g1 solver=iterate safeguards=false " +
		"inflation=1.1 jitter=0.1 scatter=0.1 lambda=2 points=40 basis=pod degree=2 centres=5 ridge=0.1")
	bases := strings.Fields("gain=constant gain=galerkin gain=rkhs epsilon=0.3")
	for _, method := range model.Methods {
		bases = append(bases, "method="+string(method))
	}
	for _, base := range bases {
		plain, _ := outcome(t, parse(t, sharp, base))
		for _, setting := range settings {
			changed, warnings := outcome(t, parse(t, sharp, base, setting))
			key, _, _ := strings.Cut(setting, "=")
			if changed == nil || strings.HasPrefix(base, key) {
				continue
			}
			if same := slices.Equal(plain, changed); same != strings.Contains(warnings, "filter."+key+":") {
				t.Errorf("with %s, %s leaves the same estimates: %v; the warnings are %s", base, setting, same, warnings)
			}
		}
	}
}

func TestDefaultsWrittenOutAskForNothing(t *testing.T) {
	for _, method := range model.Methods {
		m := parse(t, sharp, "particles=", "method="+string(method))
		for _, saved := range [][]byte{m.YAML("."), m.FirstReleaseYAML(".")} {
			if _, warnings := outcome(t, parse(t, string(saved))); warnings != "[]" {
				t.Errorf("%s: %s", method, warnings)
			}
		}
	}
}

func TestSettingsThatAreReplaced(t *testing.T) {
	for want, settings := range map[string][]string{
		"raised to 16":              {"method=grid", "points=9"},
		"lowered to 40":             {"gain=rkhs", "centres=100"},
		"tolerance: 0.1 has no eff": {"method=kalman", "particles=", "tolerance=0.1"},
	} {
		if _, warnings := outcome(t, parse(t, sharp, settings...)); !strings.Contains(warnings, want) {
			t.Errorf("%v: %s", settings, warnings)
		}
	}
	drawn := sharp + "output: {trajectories: 5, particles: all}"
	if got := IdleSettings(parse(t, drawn, "particles=", "method=grid")); len(got) != 2 || len(IdleSettings(parse(t, drawn))) != 0 {
		t.Errorf("asking a grid for its particles gave %v", got)
	}
	var rows trace
	rows.routes[filter.Flow], rows.routes[filter.Gaussian] = 6, 4
	if got := fmt.Sprint(UnusedSettings(parse(t, sharp, "gain=galerkin"), rows.routes[:])); !strings.Contains(got, "4 of the 10 rows") {
		t.Error(got)
	}
}
