// Package gaussian is a model's operations on particles that are Gaussians: start them, move them by the signal, and
// update each by a gain of its own.
//
// A particle is a centre m and a lower-triangular root S of its covariance, so that x = m + S·e for a standard normal e.
// Each operation is exact where the formulas are straight. Where they bend across a particle, it is first split: narrowed
// by a made-up reading, with its centre drawn to match, so that on average the mixture is unchanged. The bend allowed is
// τ = 1.2·N^(−1/3), so the bias goes as N grows, and a state that enters linearly is never split.
//
// The operations are written once, on terms, and compiled for each model, so they do no work on entries that are 0 by form.
package gaussian

import (
	"math"
	"slices"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
)

// bendScale sets the bend that is allowed: τ = bendScale·N^(−1/3).
const bendScale = 1.2

// Options size a Mixture.
type Options struct {
	Particles int  // the most Gaussians; a model with many states gets fewer
	Islands   int  // equal runs of particles, each with its random numbers spread evenly
	Smooth    bool // each particle also keeps how its state goes with that at the last Mark
	Points    bool // the particles have no width, and are put where they start by Place
	Blameless bool // Blame is never called, so nothing is kept for it
	Pool      *parallel.Pool
}

// Mixture is the Gaussians of one group of states. It holds no weights.
type Mixture struct {
	*space
	options Options
	n       int

	env           expr.Env    // X has the carried columns, and then the working ones
	spare         [][]float64 // as many as are carried
	strata        strata
	formulas      expr.Scratch
	distributions dist.Scratch
	points        expr.Env // see centres
	suspects      suspects
	draws         draws
	sample        sample
}

// New returns a mixture that has not started. It takes no memory for particles until it does.
func New(m *model.Model, group model.Group, options Options) *Mixture {
	s := newSpace(m, group, options)
	n := min(options.Particles, simd.Lanes) // which cost no more than one
	if options.Points {
		n = options.Particles
	} else if s.random() {
		n = max(n, int(float64(options.Particles)*min(1, s.affordable())))
	}
	n = (n + options.Islands - 1) / options.Islands * options.Islands
	mixture := &Mixture{space: s, options: options, n: n}
	mixture.env.Parameters = make([]float64, firstVariance+len(s.coordinates))
	mixture.env.Parameters[allowedBend] = bendScale / math.Cbrt(float64(n))
	return mixture
}

// Len is the number of Gaussians.
func (m *Mixture) Len() int { return m.n }

// Columns holds all that the particles carry from one operation to the next.
func (m *Mixture) Columns() [][]float64 {
	m.allocate()
	return m.env.X[:m.carried]
}

// State is the Columns that do not serve smoothing.
func (m *Mixture) State() [][]float64 { return m.Columns()[:m.rootColumn(len(m.order), 0)] }

func (m *Mixture) allocate() {
	for len(m.env.X) < m.columns {
		m.env.X = append(m.env.X, make([]float64, m.n))
	}
}

func (m *Mixture) column(k int) []float64 {
	m.allocate()
	return m.env.X[k]
}

func (m *Mixture) spares() [][]float64 {
	for len(m.spare) < m.carried {
		m.spare = append(m.spare, make([]float64, m.n))
	}
	return m.spare
}

// Keep copies the particles, for Restore. The copy lasts until Select.
func (m *Mixture) Keep() {
	for k, spare := range m.spares() {
		copy(spare, m.env.X[k])
	}
}

// Restore returns the particles to where they were kept.
func (m *Mixture) Restore() {
	for k, spare := range m.spare {
		copy(m.env.X[k], spare)
	}
}

// Select makes particle i a copy of particle parents[i].
func (m *Mixture) Select(parents []int32) {
	m.spares()
	parallel.Ranges(cloud.Worthwhile(m.options.Pool, m.n*m.carried), m.carried, 1, &parents, func(parents *[]int32, b parallel.Block) {
		k := b.Index
		m.env.X[k], m.spare[k] = cloud.Gather(m.spare[k], m.env.X[k], *parents), m.env.X[k]
	})
}

// Copy makes one particle a copy of another.
func (m *Mixture) Copy(to, from int) {
	for _, column := range m.Columns() {
		column[to] = column[from]
	}
}

// largest is the size from which a number is taken to have run away.
const largest = 1e150

// Failed appends the particles that are no longer finite, or are about to overflow.
func (m *Mixture) Failed(failed []int) []int {
	test := func(column []float64) {
		if simd.Dot(column, column) < largest*largest {
			return
		}
		for i, v := range column {
			if !(math.Abs(v) < largest) {
				failed = append(failed, i)
			}
		}
	}
	for c := range m.coordinates {
		test(m.env.X[c])
	}
	for p := range m.order {
		test(m.env.X[m.rootColumn(p, p)])
	}
	slices.Sort(failed)
	return slices.Compact(failed)
}
