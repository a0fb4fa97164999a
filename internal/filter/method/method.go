// Package method makes the filter that a model asks for.
package method

import (
	"fmt"
	"strings"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/grid"
	"example.com/fpf/internal/filter/kalman"
	"example.com/fpf/internal/filter/particle"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
)

// New returns the filter of m.Filter.Method, or a mistake if that cannot serve the model.
func New(m *model.Model, pool *parallel.Pool) (filter.Filter, error) {
	if why := refusal(m, m.Filter.Method); why != "" {
		return nil, &mistake.Error{
			File:    m.Path,
			Message: fmt.Sprintf("the %s method cannot serve this model: %s", m.Filter.Method, why),
			Hint:    "these can: " + strings.Join(serving(m), ", "),
		}
	}
	switch m.Filter.Method {
	case model.Kalman:
		return kalman.New(m), nil
	case model.Grid:
		return grid.New(m), nil
	}
	return particle.New(m, pool)
}

// refusal says why a method cannot serve a model, or is "" if it can.
func refusal(m *model.Model, method model.Method) string {
	switch method {
	case model.Kalman:
		return kalman.Refusal(m)
	case model.Grid:
		return grid.Refusal(m)
	}
	return particle.Refusal(m, method)
}

// serving lists the methods that can serve a model.
func serving(m *model.Model) (names []string) {
	for _, method := range model.Methods {
		if refusal(m, method) == "" {
			names = append(names, string(method))
		}
	}
	return names
}
