package kalman

import (
	"math"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
)

// ticks linearises the draws and each state's next about the mean. Each value is then a row of slopes:
// first by the Gaussian's coordinates, and then by one independent standard normal for each value.
type ticks struct {
	values   []outcome // the draws, and then the states that step
	draws    int
	states   []int // those states
	slopes   simd.Matrix
	means    []float64
	gradient []float64 // by the states and the draws
}

// newTicks returns the rules of the clock's ticks, and then those of each dose.
func newTicks(m *model.Model, coordinates int) (all []ticks) {
	for dose := range 1 + len(m.Doses) {
		all = append(all, newRules(m, sde.Tick{Dose: dose}, coordinates))
	}
	return all
}

func newRules(m *model.Model, kind sde.Tick, coordinates int) (t ticks) {
	if kind.Dose == 0 {
		t.draws = len(m.Draws)
	}
	for _, draw := range m.Draws[:t.draws] {
		t.values = append(t.values, newOutcome(draw.Value, 0))
	}
	for k, s := range m.States {
		if rule := kind.Rule(m, k); rule != nil {
			t.values, t.states = append(t.values, newOutcome(rule, s.Period)), append(t.states, k)
		}
	}
	t.slopes = simd.NewMatrix(len(t.values), coordinates+len(t.values))
	t.means, t.gradient = make([]float64, len(t.values)), make([]float64, len(m.States)+t.draws)
	return t
}

// tick is exact if every value is affine, or normal with an affine mean and a known sd.
func (f *Filter) tick(at sde.Tick) error {
	t, g, inputs := &f.ticks[at.Dose], &f.state, f.env.Inputs
	f.env.T, f.env.Inputs = at.T, at.Inputs
	f.standAt(g.Mean)
	for j := range t.values {
		if err := f.lineariseValue(t, j); err != nil {
			return err
		}
	}
	f.env.Inputs = inputs
	n, draws, transition := len(g.Mean), t.draws, f.signal.transition
	setIdentityPlus(transition, 0, transition)
	for a, k := range t.states {
		g.Mean[k] = t.means[draws+a]
		copy(transition.Row(k), t.slopes.Row(draws + a)[:n])
	}
	f.transform(transition)
	for a, k := range t.states {
		for b, other := range t.states {
			g.Row(k)[other] += simd.Dot(t.slopes.Row(draws + a)[n:], t.slopes.Row(draws + b)[n:])
		}
	}
	g.Symmetrise()
	return f.tidy()
}

func (f *Filter) lineariseValue(t *ticks, j int) error {
	n, states := len(f.state.Mean), len(f.model.States)
	mean, variance, err := f.expect(&t.values[j], t.gradient)
	if err != nil {
		return err
	}
	row := t.slopes.Row(j)
	clear(row)
	copy(row, t.gradient[:states])
	for draw, slope := range t.gradient[states:] {
		if slope != 0 {
			simd.AddScaled(row, row, slope, t.slopes.Row(draw))
		}
	}
	row[n+j], t.means[j] = math.Sqrt(variance), mean
	if j < t.draws {
		f.at[states+j] = mean
	}
	return nil
}

// spread is the sd of a state, or of a draw that has been linearised.
func (f *Filter) spread(column int) float64 {
	n, draw := len(f.state.Mean), column-len(f.model.States)
	if draw < 0 {
		return math.Sqrt(f.state.variance(column))
	}
	row := f.ticks[0].slopes.Row(draw)
	return math.Sqrt(f.state.project(row[:n]) + simd.Dot(row[n:], row[n:]))
}
