// Package replay renews a cloud whose signal has no noise, by exact moves.
//
// The posterior is then a function of the start, so a particle is z, the standard normals behind its prior, and its target
// is N(z)·past(z)·last(z)^exponent. A move proposes another z and runs it through every step and reading so far.
// This is Chopin's iterated batch importance sampling.
package replay

import (
	"context"
	"math"
	"slices"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter/islands"
	"example.com/fpf/internal/gaussian"
	"example.com/fpf/internal/sde"
)

const (
	// Each stage of a reading keeps this share of the particles effective, and under renewBelow they are resampled and moved.
	keptByStage, renewBelow = 0.3, 0.5
	// Moves go on until the particles have, on average, forgotten all but exp(−distance) of where they were.
	distance  = 2.0
	mostMoves = 40
	// The moves may cost as much as mostPasses over the readings so far and freeReadings more. They need far less, unless
	// the model does not fit its data or is chaotic.
	mostPasses, freeReadings = 400, 50
)

// Chain is the cloud's starts and its history. Checkpoints hold it by field name.
type Chain struct {
	Journal Journal
	Z       [][]float64 // a column for each random prior
	Past    []float64   // each particle's log-likelihood of the readings in the journal
	Stride  float64     // of the proposals, from 0 to 1
	Rows    int         // of readings in the journal
	Work    int         // rows replayed

	cloud, trial *gaussian.Mixture
	last         []float64
	tried        islands.Weights
	proposal     proposal
	spare        []float64
}

// Attach gives the chain its cloud of points, and another of the same form for trying moves on.
func (c *Chain) Attach(points, trial *gaussian.Mixture) { c.cloud, c.trial = points, trial }

// Adopt goes on from a chain that was saved, and reports whether that fits the cloud.
func (c *Chain) Adopt(saved *Chain) bool {
	saved.Attach(c.cloud, c.trial)
	*c = *saved
	return len(c.Past) == c.cloud.Len() && len(c.Z) == len(c.cloud.PriorNormals(0)) &&
		!slices.ContainsFunc(c.Z, func(z []float64) bool { return len(z) != len(c.Past) })
}

// Start draws the prior.
func (c *Chain) Start(t float64, inputs []float64, draw sde.Draw) {
	c.Journal = Journal{Start: t, Inputs: slices.Clone(inputs)}
	c.Z, c.Past, c.Stride = c.cloud.PriorNormals(draw), make([]float64, c.cloud.Len()), 1
	c.cloud.Place(c.Z, t, inputs)
}

// Read takes in readings at which the particles have the given log-likelihoods, in stages, and returns their log evidence
// and the least effective share of the particles on the way. The evidence is −∞ if no particle can have given them.
func (c *Chain) Read(ctx context.Context, entry Entry, logLik []float64, w *islands.Weights, draw sde.Draw) (evidence, effective float64, err error) {
	c.last, effective = append(c.last[:0], logLik...), 1
	c.Rows++
	for done, stage := 0.0, 0; done < 1; stage++ {
		share, gained := c.stage(w, 1-done)
		if math.IsInf(gained, -1) {
			return gained, 0, nil
		}
		*w, c.tried = c.tried, *w
		evidence, effective = evidence+gained, min(effective, w.Effective())
		if done += share; done > 1-1e-12 {
			done = 1
		}
		if done == 1 && w.Effective() >= renewBelow {
			break
		}
		if err := c.renew(ctx, entry, done, w, draw.Part(stage)); err != nil {
			return 0, 0, err
		}
	}
	simd.Add(c.Past, c.Past, c.last)
	c.Journal.Add(entry)
	return evidence, effective, nil
}

func (c *Chain) affords() bool { return c.Work < mostPasses*(c.Rows+freeReadings) }

// stage finds the largest exponent, up to rest, that keeps enough particles, and leaves its weights in c.tried.
// Particles that cannot have given the readings are lost whatever the exponent, and do not count against it.
func (c *Chain) stage(w *islands.Weights, rest float64) (share, gained float64) {
	if gained = c.tried.Reweigh(w, c.last, rest); c.tried.Effective() >= keptByStage || !c.affords() {
		return rest, gained
	}
	const halvings, leastLog = 12, -100.0
	c.tried.Reweigh(w, c.last, 1e-100)
	wanted, lo, hi := min(keptByStage, 0.6*c.tried.Effective()), leastLog, 0.0
	for range halvings {
		middle := (lo + hi) / 2
		if c.tried.Reweigh(w, c.last, rest*math.Exp(middle)); c.tried.Effective() >= wanted {
			lo = middle
		} else {
			hi = middle
		}
	}
	share = rest * math.Exp(hi)
	return share, c.tried.Reweigh(w, c.last, share)
}

// renew resamples, and then moves the copies apart.
func (c *Chain) renew(ctx context.Context, entry Entry, exponent float64, w *islands.Weights, draw sde.Draw) error {
	c.proposal.fit(c.Z, w.Pooled())
	parents := w.Resample(math.Inf(1), draw.Part(-1))
	c.cloud.Select(parents)
	c.spare = slices.Grow(c.spare[:0], len(parents))[:len(parents)]
	for _, column := range append([][]float64{c.Past, c.last}, c.Z...) {
		copy(column, cloud.Gather(c.spare, column, parents))
	}
	for move, travelled := 0, 0.0; move < mostMoves && travelled < distance && c.affords(); move++ {
		accepted, err := c.move(ctx, entry, exponent, draw.Part(move))
		if err != nil {
			return err
		}
		const aim = 0.3
		travelled += accepted * (1 - math.Sqrt(1-c.Stride*c.Stride))
		c.Stride = min(max(c.Stride*math.Exp(2*(accepted-aim)), 0.02), 1)
	}
	return nil
}

// move makes one step of Metropolis and Hastings, and returns the share of the particles that took it.
func (c *Chain) move(ctx context.Context, entry Entry, exponent float64, draw sde.Draw) (accepted float64, err error) {
	z, odds := c.proposal.draw(c.Z, c.Stride, draw.Part(0))
	past := c.spare
	clear(past)
	c.Work += c.Rows
	if err := c.Journal.replay(ctx, c.trial, z, past); err != nil {
		return 0, err
	}
	last := entry.apply(c.trial)
	for _, i := range c.trial.Failed(nil) {
		odds[i] = math.NaN()
	}
	from, to := append([][]float64{past, last}, z...), append([][]float64{c.Past, c.last}, c.Z...)
	from, to = append(from, c.trial.State()...), append(to, c.cloud.State()...)
	levels := c.proposal.logUniforms(draw.Part(1))
	for i, level := range levels {
		if ratio := odds[i] + past[i] - c.Past[i] + exponent*(last[i]-c.last[i]); ratio > level && ratio < math.Inf(1) {
			for k, column := range to {
				column[i] = from[k][i]
			}
			accepted++
		}
	}
	return accepted / float64(len(odds)), nil
}

// Retrace runs the particles as they now are through the journal, and yields them at the start of each interval.
func (c *Chain) Retrace(yield func(points *gaussian.Mixture) bool) {
	c.trial.Place(c.Z, c.Journal.Start, c.Journal.Inputs)
	for _, e := range c.Journal.Entries {
		if e.Action == Depart && !yield(c.trial) {
			return
		}
		if e.Action != Read {
			e.apply(c.trial)
		}
	}
}
