package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/fit/chain"
	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

// The effective sizes at which chains stop, the steps after which each gives up, and the most draws kept of each.
const (
	exactSize, randomSize   = 1000, 400
	exactSteps, randomSteps = 25_000, 4000
	mostDraws               = 1000
)

// unmixedAbove is the R-hat, and unmixedBelow the effective size, beyond which no sd or interval is given.
const unmixedAbove, unmixedBelow = 1.05, 100

// sample draws from the posterior, by chains that start about its modes.
func (f *fitter) sample(w way) (*result, error) {
	s, err := f.explore(w)
	if err != nil {
		return nil, err
	}
	modes := f.modes(s)
	r := &result{way: w}
	sampler := chain.Sampler{Seed: f.model.Seed, EffectiveSize: exactSize, MostSteps: exactSteps}
	if w.random {
		var noise float64
		r.way, noise = f.wayToSample(s.way, modes[0].Centre)
		r.LogLikSD, sampler.EffectiveSize, sampler.MostSteps = finite(noise), randomSize, randomSteps
	}
	f.stage(0.5)
	surface := f.surface(r.way)
	sampler.LogDensity, sampler.Each = surface.Height, surface.Each
	sampler.Progress = func(share float64) bool {
		f.stage(0.5 + 0.49*share)
		return f.ctx.Err() == nil
	}
	chains := sampler.Run(modes)
	if f.ctx.Err() != nil {
		return nil, f.ctx.Err()
	}
	f.judgeChains(r, chains, sampler.EffectiveSize)
	if r.way.random && !r.way.exact {
		f.judgeBias(r, chains)
	}
	r.logLik = f.at(r.estimates(), r.way, 0)
	return r, f.ctx.Err()
}

// modes are the best peak, and the others that are high enough to matter.
func (f *fitter) modes(s *survey) []chain.Mode {
	best := s.peaks[s.best]
	top := f.surface(s.way).Settle(best, best.Frame())
	modes := []chain.Mode{{Centre: top.Z, Frame: top.Frame}}
	for _, peak := range s.peaks {
		if peak.Height > best.Height-5 && !slices.Equal(peak.Z, best.Z) {
			modes = append(modes, chain.Mode{Centre: peak.Z, Frame: peak.Frame()})
		}
	}
	return modes
}

// wayToSample prefers the unbiased filter, which makes the chains exact. The model's own method serves if the model
// names one, or if that filter would need too many particles.
func (f *fitter) wayToSample(own way, z []float64) (way, float64) {
	least := max(fewestToExplore, f.leastParticles())
	if own.Method == model.FPF || own.Method == model.Bootstrap {
		w, noise := f.enough(unbiased().with(least), z, noiseToSample)
		if noise < 2*noiseToSample {
			return w, noise
		}
	}
	return f.enough(own.with(max(own.Particles, least)), z, noiseToSample/2)
}

// logPrior is the logarithm of the prior's density in z, but for a constant.
func (f *fitter) logPrior(z, values []float64) (sum float64) {
	for k := range f.model.Unknowns {
		sum += f.model.Unknowns[k].LogPrior(values[k]) + f.axes[k].LogSlope(z[k])
	}
	if math.IsNaN(sum * 0) {
		return impossible
	}
	return sum
}

// judgeChains sums up the draws, and warns if they cannot be trusted or only repeat a prior.
func (f *fitter) judgeChains(r *result, chains chain.Result, wanted float64) {
	worst := chain.Worst(chains.Mixing)
	r.Posterior, r.Converged = true, worst.RHat < chain.MixedBelow && worst.EffectiveSize >= wanted
	r.Chains, r.Acceptance = len(chains.Draws), chains.Acceptance
	usable := worst.RHat < unmixedAbove && worst.EffectiveSize > unmixedBelow
	for _, points := range chains.Draws {
		kept := make([][]float64, min(len(points), mostDraws))
		for k := range kept {
			kept[k] = f.values(points[k*len(points)/len(kept)])
		}
		r.draws = append(r.draws, kept)
	}
	var unmoved []string
	for k := range f.model.Unknowns {
		u, values := &f.model.Unknowns[k], slices.Concat(chain.Coordinate(chains.Draws, k)...)
		for j, z := range values {
			values[j] = f.axes[k].Value(z)
		}
		mean, sd := stat.MeanStdDev(values, nil)
		slices.Sort(values)
		e := output.FitEstimate{Param: u.Name, Estimate: mean, RHat: chains.Mixing[k].RHat, EffectiveSize: math.Round(chains.Mixing[k].EffectiveSize)}
		if usable {
			e.SE, e.Lo, e.Hi = finite(sd), finite(quantile(values, 0.025)), finite(quantile(values, 0.975))
		}
		if usable && likePrior(u, values) {
			unmoved = append(unmoved, u.Name)
		}
		r.Params = append(r.Params, e)
	}
	const advice = "look at the traces in the report, and try tighter priors or fewer params"
	switch {
	case !usable:
		f.warn(warning.NotMixed, "the chains did not mix (R-hat %.3g, effective size %.0f), so the draws are not the posterior's, and no sd or interval is given; %s", worst.RHat, worst.EffectiveSize, advice)
	case !r.Converged:
		f.warn(warning.NotMixed, "the chains mixed slowly (R-hat %.4g, effective size %.0f), so the figures are rough; %s", worst.RHat, worst.EffectiveSize, advice)
	}
	if len(unmoved) > 0 {
		f.warn(warning.Undetermined, "the data says next to nothing about %s: the posterior is much like the prior", phrase.Some(unmoved, namesShown))
	}
}

func quantile(sorted []float64, level float64) float64 {
	return stat.Quantile(level, stat.Empirical, sorted, nil)
}

// likePrior reports whether the draws' distribution function is everywhere near the prior's.
func likePrior(u *model.Unknown, sorted []float64) bool {
	prior, _ := u.PriorQuantiles()
	return len(prior) > 100 && stat.KolmogorovSmirnov(prior, nil, sorted, nil) < 0.07
}

// judgeBias measures a filter that is not known to be unbiased. A bias that is the same everywhere does no harm, so
// what counts is how it varies over the draws, as shown by four times the particles.
func (f *fitter) judgeBias(r *result, chains chain.Result) {
	const repeats = 8
	coarse, fine := f.surface(r.way), f.surface(r.way.with(4*r.way.Particles))
	var gaps, variances []float64
	for _, points := range chains.Draws {
		z := points[len(points)-1]
		coarseMean, coarseSD := coarse.Repeat(z, repeats)
		fineMean, fineSD := fine.Repeat(z, repeats)
		gaps = append(gaps, coarseMean+coarseSD*coarseSD/2-fineMean-fineSD*fineSD/2) // the mean of a lognormal
		variances = append(variances, (coarseSD*coarseSD+fineSD*fineSD)/repeats)
	}
	bias := math.Sqrt(max(0, stat.Variance(gaps, nil)-stat.Mean(variances, nil)))
	r.Bias = finite(bias)
	if !(bias < 0.3) {
		f.warn(warning.NoisyLikelihood, "the %s filter's log-likelihood has a bias that varies by about %.2g over the posterior, which may shift that by as many sds; try more --particles",
			r.way.Method, bias)
	}
}
