package model

import (
	"slices"

	"example.com/fpf/internal/model/expr"
)

// Derived is a number that follows from the fitted params: another param, or a report that uses nothing but params.
type Derived struct {
	Name string
	Each bool // it may differ from series to series

	param, cell, report int // the param is −1 for a report
}

// Derived lists the numbers that a fit determines along with its unknowns.
func (m *Model) Derived() (all []Derived) {
	fitted, varying := newFittedUse(m), newFittedUse(m)
	clear(varying.follows)
	for k, p := range m.params {
		if p.bySeries != nil || slices.ContainsFunc(m.Unknowns, func(u Unknown) bool { return u.param == k && u.Each }) {
			varying.follows[p.name] = p.name
		}
	}
	for k, p := range m.params {
		written := m.origin.top["params"].Value.Pairs[k].Value
		if p.bySeries != nil {
			written = written.Pairs[0].Value
		}
		for cell, n := range p.cells(written) {
			unknown := slices.ContainsFunc(m.Unknowns, func(u Unknown) bool { return u.param == k && u.cell == cell })
			if !unknown && fitted.usedBy(n) != "" {
				all = append(all, Derived{Name: p.cellName(cell), Each: p.bySeries != nil || varying.usedBy(n) != "", param: k, cell: cell})
			}
		}
	}
	for k, r := range m.Reports {
		n := m.origin.top["report"].Value.Get(r.Name)
		_, constant := r.Formula.Constant()
		named := slices.ContainsFunc(all, func(d Derived) bool { return d.Name == r.Name })
		if constant && !named && fitted.usedBy(n) != "" {
			all = append(all, Derived{Name: r.Name, Each: varying.usedBy(n) != "", param: -1, report: k})
		}
	}
	return all
}

// Value is that of a derived number in the model, or in one that is bound from it.
func (d Derived) Value(m *Model) float64 {
	if d.param >= 0 {
		return m.params[d.param].values[d.cell]
	}
	return m.Reports[d.report].Formula.Scalar(&expr.Env{Inputs: make([]float64, len(m.Inputs))}, new(expr.Scratch))
}
