package data

import (
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/series"
)

// source is where a sampled value of the current reading came from.
type source struct {
	place
	target *target
	inputs int // where the inputs that its file has given at this time begin in merge.given; −1 if the file has none
}

// takeSamples adds the sampled values of a feed's head to the reading, after the row's inputs have been taken.
func (m *merge) takeSamples(d *feed) {
	inputs := -1
	for i, y := range d.head.cells {
		c := &d.columns[i]
		if !c.role.isSampled() || c.scan >= 0 || math.IsNaN(y) {
			continue
		}
		if d.given != nil && inputs < 0 {
			inputs, m.given = len(m.given), append(m.given, d.given...)
		}
		v := series.Value{Observation: c.index, Y: y, Censor: d.head.marks[i].censor()}
		m.reading.Values = append(m.reading.Values, v)
		m.sources = append(m.sources, source{d.placeOf(c), c.target, inputs})
		if m.first {
			d.likeness[i].add(y, m.times, v.Censor != series.Exactly)
			d.noteAbsentInputs(i)
		}
	}
}

func (d *feed) placeOf(c *column) place { return place{d.file, d.lineOf(d.head.line, c.at), d.at} }

// noteAbsentInputs counts a value whose row has a cell for an input that it needs, but nothing in that cell.
func (d *feed) noteAbsentInputs(i int) {
	l := &d.likeness[i]
	for _, k := range d.needed[i] {
		if !math.IsNaN(d.head.cells[k]) {
			continue
		}
		marked := d.head.marks[k] == absent
		if l.withoutInput == 0 || marked && !l.markedAsAbsent {
			l.firstWithout, l.lackedInput, l.markedAsAbsent = d.placeOf(&d.columns[k]), k, marked
		}
		l.withoutInput++
		return
	}
}

// warnOfAbsentInputs is silent about an input that is left empty on most rows, since it is then meant to hold.
func (m *merge) warnOfAbsentInputs(d *feed) {
	for i, l := range d.likeness {
		if l.withoutInput > 0 && (l.markedAsAbsent || 2*l.withoutInput < l.values) {
			m.warn(warning.MissingInput, "%v: %s needs the input %s, which is missing on this row, so its earlier value is used (%s in all); "+
				"fill it in, or mark the reading as missing too", l.firstWithout, d.columns[i].name, d.columns[l.lackedInput].name, phrase.Count(l.withoutInput, "row"))
			return
		}
	}
}

// giveOwnInputs gives the values of a row the inputs of that row, if a later row at this time has changed one that
// they need. Rows that come out alike share their inputs, so that a filter takes them together.
func (m *merge) giveOwnInputs() {
	r := &m.reading
	var known []*[]float64
	for to := 0; to < len(m.sources); {
		from := to
		at, differs := m.sources[from].inputs, false
		for ; to < len(m.sources) && m.sources[to].inputs == at; to++ {
			differs = differs || at >= 0 && slices.ContainsFunc(m.sources[to].target.needs, func(k int) bool {
				return !math.IsNaN(m.given[at+k]) && m.given[at+k] != r.Inputs[k]
			})
		}
		if !differs {
			continue
		}
		own := slices.Clone(r.Inputs)
		for k, u := range m.given[at : at+len(m.model.Given)] {
			if !math.IsNaN(u) {
				own[k] = u
			}
		}
		const mostCompared = 16
		known = known[max(0, len(known)-mostCompared):]
		same := slices.IndexFunc(known, func(other *[]float64) bool { return slices.Equal(*other, own) })
		if same < 0 {
			same, known = len(known), append(known, &own)
		}
		for k := from; k < to; k++ {
			r.Values[k].Inputs = known[same]
		}
	}
}

// checkSamples refuses, or drops, the values that cannot be used.
func (m *merge) checkSamples() error {
	dropped := 0
	for k, from := range m.sources {
		fault := m.faultOf(m.reading.Values[k-dropped], from)
		if fault == nil {
			continue
		}
		if err := m.drop(from.file, fault); err != nil {
			return err
		}
		m.reading.Values = slices.Delete(m.reading.Values, k-dropped, k-dropped+1)
		dropped++
	}
	return nil
}

// faultOf is the mistake in a value that no state could give, or whose inputs put an index out of range. Otherwise it is nil.
func (m *merge) faultOf(v series.Value, from source) *mistake.Error {
	t := from.target
	m.env.T, m.env.Inputs = m.reading.Time.Float(), m.reading.Inputs
	if v.Inputs != nil {
		m.env.Inputs = *v.Inputs
	}
	if err := m.ledger.CheckIndices(m.env.Inputs, t.index); err != nil {
		return from.mistake(err)
	}
	var reach dist.Reach
	possible := t.limited == nil || t.limited.Allows(func(r dist.Reach) bool {
		reach = r
		return v.Censor == series.Below && v.Y > r.Lo || v.Censor == series.Above && v.Y < r.Hi || v.Censor == series.Exactly && r.Holds(v.Y)
	}, &m.env, &m.formulas)
	if possible {
		return nil
	}
	return &mistake.Error{File: from.file.name, Line: from.line,
		Hint:    `mend it, or, if it means "not observed", list it under table.missing; if it is right, the model needs another distribution`,
		Message: fmt.Sprintf("no state could give %s%v for %s: %s %s", [...]string{"", "<", ">"}[v.Censor], v.Y, t.name, t.limited.Label, limitOf(t.limited, reach, v))}
}

func limitOf(d *dist.Distribution, r dist.Reach, v series.Value) string {
	switch low := v.Censor == series.Below || v.Censor == series.Exactly && v.Y <= r.Lo; {
	case d.IsMixture():
		return "has no part that reaches it"
	case low && r.LoOpen:
		return "gives only values above " + expr.Number(r.Lo)
	case low:
		return "gives at least " + expr.Number(r.Lo)
	case r.HiOpen:
		return "gives only values below " + expr.Number(r.Hi)
	}
	return "gives at most " + expr.Number(r.Hi)
}
