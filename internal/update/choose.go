package update

import "math"

// Ways is a set of ways to take evidence in.
type Ways uint8

// The ways.
const (
	ByWeights       Ways = 1 << iota // weights.go
	ByCulling                        // cull.go
	ByConstant                       // constant.go
	ByEuler                          // euler.go
	ByFlow                           // flow.go, with the gain that the settings name
	ByAffine                         // flow.go, with the constant gain
	ByLocal                          // local.go, whose reports also say whether its gain varied, as ByFlow or ByConstant
	ByLocalConstant                  // local.go, with the constant gain
)

// Policy is what the user's settings leave to be chosen.
type Policy uint8

// The policies.
const (
	Automatic    Policy = iota // a gain where weights cannot reach, and weights to finish
	WeightsOnly                // the bootstrap filter
	Kalman                     // the ensemble Kalman filter
	ConstantGain               // the flow of the constant gain
	GivenKernel                // the flow or the Euler step of a kernel that the user has set
	GivenGain                  // likewise for any other gain
	Paper                      // that gain, with the Euler step for every increment
)

// Measurements are all that a choice depends on.
type Measurements struct {
	Particles float64
	Axes      int // columns of the cloud that a gain would see
	Read      int // columns that the evidence reads and that may move

	Left    float64 // the share of ℓ that is still to be taken in
	Support float64 // the effective particles that weighting by all of that would leave
	Stage   float64 // the part of it that weights can take at once

	Local      bool    // the ensemble is one for local updates; see [Localises]
	Exact      bool    // the model is linear and Gaussian, so that the constant gain is exact
	Impossible bool    // ℓ is −∞ at some particle
	Stranded   bool    // death and birth must remove particles that the gain cannot fetch in
	Gaussian   bool    // ℓ is a sum of squared residuals, each continuous across the cloud
	Opaque     bool    // the reading has no mean and variance to stand in for ℓ
	Distance   float64 // of the readings from their forecasts, in sds: the largest
	Outside    float64 // particles that lie further out than the posterior's centre
	Misfit     float64 // between the moments that the constant gain and the weights would give after a stage: a sum of squares
	Chance     float64 // what the weights' noise alone would make that
	Straight   float64 // the share over which the residuals are nearly linear

	Increments bool    // the readings are those of continuous observations
	Abrupt     bool    // and tell more than the pieces of an Euler step can take
	Stiffness  float64 // Δt·Σ var(h) of those, in units of their noise; +Inf if they cover several steps
	Roughness  float64 // of the gain, once an Euler step has found it
}

// Choice is the way for the next step, and the most of ℓ that it may take.
type Choice struct {
	Way   Ways
	Share float64
}

const (
	// Weights are sure to finish a reading that leaves reach effective particles, or that has edge particles beyond its
	// posterior's centre. These are counts and not shares, so what is left to the kernel, and with it the kernel's bias,
	// goes to 0 as the cloud grows. A small cloud asks for no more than smallShare of itself.
	reach, edge, smallShare = 100, 50, 0.2
	// misfitByChance is the multiple of the weights' own noise by which the constant gain may differ from them.
	// That noise falls as the cloud grows, and so does the bias that this lets through.
	misfitByChance = 2
	// renewedAxes is along how many axes a cell of neighbours is small beside the cloud.
	renewedAxes = 3
	// misfitForKernel is where the cloud has stragglers or far modes, which no kernel joins to the rest.
	misfitForKernel = 1
	// lastSupport is where the weight is all on the one particle nearest to a reading.
	lastSupport = 2
	// farDistance is past the edge of a cloud of any likely size. Neither weights nor a kernel know the density there.
	farDistance = 5
	// particlesPerAxis is the factor by which each axis multiplies the particles that a kernel, or a stage of weights, needs.
	particlesPerAxis = 2.2
	// particlesForWeights is the fewest particles for each axis with which even a weak reading is left to weights.
	particlesForWeights = 20
	// The constant gain adds no noise where it fits. From particlesToSkipGain for each axis, it seldom fits well enough to repay the test.
	particlesToSkipGain = 1000
	// From manyAxes on, most pairs of states have less correlation than a cloud shows by chance.
	manyAxes = 12
	// particlesForExact is the particles for each axis from which balanced noise leaves a linear model no correlations by chance.
	particlesForExact = 9
	// The Euler step errs by about (∇K)K·(ΔZ² − Δt). Past these limits a flow is more accurate.
	eulerStiffness, eulerRoughness = 0.05, 0.03
)

// Choose picks the next step.
func Choose(p Policy, m Measurements) Choice {
	given := p == GivenKernel || p == GivenGain
	switch {
	case m.Local && p == Automatic && !m.Exact:
		return Choice{ByLocal, m.Left}
	case m.Local:
		return Choice{ByLocalConstant, m.Left}
	case p.weighs(m):
		return Choice{ByWeights, m.Stage}
	case p == Automatic:
		return m.automatic()
	case m.Impossible && (p != Kalman || m.Gaussian || m.Opaque):
		return Choice{ByCulling, 0} // no gain can cross a wall
	case p == Kalman && !m.Opaque:
		return Choice{ByConstant, m.Left}
	case m.Stranded, p == GivenKernel && m.straggles():
		return Choice{ByWeights, m.Stage}
	case m.Increments && (p == Paper && !m.Abrupt || given && m.mild()):
		return Choice{ByEuler, m.Left}
	case (p == Paper || given && m.Distance <= farDistance) && (m.Gaussian || m.fittable()):
		return Choice{ByFlow, m.Left}
	}
	return m.asGaussian(m.Left)
}

// The updater asks these, so as to skip the work that cannot change a choice.

func (p Policy) choosesWays() bool     { return p == Automatic }
func (p Policy) onlyWeighs() bool      { return p == WeightsOnly }
func (p Policy) trustsExactGain() bool { return p == Automatic || p == Kalman || p == ConstantGain }
func (p Policy) heedsImpossible() bool { return p != Kalman }
func (p Policy) weighs(m Measurements) bool {
	return p == WeightsOnly || p == Automatic && m.weighable()
}
func (p Policy) compares(m Measurements) bool { return p == Automatic || p == GivenKernel && m.thin() }

// Localises reports whether a cloud is too small to take its readings whole. A large one still is if the signal is chaotic,
// or if so many sensors read it at once that no weights could follow. It asks only about Particles, Axes and Exact.
func Localises(m Measurements, sensors int, chaotic bool) bool {
	if m.Axes < manyAxes || !m.crowded() {
		return false
	}
	if m.Exact {
		return m.Particles < particlesForExact*float64(m.Axes)
	}
	return m.Particles < particlesToSkipGain*float64(m.Axes) || chaotic || Measurements{Particles: m.Particles, Axes: sensors}.crowded()
}

// weighable reports whether weights can take all that is left at once, or must, as no gain can move what is read.
// It asks only about the sizes, the shares, Gaussian and Exact.
func (m Measurements) weighable() bool {
	needed := particlesForWeights
	if m.Gaussian && m.Axes > 1 {
		needed = particlesToSkipGain
	}
	return !m.Exact && (m.Read == 0 || m.Stage == m.Left && m.Particles >= float64(needed*m.Axes))
}

// automatic serves the evidence that is too sharp, or too far, for that.
func (m Measurements) automatic() Choice {
	beyond := m.Distance > farDistance && m.Support < lastSupport
	switch {
	case m.Impossible && (m.Exact || m.crowded() || beyond):
		return Choice{ByCulling, 0}
	case m.Exact, m.crowded() && (m.Gaussian || m.thin()):
		return m.asGaussian(m.Left)
	case beyond:
		return m.asGaussian(m.Left / 2)
	case m.Gaussian && m.Misfit <= misfitByChance*m.Chance*m.compounding():
		return Choice{ByConstant, m.Stage}
	case m.Outside < min(edge, smallShare*m.Particles) && m.Misfit <= misfitForKernel:
		return Choice{ByFlow, m.Left}
	}
	return Choice{ByWeights, m.Stage}
}

// asGaussian takes the cloud to be Gaussian, and moves it by the constant gain.
func (m Measurements) asGaussian(share float64) Choice {
	switch {
	case m.Gaussian:
		return Choice{ByConstant, min(share, m.Straight)}
	case m.Opaque || m.fittable():
		return Choice{ByAffine, share}
	}
	return Choice{ByConstant, m.Left}
}

// compounding is the factor by which the noise of one stage of weights grows over the stages that remain. Each halves the
// cloud, and renewing it restores its variety along a few axes only.
func (m Measurements) compounding() float64 {
	return math.Pow(max(1, m.Particles/2/max(m.Support, 1)), max(0, 1-renewedAxes/float64(m.Axes)))
}

// thin reports whether too few particles lie under what is left of the likelihood for weights to be sure of finishing it.
func (m Measurements) thin() bool { return m.Support < min(reach, smallShare*m.Particles) }

// straggles reports whether a sharp reading has met particles so far from the rest that no kernel can fetch them in.
func (m Measurements) straggles() bool {
	return m.thin() && m.Chance > 0 && m.Misfit > misfitForKernel && m.Distance <= farDistance
}

// atEdge reports whether the evidence lies at the very edge of a cloud that is not Gaussian. No way is then sure to be right.
func (m Measurements) atEdge() bool {
	const handful = 5
	return m.Support < handful && m.Outside < handful && m.Misfit > 3*m.Chance && m.Distance > 3
}

// crowded reports whether the cloud has too many axes for its particles to show any shape but a Gaussian's.
func (m Measurements) crowded() bool {
	return math.Pow(particlesPerAxis, float64(m.Axes)) > m.Particles
}

// fittable reports whether the cloud can determine a quadratic in the columns that are read, as the flow of any ℓ needs.
func (m Measurements) fittable() bool { return fittable(min(m.Read, int(m.Particles)-1), m.Particles) }

func (m Measurements) mild() bool {
	return m.Stiffness <= eulerStiffness && m.Roughness <= roughnessAllowed(m.Particles)
}

// roughnessAllowed is larger for a small cloud, whose gain is rough by chance, and errs more for that anyway.
func roughnessAllowed(particles float64) float64 {
	return eulerRoughness * min(max(1, 500/particles), 3)
}
