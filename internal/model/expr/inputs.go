package expr

import "example.com/fpf/internal/message/mistake"

// Inputs lists the elements of Env.Inputs that the formula reads.
func (f *Formula) Inputs() []int { return f.leaves(opInput) }

// Readings lists the observations whose reading, Env.Y, the formula reads.
func (f *Formula) Readings() []int { return f.leaves(opReading) }

func (f *Formula) leaves(o op) (indices []int) {
	for _, step := range f.program.scalar {
		if step.op == o {
			indices = append(indices, step.args[0])
		}
	}
	return indices
}

// DefineInput makes name the next element of Env.Inputs.
func (s *Scope) DefineInput(name string) { s.names[name] = &binding{value: s.newInput(name)} }

func (s *Scope) newInput(name string) *node {
	s.inputs = append(s.inputs, name)
	return &node{op: opInput, uses: usesInput, index: len(s.inputs) - 1, name: name}
}

// ReserveInput returns the place of a new element of Env.Inputs, which no formula can name.
func (s *Scope) ReserveInput(name string) int { return s.newInput(name).index }

// InputNames names every element of Env.Inputs so far.
func (s *Scope) InputNames() []string { return s.inputs }

// Interpolate makes an input stand for value + slope·(t − since). The last two are new elements of Env.Inputs.
func (s *Scope) Interpolate(name string) (slope, since int) {
	g, b := s.graph, s.names[name]
	rise, from := s.newInput("slope("+name+")"), s.newInput("time("+name+")")
	b.value = g.apply(opAdd, b.value, g.apply(opMul, rise, g.apply(opSub, s.names["t"].value, from)))
	b.value.name = name
	return rise.index, from.index
}

// DefineReading makes name the reading of an observation, which is Env.Y.
func (s *Scope) DefineReading(name string, observation int) {
	s.names[name] = &binding{value: &node{op: opReading, uses: usesInput, index: observation, name: name}}
}

// Last is the two elements of Env.Inputs behind last(NAME).
type Last struct {
	Observation int
	Latest      int // the latest reading, that of the present time included
	Earlier     int // the latest before the present time
}

// observed is what last(NAME) knows of an observation, or of a vector of them.
type observed struct {
	first   int
	members []string
	vector  bool
	refusal string
}

// DefineObservations lets last() name an observation, or a vector and its members, of which the first has the given
// index. A refusal other than "" says why it may not.
func (s *Scope) DefineObservations(name string, members []string, vector bool, first int, refusal string) {
	for k, member := range members {
		s.observed[member] = observed{first + k, members[k : k+1], false, refusal}
	}
	if _, taken := s.observed[name]; vector && !taken && len(members) > 0 {
		s.observed[name] = observed{first, members, true, refusal}
	}
}

// Lasts lists the observations that formulas have named in last().
func (s *Scope) Lasts() []Last { return s.lasts }

// BeforeReadings says whether the formulas built from now on are worked out before the readings of their time are
// known, as a reading's own distribution is.
func (s *Scope) BeforeReadings(before bool) { s.before = before }

// last resolves last(NAME) or last(NAME[k]).
func (r *resolver) last(tree *Syntax) *node {
	const form = "write last(NAME), with the name of an observation"
	if len(tree.Args) != 1 || tree.Args[0].kind != syntaxName && tree.Args[0].kind != syntaxIndex {
		return r.fail(tree.Fault(form, "last takes the name of one observation"))
	}
	arg := tree.Args[0]
	o, known := r.observed[arg.Name]
	switch {
	case !known:
		return r.fail(arg.NameSpan().Fault(form, "%s is not an observation", mistake.Quote(arg.Name)))
	case o.refusal != "":
		return r.fail(arg.Fault("", "last cannot take %s: %s", arg.Name, o.refusal))
	case o.vector && len(arg.Args) != 1:
		return r.fail(arg.Fault("write last("+arg.Name+"[i])", "%s is a vector, and takes one index", arg.Name))
	case !o.vector && arg.kind == syntaxIndex:
		return r.fail(arg.Fault("", "%s is not a vector", arg.Name))
	case !o.vector:
		return r.lastOf(o.first, o.members[0])
	}
	index := r.resolve(arg.Args[0])
	if index == nil {
		return nil
	}
	value, ok := r.wholeNumber(index, arg.Args[0], "the index of an observation")
	if !ok {
		return nil
	}
	k := wrapIndex(value, len(o.members))
	return r.lastOf(o.first+k, o.members[k])
}

func (r *resolver) lastOf(observation int, name string) *node {
	pair, made := r.lastNodes[observation]
	if !made {
		pair = [2]*node{r.newInput("last(" + name + ")"), r.newInput("last(" + name + ")")}
		r.lastNodes[observation], r.lasts = pair, append(r.lasts, Last{observation, pair[0].index, pair[1].index})
	}
	if r.before {
		return pair[1]
	}
	return pair[0]
}
