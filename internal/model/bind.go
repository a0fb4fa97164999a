package model

import (
	"maps"
	"slices"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/model/yamlfile"
)

// origin is a model's text, parsed. Nothing in it changes once the model is loaded.
type origin struct {
	top   fields
	trees map[*node]*expr.Syntax
	homes map[*expr.Source]*node
}

// Bind returns the model with a new value for each of its Unknowns. Params that are formulas of those follow.
// The settings and sources stay as they are in m, no file is read, and no formula is parsed again.
//
// Values that the model cannot have, such as a negative sd, are mistakes. Bind is safe for concurrent use.
func (m *Model) Bind(values []float64) (*Model, error) { return m.rebuild(m.paramsWith(values)) }

// WithoutReports returns the model with no report: block, which binds sooner.
func (m *Model) WithoutReports() *Model {
	bare := *m
	bare.Reports, bare.origin.top = nil, maps.Clone(m.origin.top)
	delete(bare.origin.top, "report")
	return &bare
}

// rebuild reads the problem again, with another params: block.
func (m *Model) rebuild(params *node) (*Model, error) { return m.rebuildWith(params, nil) }

func (m *Model) rebuildWith(params *node, symbols []Unknown) (*Model, error) {
	l := newLoader(new(yamlfile.File), &Model{Path: m.Path, Settings: m.Settings, Sources: m.Sources})
	l.top, l.trees, l.homes = maps.Clone(m.origin.top), maps.Clone(m.origin.trees), maps.Clone(m.origin.homes)
	l.top["params"] = yamlfile.Pair{Key: m.origin.top["params"].Key, Value: params}
	l.symbols = symbols
	l.readProblem()
	if err := l.Err(); err != nil {
		return nil, err
	}
	if len(l.m.States) != len(m.States) || len(l.m.Observations) != len(m.Observations) || !slices.Equal(l.m.Inputs, m.Inputs) {
		return nil, &mistake.Error{File: m.Path, Message: "the new values of the params change the size of a vector"}
	}
	bound := *m
	bound.Problem, bound.written = l.m.Problem, newMap()
	for _, p := range m.written.Pairs {
		if p.Key.Text == "params" {
			p.Value = params
		}
		bound.written.Pairs = append(bound.written.Pairs, p)
	}
	return &bound, nil
}

// paramsWith returns the params: block with the values written in the places of the unknowns.
func (m *Model) paramsWith(values []float64) *node {
	block := newMap()
	if given := m.origin.top["params"].Value; given != nil {
		block.Pairs = slices.Clone(given.Pairs)
	}
	for k, u := range m.Unknowns[:len(values)] {
		p, written := &m.params[u.param], &block.Pairs[u.param].Value
		if (*written).Kind == yamlfile.Map {
			*written = (*written).Pairs[0].Value
		}
		cells := slices.Clone(p.cells(*written))
		cells[u.cell] = numberNode(values[k])
		*written = p.arrange(cells)
	}
	return block
}
