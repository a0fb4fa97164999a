package model

import (
	"fmt"
	"slices"

	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/model/yamlfile"
)

// param is a constant, a list of them, or a matrix.
type param struct {
	name    string
	values  []float64 // of a matrix, its rows end to end
	list    bool      // it takes an index, or two
	columns int       // of a matrix; 0 for anything else

	bySeries map[string]*node // nil unless it has a value for each series
}

func (l *loader) readParams() {
	pairs := l.Pairs(l.top["params"].Value, "params")
	for _, pair := range pairs {
		name := pair.Key.Text
		if !l.declare(name, pair.Key, "a param") {
			continue
		}
		if l.symbols != nil {
			l.m.params = append(l.m.params, l.defineSymbolic(len(l.m.params), name, l.valueForSeries(name, pair.Value)))
			continue
		}
		p, ok := l.readParam(name, l.valueForSeries(name, pair.Value))
		p.bySeries = seriesValues(pair.Value)
		switch {
		case !ok:
			l.scope.DefineFaulty(name)
		case p.list:
			l.scope.DefineList(name, p.values, p.columns)
		default:
			l.scope.DefineConstant(name, p.values[0])
		}
		l.m.params = append(l.m.params, p)
	}
	l.keep("params", pairs)
}

func (l *loader) readParam(name string, n *node) (p param, ok bool) {
	p, ok = param{name: name, list: len(n.Items) > 0}, true
	if p.list && n.Items[0].Kind == yamlfile.List {
		p.columns, ok = len(n.Items[0].Items), l.isMatrix(n, "params."+name)
	}
	if !ok {
		return p, false
	}
	for _, cell := range p.cells(n) {
		v, valid := l.number(cell, "params."+name, 0, anyNumber)
		p.values, ok = append(p.values, v), ok && valid
	}
	return p, ok
}

// isMatrix reports whether every item of a list is a list of the same length, and says otherwise which is not.
func (l *loader) isMatrix(n *node, path string) bool {
	columns := len(n.Items[0].Items)
	for k, row := range n.Items {
		switch {
		case len(row.Items) == 0:
			l.Fail(row, "a matrix is a list of rows, as in [[1, 2], [3, 4]]", "row %d of %s must be a list of one or more numbers", k+1, path)
			return false
		case len(row.Items) != columns:
			l.Fail(row, "every row of a matrix has the same length", "row %d of %s has %s, but the first has %d", k+1, path, phrase.Count(len(row.Items), "number"), columns)
			return false
		}
	}
	return true
}

// cells returns where each of the param's values is written, given where the whole is.
func (p *param) cells(n *node) (cells []*node) {
	switch {
	case !p.list:
		return []*node{n}
	case p.columns == 0:
		return n.Items
	}
	for _, row := range n.Items {
		cells = append(cells, row.Items...)
	}
	return cells
}

// arrange is the inverse of cells.
func (p *param) arrange(cells []*node) *node {
	list := func(items []*node) *node { return &node{Kind: yamlfile.List, Items: items} }
	switch {
	case !p.list:
		return cells[0]
	case p.columns == 0:
		return list(cells)
	}
	return listNode(slices.Collect(slices.Chunk(cells, p.columns)), list)
}

// cellName is how a formula reads the kth value, counted from 0.
func (p *param) cellName(k int) string {
	switch {
	case !p.list:
		return p.name
	case p.columns == 0:
		return fmt.Sprintf("%s[%d]", p.name, k+1)
	}
	return fmt.Sprintf("%s[%d,%d]", p.name, k/p.columns+1, k%p.columns+1)
}

func (p *param) describe() string {
	if len(p.values) == 1 {
		return p.name + " = " + expr.Number(p.values[0])
	}
	shown := listNode(p.values[:min(len(p.values), mostDescribed)], numberNode)
	if len(p.values) > mostDescribed {
		return fmt.Sprintf("%s = %s, the first of %d", p.name, shown.Inline(), len(p.values))
	}
	return p.name + " = " + p.arrange(shown.Items).Inline()
}
