package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/expr"
)

// correlations holds the coefficients given for pairs of states, or of observations, with the lower index first.
type correlations map[[2]int]float64

// correlationReader sorts the pairs of correlation: into those of states and those of observations.
type correlationReader struct {
	*loader
	stateIndex, observationIndex map[string]int
	ofStates, ofObservations     correlations
	varying                      map[[2]int]*expr.Formula // of observations; they count as 0 in ofObservations
}

func (l *loader) readCorrelation() {
	top := l.top["correlation"]
	pairs := l.Pairs(top.Value, "correlation")
	if len(pairs) == 0 {
		return
	}
	r := correlationReader{l, indexByName(l.m.StateNames()), indexByName(l.m.ObservationNames()), correlations{}, correlations{}, map[[2]int]*expr.Formula{}}
	for _, row := range pairs {
		for _, p := range l.Pairs(row.Value, "correlation."+clip(row.Key.Text)) {
			if !l.Full() {
				r.readPair(row.Key, p.Key, p.Value)
			}
		}
	}
	r.correlateStates(top.Key)
	r.correlateObservations(top.Key)
	l.keep("correlation", pairs)
}

func (r *correlationReader) readPair(a, b, value *node) {
	f := r.build(value, "a correlation", coefficient.must, 0)
	ok := f != nil && r.validCoefficient(f, value)
	table, pair := r.classify(a, b)
	if table == nil || !ok {
		return
	}
	rho, constant := f.Constant()
	_, isObservation := r.observationIndex[a.Text]
	_, otherIsToo := r.observationIndex[b.Text]
	ofObservations := isObservation && otherIsToo
	pair = [2]int{min(pair[0], pair[1]), max(pair[0], pair[1])}
	earlier, given := table[pair]
	switch before := r.varying[pair]; {
	case !constant && !ofObservations:
		r.Fail(value, "states can share noise through a named motion, whose factors may vary", "a correlation of states must be constant")
	case ofObservations && before != nil:
		if before.Expanded() != f.Expanded() {
			r.Fail(value, "", "the correlation of %s and %s was given before as %s", a.Text, b.Text, before)
		}
	case given && (!constant || earlier != rho):
		r.Fail(value, "", "the correlation of %s and %s was given before as %s", a.Text, b.Text, expr.Number(earlier))
	case constant:
		table[pair] = rho
	default:
		f.Label = label(value, "correlation."+a.Text+"."+b.Text)
		table[pair], r.varying[pair] = 0, f
	}
}

var coefficient = interval{-1, 1, "a number between -1 and 1"}

func (r *correlationReader) validCoefficient(f *expr.Formula, value *node) bool {
	switch rho, constant := f.Constant(); {
	case len(f.States()) > 0:
		r.Fail(value, "it may use numbers, params, t and inputs", "a correlation cannot use a state")
	case !constant:
		return true
	case math.Abs(rho) == 1:
		r.Fail(value, "states can share all their noise through a named motion: noise: {w: ...}", "a correlation must be strictly between -1 and 1")
	default:
		return r.within(value, "a correlation", rho, coefficient)
	}
	return false
}

// classify finds whether two names are states or observations that can be correlated. The table is nil if not.
func (r *correlationReader) classify(a, b *node) (table correlations, pair [2]int) {
	both := func(index map[string]int) ([2]int, bool) {
		j, okA := index[a.Text]
		k, okB := index[b.Text]
		return [2]int{j, k}, okA && okB
	}
	states, areStates := both(r.stateIndex)
	observations, areObservations := both(r.observationIndex)
	knownA, knownB := r.known(a), r.known(b)
	switch {
	case !knownA || !knownB:
	case a.Text == b.Text:
		r.Fail(b, "", "%s cannot be correlated with itself", a.Text)
	case areStates && areObservations:
		r.Fail(b, "rename the observations", "%s and %s are both states and observations, so this could mean either", a.Text, b.Text)
	case areStates:
		if r.ownsMotion(a, states[0]) && r.ownsMotion(b, states[1]) {
			return r.ofStates, states
		}
	case !areObservations:
		r.Fail(b, "it joins two states, or two observations", "a correlation cannot join a state and an observation")
	case !r.isGaussian(a, observations[0]) || !r.isGaussian(b, observations[1]):
	case r.m.Observations[observations[0]].Kind != r.m.Observations[observations[1]].Kind:
		r.Fail(b, "", "a correlation cannot join a continuous observation and a sampled one")
	default:
		return r.ofObservations, observations
	}
	return nil, pair
}

func (r *correlationReader) known(name *node) bool {
	_, isState := r.stateIndex[name.Text]
	_, isObservation := r.observationIndex[name.Text]
	if isState || isObservation {
		return true
	}
	hint := mistake.Suggest(name.Text, append(r.m.StateNames(), r.m.ObservationNames()...))
	r.Fail(name, hint, "%s is not a single state or observation", mistake.Quote(name.Text))
	return false
}

func (r *correlationReader) ownsMotion(name *node, state int) bool {
	if r.ownMotion[state] == namedMotions {
		r.Fail(name, "states that share a named motion are correlated through it", "%s has named motions, so it cannot be in correlation", name.Text)
	}
	return r.ownMotion[state] != namedMotions
}

func (r *correlationReader) isGaussian(name *node, observation int) bool {
	o := &r.m.Observations[observation]
	if o.Kind == Continuous {
		return true
	}
	if o.Kind == "" || o.Kind == Sampled && o.Sample == nil {
		return false // it has a mistake of its own
	}
	if o.Kind == Sampled {
		if _, sd, normal := o.Sample.Normal(); normal && len(sd.States()) == 0 && !isZero(sd) {
			return true
		}
	}
	r.Fail(name, "it needs h and noise, or sample: normal(mean, sd) with no state in the sd", "%s has no Gaussian noise of a known size to correlate", name.Text)
	return false
}

// members lists, in order, the indices that appear in the pairs.
func (c correlations) members() []int {
	var all []int
	for pair := range c {
		all = append(all, pair[0], pair[1])
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// factor returns the lower Cholesky factor of the members' correlation matrix, or nil after a mistake.
func (r *correlationReader) factor(c correlations, members []int, at *node, what string) *mat.TriDense {
	matrix := mat.NewSymDense(len(members), nil)
	for j, a := range members {
		matrix.SetSym(j, j, 1)
		for k := j + 1; k < len(members); k++ {
			matrix.SetSym(j, k, c[[2]int{a, members[k]}])
		}
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(matrix) || cholesky.Cond() > 1e12 {
		r.Fail(at, "pairs that are not listed count as 0", "no noises can have these correlations between %s: their matrix is not positive definite", what)
		return nil
	}
	var lower mat.TriDense
	cholesky.LTo(&lower)
	return &lower
}

// correlateStates writes each state's motion as a sum of independent ones: dB = L dW. A state whose noise is 0 has
// no motion, and its correlations have no effect.
func (r *correlationReader) correlateStates(at *node) {
	members := slices.DeleteFunc(r.ofStates.members(), func(state int) bool { return r.ownMotion[state] == noMotion })
	if len(members) > MaxCorrelated {
		r.Fail(at, "", "more than the limit of %d states are correlated", MaxCorrelated)
		return
	}
	if len(members) == 0 {
		return
	}
	lower := r.factor(r.ofStates, members, at, "states")
	if lower == nil {
		return
	}
	for j, state := range members {
		s := &r.m.States[state]
		scale := s.Noise[0].Scale
		s.Noise = nil
		for k, other := range members[:j+1] {
			if share := lower.At(j, k); share != 0 {
				term, problems := r.scope.Times(scale, share)
				r.report(problems, 0)
				s.Noise = append(s.Noise, NoiseTerm{r.ownMotion[other], term})
			}
		}
	}
}

func (r *correlationReader) correlateObservations(at *node) {
	n := len(r.m.Observations)
	switch {
	case len(r.ofObservations) == 0:
		return
	case n > MaxCorrelated:
		r.Fail(at, "", "a model with correlated observations may have at most %d observations", MaxCorrelated)
		return
	case len(r.varying) == 0 && r.factor(r.ofObservations, r.ofObservations.members(), at, "observations") == nil:
		return
	}
	full := make([][]float64, n)
	for j := range full {
		full[j] = make([]float64, n)
		full[j][j] = 1
	}
	for pair, rho := range r.ofObservations {
		full[pair[0]][pair[1]], full[pair[1]][pair[0]] = rho, rho
	}
	for pair, f := range r.varying {
		full[pair[0]][pair[1]], full[pair[1]][pair[0]] = math.NaN(), math.NaN()
		r.m.varying = append(r.m.varying, varyingPair{pair, f})
	}
	slices.SortFunc(r.m.varying, func(a, b varyingPair) int { return slices.Compare(a.pair[:], b.pair[:]) })
	r.m.Correlation = full
}
