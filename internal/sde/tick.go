package sde

import (
	"fmt"
	"math"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
)

// rule is one value that a tick makes: a draw, or a state's next.
type rule struct {
	*dist.Distribution
	state  int // −1 for a draw
	source int // among the tick's sources of noise; −1 if the value is not random
}

// tickRules lists the draws and then the states, and counts their sources of noise.
func tickRules(m *model.Model) (rules []rule, sources int) {
	add := func(d *dist.Distribution, state int) {
		r := rule{d, state, -1}
		if d.Random() {
			r.source = sources
			sources++
		}
		rules = append(rules, r)
	}
	for _, draw := range m.Draws {
		add(draw.Value, -1)
	}
	for k, s := range m.States {
		if s.Next != nil {
			add(s.Next, k)
		}
	}
	return rules, sources
}

// ticker takes a block of particles through a tick.
type ticker struct {
	values  simd.Matrix // a row for each rule
	normals simd.Matrix // of a dose
	strays  *Strays
	first   int // the block's first particle
	env     expr.Env
	dists   dist.Scratch
	_       parallel.Apart
}

// tick works out every rule from the old states, and only then changes them.
func (t *ticker) tick(m *model.Model, rules []rule, x [][]float64, at Tick, z simd.Matrix, draw Draw) error {
	t.values.Resize(len(rules), len(x[0]))
	t.env = expr.Env{X: append(t.env.X[:0], x...), T: at.T, Inputs: at.Inputs}
	for j, r := range rules {
		values := t.values.Row(j)
		var normals []float64
		if r.source >= 0 {
			normals = z.Row(r.source)
		}
		r.Draw(values, normals, uint64(draw.Part(j)), &t.env, 0, &t.dists)
		if err := t.dropStrays(m, rules, j); err != nil {
			return err
		}
		if r.state < 0 {
			t.env.X = append(t.env.X, values)
			continue
		}
		if i := roundWhole(values, &m.States[r.state]); i >= 0 {
			return notWhole(m, r.Distribution, r.state, values[i], &t.env, i)
		}
	}
	for j, r := range rules {
		if r.state >= 0 {
			copy(x[r.state], t.values.Row(j))
			hold(x[r.state], &m.States[r.state])
		}
	}
	return nil
}

// dropStrays deals with the values of rule j that are no numbers. Those of a draw are passed on as NaN,
// and cost a particle its weight in the states that use them.
func (t *ticker) dropStrays(m *model.Model, rules []rule, j int) error {
	values, state := t.values.Row(j), rules[j].state
	if firstRunaway(values) < 0 {
		return nil
	}
	cause := func(i int) error {
		k := j
		for _, read := range rules[j].States() { // a draw that it reads may have failed first
			if draw := read - len(m.States); draw >= 0 && draw < k && math.IsNaN(t.values.Row(draw)[i]) {
				k = draw
			}
		}
		return badDraw(m, rules[k].Distribution, t.values.Row(k)[i], &t.env, i)
	}
	standIn := math.NaN()
	if state >= 0 || t.strays == nil {
		if err := t.strays.Lose([]int{state}, t.first, values, isRunaway, cause); err != nil {
			return err
		}
		standIn = 0
	}
	for i, v := range values {
		if isRunaway(v) {
			values[i] = standIn
		}
	}
	return nil
}

// roundWhole clears an integer state's values of rounding. It returns the index of the first true fraction, or −1.
func roundWhole(values []float64, state *model.State) int {
	if !state.Integer {
		return -1
	}
	for i, v := range values {
		if v == math.Floor(v) {
			continue
		}
		if !model.IsWhole(v) {
			return i
		}
		values[i] = math.Round(v) + 0
	}
	return -1
}

// badDraw reports a value that a tick or a jump must not give. A NaN from a distribution means an invalid argument.
func badDraw(m *model.Model, d *dist.Distribution, value float64, env *expr.Env, particle int) error {
	err := BadValue(m, d.Label, d.States(), value, env, particle)
	if d.Random() && math.IsNaN(value) {
		return fmt.Errorf("%w; an argument is out of its range", err)
	}
	return err
}

func notWhole(m *model.Model, d *dist.Distribution, state int, value float64, env *expr.Env, particle int) error {
	return fmt.Errorf("%w; %s is an integer, so round it, as in floor(x + 0.5)", badDraw(m, d, value, env, particle), m.States[state].Name)
}

// checkWholePrior fails if an integer state starts at a fraction, as it can from a formula.
func checkWholePrior(m *model.Model, env *expr.Env) error {
	for k := range m.States {
		s := &m.States[k]
		if i := roundWhole(env.X[k], s); i >= 0 {
			return notWhole(m, s.Prior, k, env.X[k][i], env, i)
		}
	}
	return nil
}
