package data

import (
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
)

// ReadPrior reads the samples in a model's prior file, as samples[state][k].
// The weights sum to 1, and are nil if the file has no column `weight`. If it
// has a column `t`, as a run's particles.csv does, only its last time is taken.
func ReadPrior(m *model.Model) (samples [][]float64, weights []float64, err error) {
	p := &prior{states: m.States, names: m.StateNames(), last: math.Inf(-1)}
	f := &file{spec: m.Table, name: m.PriorFile, options: tableOptions(m.Table, p.names)}
	f.open, err = fromPath(m.PriorFile)
	if err != nil {
		return nil, nil, err
	}
	p.grid, err = f.openGrid(p.choose)
	if err != nil {
		return nil, nil, err
	}
	defer p.close()
	if !p.timed {
		p.kept, err = p.room(len(p.kept))
	}
	if err != nil {
		return nil, nil, err
	}
	if err := p.each(p.add); err != nil {
		return nil, nil, err
	}
	if p.outside != nil {
		return nil, nil, p.outside
	}
	if text := p.text.Skipped.Totals; text.Count > 0 { // there is no way to warn of it
		return nil, nil, &mistake.Error{File: f.name, Message: fmt.Sprintf("%v is not a sample", text), Hint: "remove it, or begin it with #"}
	}
	samples = p.kept[:len(m.States)]
	if p.weighted {
		weights, err = p.normalise(p.kept[len(m.States)])
	}
	return samples, weights, err
}

// prior gathers samples. A row holds the states, then the weight and the time if the file has them.
type prior struct {
	*grid
	states          []model.State
	names           []string
	weighted, timed bool
	last            float64
	kept            [][]float64
	outside         *mistake.Error // the first kept sample that the model does not allow
}

func (p *prior) choose(h *header) ([]int, error) {
	n := len(p.names)
	renamed := map[string]string{}
	if slices.Contains(h.names, "group.1") { // as a run with `by` writes a state named group
		renamed["group"] = "group.1"
	}
	places, err := h.match(append(slices.Clone(p.names), "weight"), renamed)
	if err != nil {
		return nil, err
	}
	if i := slices.Index(places[:n], unmatched); i >= 0 {
		return nil, h.mistake(mistake.Suggest(p.names[i], h.names), "the prior has no column for the state %s; %s", p.names[i], h.list())
	}
	p.weighted = places[n] != unmatched
	if !p.weighted {
		places = places[:n]
	}
	p.kept = make([][]float64, len(places))
	at, err := h.find("t", true)
	p.timed = at != unmatched
	if p.timed {
		places = append(places, at)
	}
	return places, err
}

func (p *prior) add(values []float64) error {
	if t := values[len(values)-1]; p.timed && t < p.last {
		return nil
	} else if p.timed && t > p.last {
		p.last, p.outside = t, nil
		for i := range p.kept {
			p.kept[i] = p.kept[i][:0]
		}
	}
	for i := range p.states {
		switch s := &p.states[i]; {
		case p.outside != nil:
		case values[i] < s.Lo || values[i] > s.Hi:
			p.outside = p.text.MistakeAt(p.places[i], fmt.Sprintf("%v is outside the bounds of %s, [%v, %v]", values[i], s.Name, s.Lo, s.Hi), "")
		case s.Integer && !model.IsWhole(values[i]):
			p.outside = p.text.MistakeAt(p.places[i], fmt.Sprintf("%v is a fraction, but %s is an integer", values[i], s.Name), "")
		}
	}
	if n := len(p.states); p.weighted && values[n] < 0 {
		return p.text.MistakeAt(p.places[n], "a weight cannot be negative", "if these are logarithms, take their exponentials")
	}
	return p.appendTo(p.kept, values)
}

func (p *prior) normalise(weights []float64) ([]float64, error) {
	largest, total := slices.Max(weights), 0.0
	if largest == 0 {
		return nil, &mistake.Error{File: p.name, Message: "every weight is 0"}
	}
	for i := range weights {
		weights[i] /= largest
		total += weights[i]
	}
	for i := range weights {
		weights[i] /= total
	}
	return weights, nil
}
