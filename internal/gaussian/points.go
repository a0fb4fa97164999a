package gaussian

import (
	"fmt"
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
)

// centres is the states at the particles' centres, as formulas take them. It has room for the draws of a tick.
func (m *Mixture) centres() *expr.Env {
	m.apply(&m.kernels.values, func(*gaussian) (assignments []assignment) {
		for c, coordinate := range m.coordinates {
			if !coordinate.link.straight() {
				assignments = append(assignments, assignment{m.slot(&m.valueColumns, c), m.values[coordinate.state]})
			}
		}
		return assignments
	})
	m.points.X = parallel.Resize(m.points.X, len(m.model.States)+len(m.model.Draws))
	m.points.T, m.points.Inputs = m.env.T, m.env.Inputs
	for k, c := range m.ofState {
		if m.points.X[k] = m.env.X[c]; !m.coordinates[c].link.straight() {
			m.points.X[k] = m.env.X[m.valueColumns[c]]
		}
	}
	return &m.points
}

// suspects is the last operation, and the centres that it began with. With neither a step nor readings it was the start.
type suspects struct {
	step     *dynamics
	readings []Reading
	centres  [][]float64
}

func (m *Mixture) suspect(step *dynamics, readings []Reading) {
	if m.options.Blameless {
		return
	}
	s := &m.suspects
	s.step, s.readings, s.centres = step, readings, parallel.Resize(s.centres, len(m.ofState))
	for c := range s.centres {
		s.centres[c] = append(s.centres[c][:0], m.env.X[c]...)
	}
}

// Blame names the formula at which a particle failed in the last operation.
func (m *Mixture) Blame(particle int) error {
	s := &m.suspects
	env := &expr.Env{X: make([][]float64, len(m.model.States)+len(m.model.Draws)), T: m.env.T, Inputs: m.env.Inputs}
	for k := range env.X {
		env.X[k] = []float64{0}
		if c, ours := m.ofState[k]; ours {
			env.X[k][0] = m.coordinates[c].link.at(s.centres[c][particle])
		}
	}
	value := []float64{0}
	bad := func() bool { return !(math.Abs(value[0]) < largest) }
	outOfRange := func(label string, states []int) error {
		return fmt.Errorf("%w; an argument is out of its range", sde.BadValue(m.model, label, states, value[0], env, 0))
	}
	for _, v := range s.readings {
		if d := m.sensors[v.Observation].Sample; d != nil {
			if m.logLik(value, d, v.Value, env); math.IsNaN(value[0]) {
				return outOfRange(d.Label, d.States())
			}
		}
	}
	for _, f := range m.suspectFormulas() {
		if f.Eval(value, env, 0, &m.formulas); bad() {
			return sde.BadValue(m.model, f.Label, f.States(), value[0], env, 0)
		}
	}
	for _, index := range m.suspectRules() {
		rule := m.model.States[min(index, len(m.model.States)-1)].Prior
		if s.step != nil {
			rule = s.step.rules[index]
		}
		rule.Draw(value, []float64{0.1}, 0, env, 0, &m.distributions)
		switch integer := index < len(m.model.States) && m.model.States[index].Integer; {
		case bad():
			return outOfRange(rule.Label, rule.States())
		case integer && !model.IsWhole(value[0]):
			return fmt.Errorf("%w; %s is an integer, so round it, as in floor(x + 0.5)", sde.BadValue(m.model, rule.Label, rule.States(), value[0], env, 0), m.model.States[index].Name)
		case s.step == nil || index >= len(m.model.States):
			env.X[index][0] = value[0]
		}
	}
	return m.runaway(particle, env)
}

func (m *Mixture) runaway(particle int, env *expr.Env) error {
	worst, size := m.coordinates[0].state, 0.0
	for c, coordinate := range m.coordinates[:len(m.ofState)] {
		if v := math.Abs(m.suspects.centres[c][particle]); !(v <= size) {
			worst, size = coordinate.state, v
		}
	}
	return sde.Runaway(m.model, worst, env, 0)
}

func (m *Mixture) suspectFormulas() (formulas []*expr.Formula) {
	for _, c := range m.coordinates {
		switch {
		case m.suspects.step != m.flow:
		case c.state < 0:
			formulas = append(formulas, m.model.Observations[c.observation].H)
		default:
			formulas = append(formulas, m.model.States[c.state].Drift)
			for _, noise := range m.model.States[c.state].Noise {
				formulas = append(formulas, noise.Scale)
			}
		}
	}
	return formulas
}

// suspectRules lists the states and the draws that the last operation set by a distribution, in the order that it did.
func (m *Mixture) suspectRules() (indices []int) {
	s := &m.suspects
	for _, k := range m.model.PriorOrder {
		if _, ours := m.ofState[k]; ours && s.step == nil && s.readings == nil {
			indices = append(indices, k)
		}
	}
	for k := 0; s.step != nil && k < len(s.step.rules); k++ {
		if index := (k + len(m.model.States)) % len(s.step.rules); s.step.rules[index] != nil {
			indices = append(indices, index)
		}
	}
	return indices
}
