package expr

// Parameter returns the formula that is Env.Parameters[k].
func (s *Scope) Parameter(name string, k int) *Formula {
	root := &node{op: opParameter, uses: usesInput, index: k, name: name}
	return &Formula{graph: s.graph, root: root, program: compile(root)}
}

// DefineFormulas is DefineList for values that need not be constant. Unless list is set there is one, and name is that.
func (s *Scope) DefineFormulas(name string, values []*Formula, list bool, columns int) {
	b := &binding{columns: columns}
	for _, f := range values {
		b.vector = append(b.vector, f.root)
	}
	if !list {
		b.value, b.vector = b.vector[0], nil
	}
	s.names[name] = b
}

// constant reports whether every element of a list is.
func (b *binding) constant() bool {
	for _, n := range b.vector {
		if n.op != opConstant {
			return false
		}
	}
	return true
}
