package sde

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
)

const (
	// MaxJumps is the most jumps that a particle may make between two stops or ticks.
	MaxJumps = 1e7
	// paceRounds is how many jumps a particle makes between two looks at its pace.
	paceRounds = 1024
)

// jumpSpan is a time over which jumps happen, while t and all else stand still.
type jumpSpan struct {
	t, length float64
	segment   float64 // the length of the segment that it is part of
	inputs    []float64
}

// jumper runs Gillespie's algorithm on a block of particles. In each round, every particle that has time left
// waits for its next jump and makes it. Its random numbers depend on its place in the block and the round alone.
type jumper struct {
	model  *model.Model
	strays *Strays
	first  int   // the block's first particle
	reads  []int // the states that some jump reads

	active, chosen []int // the particles with time left, and the jump that each makes
	left, paced    []float64
	block, env     expr.Env // all the particles, and the active ones
	gathered       simd.Matrix
	rates, rows    simd.Matrix
	formulas       expr.Scratch
	dists          dist.Scratch
	_              parallel.Apart
}

func newJumper(m *model.Model) jumper {
	j := jumper{model: m, env: expr.Env{X: make([][]float64, len(m.States))}}
	for _, f := range jumpFormulas(m) {
		j.reads = append(j.reads, f.States()...)
	}
	slices.Sort(j.reads)
	j.reads = slices.Compact(j.reads)
	return j
}

func (j *jumper) run(ctx context.Context, x [][]float64, span jumpSpan, draws Draw) error {
	n := len(x[0])
	j.block, j.env.T, j.env.Inputs = expr.Env{X: x, T: span.t, Inputs: span.inputs}, span.t, span.inputs
	j.active, j.left, j.paced = parallel.Resize(j.active, n), parallel.Resize(j.left, n), parallel.Resize(j.paced, n)
	for i := range n {
		j.active[i], j.left[i], j.paced[i] = i, span.length, span.length
	}
	for round := 1; len(j.active) > 0; round++ {
		draw := draws.Part(round)
		if err := j.wait(draw); err != nil {
			return err
		}
		if round%paceRounds == 0 {
			if err := j.checkPace(ctx, span.segment); err != nil {
				return err
			}
		}
		if err := j.jump(draw.Part(-2)); err != nil {
			return err
		}
	}
	return nil
}

// gather puts the active particles side by side.
func (j *jumper) gather() {
	j.gathered.Resize(len(j.reads), len(j.active))
	for row, k := range j.reads {
		column, all := j.gathered.Row(row), j.block.X[k]
		for a, i := range j.active {
			column[a] = all[i]
		}
		j.env.X[k] = column
	}
}

// wait draws the time to each active particle's next jump, and which it is. Those whose time runs out leave.
func (j *jumper) wait(draw Draw) error {
	j.gather()
	j.rates.Resize(len(j.model.Jumps), len(j.active))
	j.rows.Resize(2, len(j.active))
	total, waits := j.rows.Row(0), j.rows.Row(1)
	clear(total)
	for e := range j.model.Jumps {
		f, rates := j.model.Jumps[e].Rate, j.rates.Row(e)
		f.Eval(rates, &j.env, 0, &j.formulas)
		if least, _ := simd.MinMax(rates); least < 0 || simd.FirstNonFinite(rates) >= 0 {
			if err := j.dropBadRates(e, rates); err != nil {
				return err
			}
		}
		simd.Add(total, total, rates)
	}
	for a, i := range j.active {
		waits[a] = draw.Part(i).Unit()
	}
	simd.Log(waits, waits)
	simd.Div(waits, waits, total)
	all, which := j.active, draw.Part(-3)
	j.active, j.chosen = j.active[:0], j.chosen[:0]
	for a, i := range all {
		j.left[i] -= math.Abs(waits[a])
		if j.left[i] > 0 {
			j.active, j.chosen = append(j.active, i), append(j.chosen, j.choose(a, which.Part(i).Unit()*total[a]))
		}
	}
	return nil
}

// dropBadRates gives a rate of 0 for jump e to the particles that have none.
func (j *jumper) dropBadRates(e int, rates []float64) error {
	jump := &j.model.Jumps[e]
	for a, i := range j.active {
		if !notARate(rates[a]) {
			continue
		}
		cause := func(int) error {
			return fmt.Errorf("%w; a rate must be 0 or more, and finite", BadValue(j.model, jump.Rate.Label, jump.Rate.States(), rates[a], &j.block, i))
		}
		if err := j.strays.Lose([]int{jump.Set[0].State}, j.first+i, rates[a:a+1], notARate, cause); err != nil {
			return err
		}
		rates[a] = 0
	}
	return nil
}

// choose returns the jump in whose share of the total rate a level falls.
func (j *jumper) choose(a int, level float64) (chosen int) {
	for e := 0; e < j.rates.Rows && level >= 0; e++ {
		if rate := j.rates.Data[e*j.rates.Stride+a]; rate > 0 {
			chosen, level = e, level-rate
		}
	}
	return chosen
}

// jump makes each active particle's chosen jump.
func (j *jumper) jump(draw Draw) error {
	j.gather()
	j.rows.Resize(2, len(j.active))
	values, z := j.rows.Row(0), j.rows.Row(1)
	for e := range j.model.Jumps {
		if !slices.Contains(j.chosen, e) {
			continue
		}
		for _, set := range j.model.Jumps[e].Set {
			own := draw.Part(set.State)
			for a := 0; set.Value.Random() && a < len(z); a++ {
				z[a] = 0
				if j.chosen[a] == e {
					z[a] = mathext.NormalQuantile(own.Part(j.active[a]).Unit())
				}
			}
			set.Value.Draw(values, z, uint64(own.Part(-2)), &j.env, 0, &j.dists)
			if err := j.assign(e, set, values); err != nil {
				return err
			}
		}
	}
	return nil
}

// assign gives the particles that make jump e their values.
func (j *jumper) assign(e int, set model.Assignment, values []float64) error {
	state, x := &j.model.States[set.State], j.block.X[set.State]
	confined := state.Bounded() || state.Period > 0
	for a, i := range j.active {
		if j.chosen[a] != e {
			continue
		}
		if isRunaway(values[a]) {
			cause := func(int) error { return badDraw(j.model, set.Value, values[a], &j.block, i) }
			if err := j.strays.Lose([]int{set.State}, j.first+i, values[a:a+1], isRunaway, cause); err != nil {
				return err
			}
			continue
		}
		if roundWhole(values[a:a+1], state) >= 0 {
			return notWhole(j.model, set.Value, set.State, values[a], &j.block, i)
		}
		if confined {
			hold(values[a:a+1], state)
		}
		x[i] = values[a]
	}
	return nil
}

// checkPace fails if a particle, going on as over its last rounds, would make too many jumps in the segment.
func (j *jumper) checkPace(ctx context.Context, segment float64) error {
	for a, i := range j.active {
		if (j.paced[i]-j.left[i])*MaxJumps < paceRounds*segment {
			rate := j.model.Jumps[j.chosen[a]].Rate
			return fmt.Errorf("%s is so high at t = %s, where %s, that a particle would make over %g jumps before the next row; "+
				"check the rate, or write so frequent a change as drift and noise, or with next",
				rate.Label, TimeText(j.block.T), describe(j.model, rate.States(), &j.block, i), MaxJumps)
		}
		j.paced[i] = j.left[i]
	}
	return ctx.Err()
}
