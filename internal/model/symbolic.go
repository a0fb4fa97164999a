package model

import (
	"slices"

	"example.com/fpf/internal/model/expr"
)

// Symbolic returns the model with Env.Parameters[k] in its formulas for the k-th unknown, so that they can be
// differentiated and compiled once for a whole fit. It fails if an unknown stands where a constant must, as in a bound.
// No filter can run it.
func (m *Model) Symbolic() (*Model, error) {
	return m.rebuildWith(m.paramsWith(nil), m.Unknowns)
}

// defineSymbolic defines the param with the given place, whose cells are unknowns or formulas of those above.
func (l *loader) defineSymbolic(place int, name string, n *node) param {
	p := param{name: name, list: len(n.Items) > 0}
	if p.list {
		p.columns = len(n.Items[0].Items)
	}
	var cells []*expr.Formula
	for cell, written := range p.cells(n) {
		if k := slices.IndexFunc(l.symbols, func(u Unknown) bool { return u.param == place && u.cell == cell }); k >= 0 {
			cells = append(cells, l.scope.Parameter(p.cellName(cell), k))
		} else {
			cells = append(cells, l.build(written, "params."+name, "a number", 0))
		}
	}
	if slices.Contains(cells, nil) {
		l.scope.DefineFaulty(name)
	} else {
		l.scope.DefineFormulas(name, cells, p.list, p.columns)
	}
	return p
}
