package data

import (
	"cmp"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
)

// role is what a column's numbers mean to the model.
type role int

const (
	sample role = iota
	countSample
	input
	path // this role and those below cover the span since the row before
	increments
	rate
	events
)

func (r role) coversSpan() bool { return r >= path }
func (r role) isSampled() bool  { return r <= countSample }
func (r role) isCount() bool    { return r == countSample || r == events }

func (r role) String() string {
	return [...]string{"sampled readings", "sampled counts", "a known input", "the path Z(t)",
		"increments of Z", "rates of Z", "counts of events"}[r]
}

// target is an observation or an input: a name that some file must supply.
type target struct {
	name    string
	role    role
	index   int     // among the model's observations, or its inputs
	noise   float64 // of a continuous observation, if it is constant
	angle   bool
	resets  bool               // each of its rows resets a state
	scan    int                // the scan that it belongs to, or −1
	given   *model.Input       // of an input
	doses   bool               // its rows give doses
	written bool               // its likelihood is a formula, so it cannot be censored
	needs   []int              // the inputs that a sampled reading depends on
	limited *dist.Distribution // that of a sampled reading, if some numbers may be out of its reach
}

func (t *target) linear() bool { return t.given != nil && t.given.Linear }

func targetsOf(m *model.Model) []target {
	targets := make([]target, 0, len(m.Observations)+len(m.Inputs))
	for i := range m.Observations {
		o := &m.Observations[i]
		t := target{name: o.Name, role: roleOf(o), index: i, resets: len(o.Resets) > 0, written: o.HasLogLik()}
		t.scan, _ = m.ScanOf(i)
		if t.role == path {
			if noise, constant := o.Noise.Constant(); constant {
				t.noise = noise
			}
		}
		if t.role.isSampled() {
			t.angle, t.needs = o.Period > 0, m.InputsOf(i)
			if _, _, normal := o.Sample.Normal(); !normal && !t.angle && !o.LikelihoodOnly() {
				t.limited = o.Sample
			}
		}
		targets = append(targets, t)
	}
	for i := range m.Given {
		targets = append(targets, target{name: m.Given[i].Name, role: input, index: i, scan: -1, given: &m.Given[i], doses: m.GivesDoses(i)})
	}
	return targets
}

func roleOf(o *model.Observation) role {
	switch {
	case o.Kind == model.Events:
		return events
	case o.Kind == model.Sampled && cmp.Or(o.Target, o.Sample).Discrete():
		return countSample
	case o.Kind == model.Sampled:
		return sample
	case o.Values == model.Increments:
		return increments
	case o.Values == model.Rate:
		return rate
	}
	return path
}
