package update

import (
	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/sde"
)

const (
	// ampleSupport is how many effective particles must lie under a likelihood for weights to be a judge of it.
	ampleSupport = 20
	// trace is a share of ℓ so small that it tells only the possible from the impossible.
	trace = 1e-300
)

// Updater takes in whole pieces of evidence.
type Updater struct {
	Policy   Policy
	Gainless bool // the automatic policy may not move any column, which shows what its gains buy
	Births   bool // the particles end each piece of evidence with equal weights
	Weights  Weights
	Euler    Euler
	Flow     Flow

	constant      Constant
	affine        Flow
	local         Local
	localConstant Local
	cull          Cull
	gauge         gauge
	weighing      cloud.Weighing
	spread        cloud.Spread
}

// Take takes in evidence that has just begun, step by step. exact says that the constant gain is exact for it.
// locality is nil unless the ensemble is one for local updates.
func (u *Updater) Take(e *cloud.Ensemble, z evidence.Evidence, exact bool, locality *Locality, draw sde.Draw) (Report, error) {
	var total Report
	rest := Rest{Evidence: z, Left: 1, Locality: locality, Weighing: &u.weighing}
	var support, logMean float64 // of the evidence as a whole
	for ; ; rest.Step++ {
		if err := u.weigh(e, rest, exact); err != nil {
			return total, err
		}
		if rest.Step == 0 && !exact && locality == nil {
			support, logMean = u.weighing.Effective, u.weighing.LogMean
		}
		m, err := u.measure(e, rest, exact)
		if err != nil {
			return total, err
		}
		m.Roughness, total.AtEdge = total.Roughness, total.AtEdge || rest.Step == 0 && m.atEdge()
		choice := Choose(u.Policy, m)
		rest.Longest, rest.Weighed, rest.Gaussian, rest.Draw = choice.Share, m.Stage, m.Gaussian, draw.Part(rest.Step)
		report, err := u.way(choice.Way).Update(e, rest)
		if err != nil {
			return total, err
		}
		if report.Share > 0 || report.Resampled {
			report.Ways |= choice.Way
		}
		total.Add(report)
		rest.Left, rest.Refused = rest.Left-report.Share, choice.Way == ByFlow && report.Share == 0
		rest.Walled = rest.Walled || m.Stranded && !m.Gaussian
		if rest.Left == 0 {
			break
		}
		total.Add(u.Weights.ResampleIfThin(e, rest.Draw))
		if err := u.reevaluate(e, z); err != nil {
			return total, err
		}
	}
	if total.Ways != ByWeights && support >= ampleSupport && !exact && locality == nil {
		total.LogLik = logMean // a gain's own estimate, a factor for each step, is for want of this one
	}
	if !u.Policy.choosesWays() && total.Moves > 0 && support > 0 && support < float64(e.Size())/2 {
		if err := u.reevaluate(e, z); err != nil {
			return total, err
		}
		total.Thrown = ruledOut(e, z.LogLik(), logMean)
	}
	if u.Births && e.Weights != nil {
		total.Add(Report{Effective: e.Effective, Resampled: true})
		u.Weights.Resampler.Resample(e, 0, draw)
	}
	if !u.Policy.choosesWays() || locality != nil || e.IsLine() || simd.FirstNonFinite(z.LogLik()) < 0 {
		return total, nil
	}
	// Parting the copies may put some behind a wall of the likelihood, so it is done while that is still known.
	total.Add(u.Weights.ResampleIfThin(e, draw))
	return total, u.reevaluate(e, z)
}

// weigh finds what weights would make of the rest.
func (u *Updater) weigh(e *cloud.Ensemble, rest Rest, exact bool) error {
	if rest.Locality != nil || exact && u.Policy.trustsExactGain() {
		return nil
	}
	u.weighing.Of(e, rest.LogLik(), rest.Left)
	if u.weighing.Effective == 0 && u.Policy.heedsImpossible() {
		return rest.Impossible()
	}
	return nil
}

// measure leaves out the measurements that cannot change the choice.
func (u *Updater) measure(e *cloud.Ensemble, rest Rest, exact bool) (Measurements, error) {
	if rest.Locality != nil {
		return Measurements{Local: true, Exact: exact, Left: rest.Left}, nil
	}
	m := u.gauge.sizes(e, rest)
	m.Exact = exact
	if u.Gainless {
		m.Read = 0
	}
	compares := !exact && u.Policy.compares(m) // the gain with the weights
	if u.Policy.onlyWeighs() || compares {
		m.Stage = u.Weights.Stage(e, rest)
	}
	z := rest.Form().Whole
	steps := z != nil && z.Increments() // by Euler's rule
	if steps && u.Policy == Paper && u.Euler.Limits {
		m.Abrupt = tooAbrupt(e, rest)
	}
	if u.Births && (!steps || m.Abrupt || e.Seen == 0) {
		m.Stage, m.Stranded = u.stranded(e, rest)
	}
	if u.Policy.weighs(m) {
		return m, nil
	}
	err := u.gauge.shape(&m, e, rest)
	if err == nil && compares {
		u.gauge.fit(&m, e, rest)
	}
	return m, err
}

func (u *Updater) way(way Ways) Update {
	switch way {
	case ByWeights:
		return &u.Weights
	case ByCulling:
		if u.Births {
			u.cull.First = u.Weights.Resampler
		}
		return &u.cull
	case ByConstant:
		return &u.constant
	case ByEuler:
		return &u.Euler
	case ByFlow:
		return &u.Flow
	case ByLocal:
		return &u.local
	case ByLocalConstant:
		u.localConstant.Straight = true
		return &u.localConstant
	}
	return &u.affine
}

// reevaluate follows a step. A particle that the step has put where the evidence is impossible loses its weight,
// at no cost to the likelihood.
func (u *Updater) reevaluate(e *cloud.Ensemble, z evidence.Evidence) error {
	e.Unwrap()
	if err := z.Evaluate(); err != nil || simd.FirstNonFinite(z.LogLik()) < 0 {
		return err
	}
	u.weighing.Of(e, z.LogLik(), trace)
	if u.weighing.Effective == 0 {
		return z.Impossible()
	}
	e.Adopt(&u.weighing)
	return nil
}
