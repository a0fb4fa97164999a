package mixture

import (
	"bufio"
	"encoding/gob"
	"errors"
	"io"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/filter/islands"
	"example.com/fpf/internal/filter/replay"
)

// saved is what the filter carries from one reading to the next, apart from each part's weights and columns, which follow
// it as raw numbers. Checkpoints hold it by field name.
type saved struct {
	Clock analytic.Clock
	Spans analytic.OpenSpans
	Stops uint64
	Parts []savedPart
}

type savedPart struct {
	Gaussians, Width int
	Scores           [islands.Count]float64
	Chain            *replay.Chain
	Opening          float64
	Losses           islands.Losses
}

func (p *part) numbers() [][]float64 { return append([][]float64{p.weights.Within}, p.State()...) }

// Save writes the filter as it stands after an Update.
func (f *Filter) Save(w io.Writer) error {
	s := saved{Clock: f.clock, Spans: f.spans.Open, Stops: f.stops}
	var columns [][]float64
	for _, p := range f.parts {
		s.Parts, columns = append(s.Parts, savedPart{p.Len(), len(p.State()), p.weights.Scores, p.chain, p.opening, p.losses}), append(columns, p.numbers()...)
	}
	if err := gob.NewEncoder(w).Encode(s); err != nil {
		return err
	}
	return filter.WriteColumns(w, columns)
}

// Load restores what Save wrote for the same model.
func (f *Filter) Load(from io.Reader) error {
	r := bufio.NewReader(from) // given a buffer, gob reads no further than its value
	var s saved
	if err := gob.NewDecoder(r).Decode(&s); err != nil {
		return err
	}
	misfit := errors.New("the saved mixture does not fit this model")
	if f.allocate(); len(s.Parts) != len(f.parts) || len(s.Spans.Length) != len(f.spans.Open.Length) ||
		len(s.Spans.Noise.Cov) != len(f.spans.Open.Noise.Cov) || len(s.Clock.Inputs) < f.traits.Inputs {
		return misfit
	}
	f.clock, f.spans.Open, f.stops = s.Clock, s.Spans, s.Stops
	f.posterior.changed()
	for k, p := range f.parts {
		saved := s.Parts[k]
		if saved.Gaussians != p.Len() || saved.Width != len(p.State()) || (saved.Chain == nil) != (p.chain == nil) || p.chain != nil && !p.chain.Adopt(saved.Chain) {
			return misfit
		}
		p.weights.Scores, p.opening, p.losses = saved.Scores, saved.Opening, saved.Losses
		if err := filter.ReadColumns(r, p.numbers()); err != nil {
			return err
		}
	}
	return nil
}
