package compare

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
)

// DefaultMethods names every method, and the plain filter with the constant gain.
var DefaultMethods = []string{"fpf", "classic", "constant", "weighted", "bootstrap", "enkf", "kalman", "grid"}

// Method is a filter with any settings of its own.
type Method struct {
	Name     string // as the user wrote it
	filter   model.Method
	settings []string // KEY=VALUE within filter:
}

// gains may stand for the plain filter with that gain.
var gains = []model.Gain{model.GainKernel, model.GainConstant, model.GainGalerkin, model.GainRKHS, model.GainNone}

// ParseMethod reads a method or a gain, followed by any keys of filter:, as in "enkf:inflation=1.05".
func ParseMethod(text string) (Method, error) {
	parts := strings.Split(strings.TrimSpace(text), ":")
	m := Method{Name: strings.TrimSpace(text), filter: model.Method(parts[0]), settings: parts[1:]}
	for _, setting := range m.settings {
		if key, _, ok := strings.Cut(setting, "="); !ok || key == "method" {
			return m, &mistake.Error{
				Message: fmt.Sprintf("cannot read %s in the method %s", mistake.Quote(setting), mistake.Quote(text)),
				Hint:    "after the name come keys of filter: with their values, as in fpf:epsilon=0.2:inflation=1.02",
			}
		}
	}
	switch {
	case slices.Contains(gains, model.Gain(parts[0])):
		m.filter, m.settings = model.FPF, append([]string{"gain=" + parts[0]}, m.settings...)
	case !slices.Contains(model.Methods, m.filter):
		known := MethodNames()
		return m, &mistake.Error{
			Message: "unknown method " + mistake.Quote(parts[0]),
			Hint:    cmp.Or(mistake.Suggest(parts[0], known), "choose from "+strings.Join(known, ", ")),
		}
	}
	return m, nil
}

// MethodNames lists the names that ParseMethod knows.
func MethodNames() (names []string) {
	for _, method := range model.Methods {
		names = append(names, string(method))
	}
	for _, gain := range gains {
		names = append(names, string(gain))
	}
	return names
}

func (m Method) hasParticles() bool { return m.filter != model.Kalman && m.filter != model.Grid }

// load reads the model with this method in it. A count of 0 keeps the model's own.
func (m Method) load(path string, o model.Options, particles int) (*model.Model, error) {
	o.Set = append(slices.Clone(o.Set), "filter.method="+string(m.filter))
	if particles != 0 {
		o.Set = append(o.Set, fmt.Sprintf("filter.particles=%d", particles))
	}
	for _, setting := range m.settings {
		o.Set = append(o.Set, "filter."+setting)
	}
	return model.Load(path, o)
}

// sets reports whether a key of filter: is among the method's own.
func (m Method) sets(key string) bool {
	return slices.ContainsFunc(m.settings, func(setting string) bool { return strings.HasPrefix(setting, key+"=") })
}

// unhonoured picks from a run's warnings the first about a tolerance, or about a key that was given to this method alone.
// The model's own keys go to every method, so it is no news that some have no use for them.
func (m Method) unhonoured(warnings []warning.Warning) string {
	for _, w := range warnings {
		names := func(setting string) bool {
			key, _, _ := strings.Cut(setting, "=")
			return strings.Contains(w.Text, "filter."+key+":")
		}
		if w.Kind == warning.ToleranceNotMet || w.Kind == warning.IdleSetting && slices.ContainsFunc(m.settings, names) {
			return w.Text
		}
	}
	return ""
}
