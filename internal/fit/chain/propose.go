package chain

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// The kinds of move.
const (
	leap = iota // to a draw from a Student distribution like the target, wherever the chain is
	walk        // by a small random step
	moveKinds
)

// freedom is that of the leaps, whose tails must be heavier than the target's.
const freedom = 5

// proposer makes the moves. It does not change during a round.
type proposer struct {
	fitted   Mode
	whiten   *mat.TriDense // the inverse of the frame
	past     [][]float64   // earlier draws, or the modes
	leaps    float64       // their share of the moves
	stepSize float64
}

func newProposer(modes []Mode) *proposer {
	n := len(modes[0].Centre)
	p := &proposer{leaps: 0.5, stepSize: 2.38 / math.Sqrt(float64(n))}
	for _, m := range modes {
		p.past = append(p.past, m.Centre)
	}
	if !p.fit(modes[0].Centre, modes[0].covariance()) {
		p.fit(modes[0].Centre, mat.NewDiagDense(n, slices.Repeat([]float64{1e-4}, n)))
	}
	return p
}

func (m Mode) covariance() *mat.SymDense {
	covariance := mat.NewSymDense(len(m.Centre), nil)
	for _, d := range m.Frame {
		covariance.SymRankOne(covariance, 1, mat.NewVecDense(len(d), d))
	}
	return covariance
}

// draw is normal, with the mode's sds times spread.
func (m Mode) draw(rng *rand.Rand, spread float64) []float64 {
	z := slices.Clone(m.Centre)
	for _, d := range m.Frame {
		floats.AddScaled(z, spread*rng.NormFloat64(), d)
	}
	return z
}

// fit takes a new centre and covariance, unless that is singular.
func (p *proposer) fit(centre []float64, covariance mat.Symmetric) bool {
	var cholesky mat.Cholesky
	if !cholesky.Factorize(covariance) {
		return false
	}
	var lower mat.TriDense
	cholesky.LTo(&lower)
	p.fitted = Mode{Centre: centre}
	for k := range centre {
		p.fitted.Frame = append(p.fitted.Frame, mat.Col(nil, k, &lower))
	}
	p.whiten = new(mat.TriDense)
	_ = p.whiten.InverseTri(&lower) // it complains of ill scaling, which does a triangle no harm
	return true
}

// distance is the squared distance between two points, in the fitted covariance's units.
func (p *proposer) distance(a, b []float64) float64 {
	var u mat.VecDense
	u.MulVec(p.whiten, mat.NewVecDense(len(a), floats.SubTo(make([]float64, len(a)), a, b)))
	return mat.Dot(&u, &u)
}

// propose returns a move from z, and the logarithm of q(z | move)/q(move | z).
func (p *proposer) propose(z []float64, rng *rand.Rand) (kind int, to []float64, logRatio float64) {
	if rng.Float64() < p.leaps {
		squares := 0.0
		for range freedom {
			squares += math.Pow(rng.NormFloat64(), 2)
		}
		to = p.fitted.draw(rng, math.Sqrt(freedom/squares))
		return leap, to, p.logStudent(z) - p.logStudent(to)
	}
	// A step's size varies, since a target may be narrow in some places and wide in others.
	size := p.stepSize * math.Exp(0.5*rng.NormFloat64())
	if rng.Float64() > 0.15 {
		return walk, Mode{z, p.fitted.Frame}.draw(rng, size), 0
	}
	// The difference of two earlier draws can carry a chain from one mode to another (ter Braak and Vrugt).
	to = Mode{z, p.fitted.Frame}.draw(rng, 0.1*size)
	floats.Add(to, p.past[rng.IntN(len(p.past))])
	floats.Sub(to, p.past[rng.IntN(len(p.past))])
	return walk, to, 0
}

func (p *proposer) logStudent(z []float64) float64 {
	return -float64(freedom+len(z)) / 2 * math.Log1p(p.distance(z, p.fitted.Centre)/freedom)
}

// adapt fits the proposals to the draws so far, and favours the kind of move that has gone further.
func (p *proposer) adapt(draws [][]float64, last [moveKinds]tally) {
	n := len(draws[0])
	table := mat.NewDense(len(draws), n, slices.Concat(draws...))
	centre := make([]float64, n)
	for k := range centre {
		centre[k] = stat.Mean(mat.Col(nil, k, table), nil)
	}
	// The old covariance counts as a few draws, so that chains that have hardly moved cannot make it singular.
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, table, nil)
	old := p.fitted.covariance()
	share := float64(20*n) / float64(20*n+len(draws))
	old.ScaleSym(share, old)
	covariance.ScaleSym(1-share, &covariance)
	covariance.AddSym(&covariance, old)
	p.fit(centre, &covariance)
	p.past = draws

	// With a noisy density even a tiny step is often refused, so the step has a floor.
	rate := (last[walk].taken + 1) / (last[walk].tried + 4)
	p.stepSize = max(p.stepSize*min(max(math.Sqrt(rate/0.2), 0.5), 2), 0.3/math.Sqrt(float64(n)))
	reach := func(t tally) float64 { return (t.distance + 1e-9) / (t.tried + 1) }
	p.leaps = min(max(reach(last[leap])/(reach(last[leap])+reach(last[walk])), 0.1), 0.85)
}
