package model

import (
	"maps"
	"slices"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/yamlfile"
)

// In a model with `by`, a param may be a map from the name of each series to its value there. The model as loaded has
// the first of those values.

// valueForSeries returns where a param's value is written, which for a map is its first entry.
func (l *loader) valueForSeries(name string, n *node) *node {
	if n.Kind != yamlfile.Map || len(n.Pairs) == 0 {
		return n
	}
	if l.top["by"].Value == nil {
		l.Fail(n, "name the column that tells series apart, as in by: subject", "params.%s has a value for each series, but the model has no by:", name)
	}
	first := l.Pairs(n, "params."+name)[0]
	for _, p := range n.Pairs[1:] {
		if !sameShape(p.Value, first.Value) {
			l.Fail(p.Value, "", "params.%s has another shape for %s than for %s", name, mistake.Quote(p.Key.Text), mistake.Quote(first.Key.Text))
		}
	}
	return first.Value
}

func seriesValues(n *node) map[string]*node {
	if len(n.Pairs) == 0 {
		return nil
	}
	values := make(map[string]*node, len(n.Pairs))
	for _, p := range n.Pairs {
		values[p.Key.Text] = p.Value
	}
	return values
}

func sameShape(a, b *node) bool {
	return a.Kind == b.Kind && slices.EqualFunc(a.Items, b.Items, sameShape)
}

// VariesBySeries reports whether some param has a value for each series.
func (m *Model) VariesBySeries() bool {
	return slices.ContainsFunc(m.params, func(p param) bool { return p.bySeries != nil })
}

// KnownParamsVary reports whether some value that is not fitted may differ from series to series.
func (m *Model) KnownParamsVary() bool {
	known := 0
	for _, p := range m.params {
		if p.bySeries != nil {
			known += len(p.values)
		}
	}
	for _, u := range m.Unknowns {
		if m.params[u.param].bySeries != nil {
			known--
		}
	}
	return known > 0
}

// ForSeries returns the model with the params of one series. That is m itself if they are the same in all.
func (m *Model) ForSeries(name string) (*Model, error) {
	if !m.VariesBySeries() {
		return m, nil
	}
	block := m.paramsWith(nil)
	for k, p := range m.params {
		if p.bySeries == nil {
			continue
		}
		if block.Pairs[k].Value = p.bySeries[name]; p.bySeries[name] == nil {
			var file yamlfile.File
			file.Fail(block.Pairs[k].Key, "add one, or fit the model to this data", "%s has no value for %s %s", p.name, m.By, mistake.Quote(name))
			return nil, file.Err()
		}
	}
	own, err := m.rebuild(block)
	if err != nil {
		return nil, err
	}
	own.origin.top, own.Unknowns = maps.Clone(m.origin.top), slices.Clone(m.Unknowns)
	own.origin.top["params"] = yamlfile.Pair{Key: m.origin.top["params"].Key, Value: block}
	for k, u := range own.Unknowns {
		own.Unknowns[k].Start = own.params[u.param].values[u.cell]
	}
	return own, nil
}

// BindSeries is Bind with values for each of the named series. An unknown without Each takes the first series' value.
func (m *Model) BindSeries(names []string, values [][]float64) (*Model, error) {
	block := m.paramsWith(nil)
	for s, name := range names {
		own, err := m.ForSeries(name)
		if err != nil {
			return nil, err
		}
		for k, pair := range own.paramsWith(values[s]).Pairs {
			fitted := func(each bool) bool {
				return slices.ContainsFunc(m.Unknowns, func(u Unknown) bool { return u.param == k && u.Each == each })
			}
			switch {
			case fitted(true):
				if s == 0 {
					block.Pairs[k].Value = newMap()
				}
				bySeries := block.Pairs[k].Value
				bySeries.Pairs = append(bySeries.Pairs, yamlfile.Pair{Key: yamlfile.Text(name), Value: pair.Value})
			case fitted(false) && s == 0:
				block.Pairs[k].Value = pair.Value
			}
		}
	}
	bound, err := m.rebuild(block)
	if err == nil {
		bound.origin.top = maps.Clone(m.origin.top)
		bound.origin.top["params"] = yamlfile.Pair{Key: m.origin.top["params"].Key, Value: block}
	}
	return bound, err
}
