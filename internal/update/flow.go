package update

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

const (
	// flowStiffness is the most Δs·var(e) of a Gaussian residual, or Δs·sd(ℓ), that one step may take.
	flowStiffness = 0.25
	// No particle moves further than maxMove in a step, in whitened units, and nine in ten stay under usualShare of that.
	maxMove, usualShare = 0.5, 0.4
	// A step has met a cliff if it is this many times as long as its far end allows.
	cliff = 20
)

var usualLevel = []float64{0.9}

// Flow carries the cloud from prior to posterior through the densities ρ·exp(s·ℓ), as s goes from 0 to 1.
// It takes Heun steps: two Euler steps, and then the midpoint of where they began and ended.
type Flow struct {
	Gains  *Gains // nil for the constant gain
	Limits bool   // shortens the moves that would leap across the kernel's width

	residuals residualField
	census    census
	tilts     tiltField
	velocity  velocity

	ensemble     *cloud.Ensemble
	share        float64
	start        simd.Matrix // the columns where the step began
	startWeights cloud.Weighing
	firstRate    []float64
	speeds       []float64
	usual        [1]float64 // the speed at usualLevel
	limiter      limiter
	reweigher    reweigher
	selector     cloud.Selector
	spread       cloud.Spread
}

// velocity is how fast a flow changes the cloud.
type velocity struct {
	simd.Matrix           // whitened
	rate        []float64 // of the log-weights; empty when they stay as they are
	longest     float64   // the share of ℓ over which it is nearly steady
}

// clear makes room for a velocity in the gains' space.
func (v *velocity) clear(g *Gains) {
	v.Resize(g.Space.White.Rows, g.Space.White.Cols)
	v.Clear()
	v.rate = v.rate[:0]
}

// Update makes one step. Where death and birth can take its place, it takes nothing rather than step over a cliff of ℓ.
func (f *Flow) Update(e *cloud.Ensemble, rest Rest) (Report, error) {
	f.ensemble = e
	if f.Gains == nil {
		f.Gains = &Gains{}
	}
	f.limiter.begin(e)
	if err := f.findVelocity(rest, false); err != nil {
		return Report{}, err
	}
	f.share = rest.evenShare(min(f.velocity.longest, f.longestMove()))
	logLik, damped := rest.logMean(e, f.share), f.Gains.Damped()
	if damped {
		f.census.open(e, rest.LogLik(), f.share)
	}
	f.remember()
	f.advance()
	f.firstRate = append(f.firstRate[:0], f.velocity.rate...)
	err := f.reweigher.tilt(e, f.firstRate, f.share)
	if err == nil {
		err = rest.Evaluate()
	}
	if err == nil {
		err = f.findVelocity(rest, true)
	}
	if f.Gains.Births && rest.Step < maxStages && (err != nil || !(f.share < cliff*f.velocity.longest)) {
		f.undo()
		return f.Gains.Report(), nil
	}
	if err != nil {
		return Report{}, err
	}
	f.advance()
	parallel.Blocks(e.Pool, e.Size(), f, func(f *Flow, b parallel.Block) {
		for a := range f.start.Rows {
			x := b.Of(f.ensemble.X[a])
			simd.Add(x, x, b.Of(f.start.Row(a)))
			simd.Affine(x, x, 0.5, 0)
		}
	})
	report := f.Gains.Report()
	if damped && f.Gains.Damped() {
		simd.Sub(f.firstRate, f.velocity.rate, f.firstRate)
		if err = f.reweigher.tilt(e, f.firstRate, f.share/2); err == nil {
			err = f.census.settle(e)
		}
		report.Add(f.Gains.weighed(e))
	}
	report.Share, report.LogLik, report.Moves, report.Limited = f.share, logLik, 2*e.Size(), f.limiter.count()
	return report, err
}

// remember saves the cloud as the step finds it.
func (f *Flow) remember() {
	e := f.ensemble
	f.start.Resize(e.Moving, e.Size())
	for a := range e.Moving {
		copy(f.start.Row(a), e.X[a])
	}
	f.startWeights.Weights, f.startWeights.Effective = append(f.startWeights.Weights[:0], e.Weights...), e.Effective
}

func (f *Flow) undo() {
	e := f.ensemble
	for a := range e.Moving {
		copy(e.X[a], f.start.Row(a))
	}
	if e.Equalise(); len(f.startWeights.Weights) > 0 {
		e.Adopt(&f.startWeights)
	}
}

func (f *Flow) findVelocity(rest Rest, nudged bool) error {
	if err := f.Gains.Prepare(f.ensemble, nudged); err != nil {
		return err
	}
	f.velocity.clear(f.Gains)
	if z := rest.Form().Whole; z != nil && rest.Gaussian {
		return f.residuals.find(&f.velocity, f.ensemble, z, f.Gains)
	}
	return f.tilts.find(&f.velocity, f.ensemble, rest, f.Gains)
}

// reach is the longest move. A gain varies over the kernel's width √(2ε), and a particle that leaps further
// across the valley between two modes overshoots. Without a solver the field is affine, and any move is safe.
func (f *Flow) reach() float64 {
	switch g := f.Gains; {
	case g.Solver == nil:
		return math.Inf(1)
	case g.epsilon == 0 || g.Raw || g.Damped(): // a damped gain's census makes up for a leap
		return maxMove
	}
	return maxMove * min(1, math.Sqrt(2*f.Gains.epsilon))
}

// longestMove is the share over which nine particles in ten move less than usualShare of the reach.
func (f *Flow) longestMove() float64 {
	e := f.ensemble
	f.speeds = parallel.Resize(f.speeds, e.Size())
	parallel.Blocks(e.Pool, e.Size(), f, func(f *Flow, b parallel.Block) {
		cloud.SquaredNorms(b.Of(f.speeds), b.In(f.velocity.Matrix))
		simd.Sqrt(b.Of(f.speeds), b.Of(f.speeds))
	})
	if _, fastest := simd.MinMax(f.speeds); fastest <= usualShare*f.reach() {
		return 1
	}
	mean, variance := f.spread.Of(e.Pool, f.speeds, nil)
	f.selector.Quantiles(e.Pool, f.usual[:], usualLevel, f.speeds, nil, mean, math.Sqrt(variance))
	return usualShare * f.reach() / f.usual[0]
}

// advance makes one Euler step.
func (f *Flow) advance() {
	parallel.Blocks(f.ensemble.Pool, f.ensemble.Size(), f, func(f *Flow, b parallel.Block) {
		v := b.In(f.velocity.Matrix)
		if f.Limits {
			f.limiter.limit(v, f.reach()/f.share, b)
		}
		f.Gains.Space.Move(f.ensemble, v, f.share, b)
	})
}
