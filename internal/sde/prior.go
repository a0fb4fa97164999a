package sde

import (
	"cmp"
	"math"
	"slices"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
)

// maxRedraws is how often a draw outside its state's bounds is tried again before the share within them is sought.
const maxRedraws = 200

// prior is the workspace of DrawPrior.
type prior struct {
	model   *model.Model
	env     *expr.Env
	n       int
	random  *Random
	strays  *Strays
	workers []priorWorker
	failure parallel.Failure
	state   int
	draw    Draw
}

type priorWorker struct {
	distributions dist.Scratch
	again         []float64
}

// DrawPrior fills env.X with draws of the prior, cut off at the bounds.
// If stratified, the draws are a lattice in the first states and a Latin hypercube in any others, freed of chance correlations where there are enough of them.
func DrawPrior(m *model.Model, env *expr.Env, pool *parallel.Pool, random *Random, stratified bool) error {
	return DrawPriorForgiving(m, env, pool, random, stratified, nil)
}

// DrawPriorForgiving is DrawPrior, but counts the draws that fail among the strays.
func DrawPriorForgiving(m *model.Model, env *expr.Env, pool *parallel.Pool, random *Random, stratified bool, strays *Strays) error {
	s := &prior{strays: strays, model: m, env: env, n: len(env.X[0]), random: random, workers: make([]priorWorker, pool.Workers())}
	if s.model.PriorSamples != nil {
		s.drawSaved()
		return nil
	}
	var uniforms [][]float64
	for k, column := range env.X {
		if _, known := s.model.States[k].Prior.Point(); known {
			simd.Fill(column, 0.5)
			continue
		}
		uniforms = append(uniforms, column)
		switch {
		case !stratified:
			s.random.Uniforms(column)
		case s.n > 1 && len(uniforms) <= latticeAxes:
			latticeOf(s.n, min(len(env.X), latticeAxes)-1).uniforms(column, len(uniforms)-1, s.random.Next())
		case len(uniforms) == 1:
			s.random.Next().Part(0).Uniforms(column)
		default:
			s.random.Next().Strata(column)
		}
	}
	if stratified && len(uniforms) > 1 && CanBalance(len(uniforms), float64(s.n)) {
		decorrelate(pool, uniforms)
	}
	for _, s.state = range s.model.PriorOrder {
		s.draw = s.random.Next()
		parallel.Blocks(pool, s.n, s, func(s *prior, b parallel.Block) { s.failure.Note(b, s.drawBlock(b)) })
		if err := cmp.Or(s.failure.Take(), strays.Replace()); err != nil {
			return err
		}
	}
	return nil
}

// decorrelate whitens columns of uniform numbers on the normal scale.
func decorrelate(pool *parallel.Pool, uniforms [][]float64) {
	n := len(uniforms[0])
	parallel.Blocks(pool, n, &uniforms, func(_ *[][]float64, b parallel.Block) {
		for _, column := range uniforms {
			for i, u := range b.Of(column) {
				column[b.Lo+i] = math.Sqrt2 * math.Erfinv(min(max(2*u-1, -1+0x1p-52), 1-0x1p-52))
			}
		}
	})
	var frame cloud.Frame
	frame.Fit(pool, uniforms, nil)
	parallel.Blocks(pool, n, &frame, func(frame *cloud.Frame, b parallel.Block) {
		white := simd.NewMatrix(frame.Rank(), b.Len())
		frame.BlockCoordinates(white, b)
		for k, column := range uniforms {
			for i, z := range white.Row(min(k, white.Rows-1)) {
				column[b.Lo+i] = min(math.Erfc(-z/math.Sqrt2)/2, 1-0x1p-53)
			}
		}
	})
}

// drawBlock turns a block of the current state's uniform numbers into draws.
func (s *prior) drawBlock(b parallel.Block) error {
	state, w, x := &s.model.States[s.state], &s.workers[b.Worker], b.Of(s.env.X[s.state])
	state.Prior.Quantile(x, x, s.env, b.Lo, &w.distributions)
	w.again = parallel.Resize(w.again, len(x))
	again := w.again
	for round := 0; round < maxRedraws && outside(x, state); round++ {
		s.draw.Part(b.Index).Part(round).Uniforms(again)
		state.Prior.Quantile(again, again, s.env, b.Lo, &w.distributions)
		for i, v := range x {
			if v < state.Lo || v > state.Hi {
				x[i] = again[i]
			}
		}
	}
	if outside(x, state) {
		s.drawFromTail(x, b)
	}
	if firstRunaway(x) >= 0 {
		cause := func(i int) error {
			return BadValue(s.model, state.Prior.Label, state.Prior.States(), x[i], s.env, b.Lo+i)
		}
		if err := s.strays.Lose([]int{s.state}, b.Lo, x, isRunaway, cause); err != nil {
			return err
		}
		for i, v := range x {
			if isRunaway(v) {
				x[i] = 0
			}
		}
	}
	Confine(x, state)
	return nil
}

// drawFromTail replaces the draws that are still outside the bounds, where those hold only a thin tail of the prior.
// It finds the levels at which the quantile function crosses each bound, and draws between them.
func (s *prior) drawFromTail(x []float64, b parallel.Block) {
	state, rows := &s.model.States[s.state], simd.NewMatrix(4, len(x))
	from, to, levels, values := rows.Row(0), rows.Row(1), rows.Row(2), rows.Row(3)
	quantiles := func() { state.Prior.Quantile(values, levels, s.env, b.Lo, &s.workers[b.Worker].distributions) }
	for side, bound := range [2]float64{state.Lo, state.Hi} {
		simd.Fill(levels, 0.5)
		for step := 0.25; step >= 0x1p-53; step /= 2 {
			quantiles()
			for i, v := range values {
				levels[i] += math.Copysign(step, bound-v)
			}
		}
		copy(rows.Row(side), levels)
	}
	s.draw.Part(b.Index).Part(maxRedraws).Uniforms(levels)
	simd.Sub(to, to, from)
	simd.MulAdd(levels, levels, to, from)
	quantiles()
	for i, v := range values {
		if (x[i] < state.Lo || x[i] > state.Hi) && state.Lo <= v && v <= state.Hi {
			x[i] = v
		}
	}
}

func outside(x []float64, state *model.State) bool {
	lo, hi := simd.MinMax(x)
	return !(state.Lo <= lo && hi <= state.Hi) && slices.ContainsFunc(x, func(v float64) bool { return v < state.Lo || v > state.Hi })
}

// drawSaved resamples the saved samples systematically, so as many equal samples as particles are taken as they are.
func (s *prior) drawSaved() {
	samples := s.model.PriorSamples
	edges := make([]float64, len(samples[0]))
	var total float64
	for j := range edges {
		if s.model.PriorWeights != nil {
			total += s.model.PriorWeights[j]
		} else {
			total++
		}
		edges[j] = total
	}
	u := s.random.Next().Uniform()
	for i := range s.n {
		j, _ := slices.BinarySearch(edges, (float64(i)+u)/float64(s.n)*total)
		for k, column := range s.env.X {
			column[i] = samples[k][min(j, len(edges)-1)]
		}
	}
	for k, column := range s.env.X {
		Confine(column, &s.model.States[k])
	}
}
