package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/fit/chain"
	"example.com/fpf/internal/fit/search"
	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
)

// The effective sizes at which chains stop, the steps after which each gives up, and the draws kept of each.
const (
	exactSize, randomSize   = 1000, 400
	exactSteps, randomSteps = 25_000, 4000
	fewestDraws, mostDraws  = 125, 1000
)

// unmixedAbove is the R-hat, and unmixedBelow the effective size, beyond which no sd or interval is given.
const unmixedAbove, unmixedBelow = 1.05, 100

// sample draws from the posterior, by chains that start about its modes.
func (f *fitter) sample(w way) (*result, error) {
	s, err := f.explore(w)
	if err != nil {
		return nil, err
	}
	best := s.peaks[s.best]
	ridge, top := f.panel(s.way).Settle(best, best.Frame())
	r := &result{way: s.way}
	sampler := chain.Sampler{Seed: f.model.Seed, EffectiveSize: exactSize, MostSteps: exactSteps}
	if s.judge.random {
		var noise float64
		r.way, noise = f.wayToSample(s.judge, ridge)
		r.LogLikSD, sampler.EffectiveSize, sampler.MostSteps = finite(noise), randomSize, randomSteps
	}
	f.stage(0.5)
	f.aim(&sampler, f.panel(r.way), ridge, top)
	chains := sampler.Run(s.modes(top))
	if f.ctx.Err() != nil {
		return nil, f.ctx.Err()
	}
	if s.way.paths != nil && f.outdoneAtAny(s, f.lastDraws(chains)) {
		f.compiled = nil
		return f.sample(w)
	}
	f.judgeChains(r, chains, sampler.EffectiveSize)
	if r.way.random && !r.way.exact {
		f.judgeBias(r)
	}
	r.logLik = f.logLikAt(r.values, r.way, 0)
	return r, f.ctx.Err()
}

// aim gives a sampler its density. A series' own coordinates are counted from the ridge, so that they follow a move of
// the shared ones. The draws that it reports are the z of fit.csv's rows.
func (f *fitter) aim(sampler *chain.Sampler, panel *search.Panel, ridge search.Ridge, top search.Top) {
	const mostNumbers = 4e6 // in the history of a chain
	rows, each := f.rows, len(f.axes)-f.shared
	place := func(term int, shared, own []float64) []float64 {
		z := ridge.At(term, shared)
		floats.Add(z[f.shared:], own)
		return z
	}
	for term := 0; each > 0 && term < f.terms; term++ {
		mode := chain.Mode{Centre: make([]float64, each)}
		for _, d := range ridge.Lift(top, term).Frame[f.shared:] {
			mode.Frame = append(mode.Frame, d[f.shared:])
		}
		sampler.Own = append(sampler.Own, mode)
	}
	sampler.Each, sampler.MostSteps = panel.Along(ridge).Each, min(sampler.MostSteps, mostNumbers/len(rows))
	sampler.LogDensity = func(term int, shared, own []float64, seed uint64) float64 {
		return panel.Height(term, place(term, shared, own), seed)
	}
	sampler.Report = func(z []float64) []float64 {
		reported := make([]float64, len(rows))
		for k, row := range rows {
			reported[k] = place(row.term, z[:f.shared], z[f.shared+row.term*each:][:each])[row.axis]
		}
		return reported
	}
	sampler.Progress = func(share float64) bool {
		f.stage(0.5 + 0.49*share)
		return f.ctx.Err() == nil
	}
}

// lastDraws are the unknowns of each term at the end of each chain.
func (f *fitter) lastDraws(chains chain.Result) (points [][][]float64) {
	for _, draws := range chains.Draws {
		points = append(points, f.valuesByTerm(f.rowValues(draws[len(draws)-1])))
	}
	return points
}

// rowValues are the values of fit.csv's rows at their z.
func (f *fitter) rowValues(z []float64) []float64 {
	values := make([]float64, len(z))
	for k, row := range f.rows {
		values[k] = f.axes[row.axis].Value(z[k])
	}
	return values
}

// modes are the top, and the other peaks that are high enough to matter.
func (s *survey) modes(top search.Top) []chain.Mode {
	best := s.peaks[s.best]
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
func (f *fitter) wayToSample(own way, at search.Ridge) (way, float64) {
	if own.paths != nil {
		return f.enough(own.with(max(fewestSteered, f.leastParticles()&^1)), at, noiseToSample/2)
	}
	least := max(fewestToExplore, f.leastParticles())
	if own.Method == model.FPF || own.Method == model.Bootstrap {
		w := unbiased().with(least)
		w.mostSteps = own.mostSteps
		if w, noise := f.enough(w, at, noiseToSample); noise < 2*noiseToSample {
			return w, noise
		}
	}
	return f.enough(own.with(max(own.Particles, least)), at, noiseToSample/2)
}

// judgeChains sums up the draws, and warns if they cannot be trusted or only repeat a prior.
func (f *fitter) judgeChains(r *result, chains chain.Result, wanted float64) {
	worst, rows := chain.Worst(chains.Mixing), f.rows
	r.Posterior, r.Converged = true, worst.RHat < chain.MixedBelow && worst.EffectiveSize >= wanted
	r.Chains, r.Acceptance = len(chains.Draws), chains.Acceptance
	usable := worst.RHat < unmixedAbove && worst.EffectiveSize > unmixedBelow
	for _, points := range chains.Draws {
		for _, z := range points {
			copy(z, f.rowValues(z))
		}
		kept := make([][]float64, min(len(points), max(mostDraws*100/max(len(rows), 100), fewestDraws)))
		for k := range kept {
			kept[k] = points[k*len(points)/len(kept)]
		}
		r.draws = append(r.draws, kept)
	}
	var unmoved []string
	var means []float64
	for k, row := range rows {
		values := slices.Concat(chain.Coordinate(chains.Draws, k)...)
		e := summarise(f.nameOf(row.term, row.axis), values, usable)
		e.RHat, e.EffectiveSize = chains.Mixing[k].RHat, math.Round(chains.Mixing[k].EffectiveSize)
		if usable && likePrior(f.priors[f.unknowns[row.axis]], values) {
			unmoved = append(unmoved, e.Param)
		}
		r.Params, means = append(r.Params, e), append(means, e.Estimate)
	}
	r.values = f.valuesByTerm(means)
	f.deriveFromDraws(r, usable)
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

// likePrior reports whether the draws' distribution function is everywhere near the prior's.
func likePrior(prior, sorted []float64) bool {
	return len(prior) > 100 && stat.KolmogorovSmirnov(prior, nil, sorted, nil) < 0.07
}

// judgeBias measures a filter that is not known to be unbiased. A bias that is the same everywhere does no harm, so
// what counts is how it varies over the draws, as shown by four times the particles.
func (f *fitter) judgeBias(r *result) {
	const repeats = 8
	var gaps, variances []float64
	for _, draws := range r.draws {
		repeat := func(w way) (mean, sd float64) {
			logLik := func(draw []float64, seed uint64) float64 { return f.logLikAt(f.valuesByTerm(draw), w, seed) }
			return (&search.Surface{Height: logLik, Random: true, Threads: f.Threads}).Repeat(draws[len(draws)-1], repeats)
		}
		coarseMean, coarseSD := repeat(r.way)
		fineMean, fineSD := repeat(r.way.with(4 * r.way.Particles))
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
