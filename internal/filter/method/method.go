// Package method builds the filter that a model's plan names.
package method

import (
	"fmt"
	"strings"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/diagnose"
	"example.com/fpf/internal/filter/grid"
	"example.com/fpf/internal/filter/kalman"
	"example.com/fpf/internal/filter/mixture"
	"example.com/fpf/internal/filter/particle"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/ssm"
)

// Options is what a filter may be given besides its model. The zero value is one thread, the formulas, and no checks.
type Options struct {
	Pool *parallel.Pool
	ssm.Functions
	Gain  gain.Wrapper // in place of the one that the settings name
	Check bool         // have other filters follow this one, to judge it
}

// New returns the plain filter of a model, or a mistake if its settings cannot serve it. The pool may be nil.
func New(m *model.Model, pool *parallel.Pool) (filter.Filter, error) {
	f, _, err := Build(m, Options{Pool: pool})
	return f, err
}

// Build is New with options. It returns the plan even with an error.
func Build(m *model.Model, o Options) (diagnose.Checked, *plan.Plan, error) {
	system := ssm.With(m, o.Functions)
	settings := m.Filter
	settings.OwnGain = o.Gain != nil
	p := plan.For(system.Traits(), settings, m.Seed)
	if err := refuse(m, system, p); err != nil {
		return nil, p, err
	}
	f := build(system, p, o)
	if !o.Check {
		return diagnose.Unchecked{Filter: f}, p, nil
	}
	checks := p.Checks(system.Traits())
	follow := func(candidates ...model.Filter) diagnose.Follower {
		for _, settings := range candidates {
			other := *m
			other.Filter, other.Seed = settings, checks.Seed
			if second, _, err := Build(&other, Options{Pool: o.Pool, Functions: o.Functions}); err == nil {
				return diagnose.Follower{Filter: second, Settings: settings}
			}
		}
		return diagnose.Follower{}
	}
	var twin diagnose.Follower
	if checks.Twin != nil {
		twin = follow(*checks.Twin)
	}
	return diagnose.Check(f, m, checks, twin, follow(checks.Opinions...)), p, nil
}

// build has a case for each kind of filter.
func build(system ssm.Model, p *plan.Plan, o Options) filter.Filter {
	switch p.Kind {
	case plan.Kalman:
		return kalman.New(system.Formulas())
	case plan.Mixture, plan.Replay:
		return &resumable{mixture.New(system, p, o.Pool), p, func() filter.Filter { return particle.New(system, p, o.Pool, nil) }}
	case plan.Grid:
		return grid.New(system.Formulas())
	}
	return particle.New(system, p, o.Pool, o.Gain)
}

// refuse returns the mistake of settings that cannot serve a model.
func refuse(m *model.Model, system ssm.Model, p *plan.Plan) error {
	why := refusal(system, p)
	if why == "" && p.Conflict != "" {
		return &mistake.Error{File: m.Path, Message: p.Conflict, Hint: "remove filter.gain, or use filter.method: fpf"}
	}
	if why == "" {
		return nil
	}
	var serving []string
	settings := p.Settings
	for _, settings.Method = range model.Methods {
		if refusal(system, plan.For(system.Traits(), settings, p.Seed)) == "" {
			serving = append(serving, string(settings.Method))
		}
	}
	err := &mistake.Error{File: m.Path, Message: fmt.Sprintf("the %s method cannot serve this model: %s", p.Settings.Method, why)}
	if len(serving) > 0 {
		err.Hint = "these can: " + strings.Join(serving, ", ")
	}
	return err
}

// refusal says why a plan cannot serve a model, or is "" if it can.
func refusal(system ssm.Model, p *plan.Plan) string {
	switch {
	case p.Refusal != "":
	case p.Kind == plan.Kalman:
		return kalman.Refusal(system.Formulas())
	case p.Kind == plan.Grid:
		return grid.Refusal(system.Formulas())
	}
	return p.Refusal
}
