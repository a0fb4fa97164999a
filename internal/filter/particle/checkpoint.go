package particle

import (
	"encoding"
	"encoding/gob"
	"errors"
	"io"

	"example.com/fpf/internal/data"
)

// saved is all that the filter carries from one reading to the next. Checkpoints hold it by field name:
// a field may be added if its zero value is a fair default, but never renamed.
type saved struct {
	Now                 data.Time
	Inputs              []float64
	X                   [][]float64
	LogWeights, Weights []float64
	Effective           float64
	Spans               []span
	Draws               uint64
	Warm                [][]float64
	Solver              []byte
}

// Save writes the filter as it stands after an Update.
func (f *Filter) Save(w io.Writer) (err error) {
	s := saved{
		Now: f.now, Inputs: f.env.Inputs, X: f.env.X, LogWeights: f.weights.logs, Weights: f.weights.values,
		Effective: f.weights.effective, Spans: f.spans, Draws: f.random.Draws, Warm: f.gains.warm,
	}
	if solver, ok := f.gains.solver.(encoding.BinaryMarshaler); ok {
		if s.Solver, err = solver.MarshalBinary(); err != nil {
			return err
		}
	}
	return gob.NewEncoder(w).Encode(s)
}

// Load restores what Save wrote for the same model.
func (f *Filter) Load(r io.Reader) error {
	var s saved
	if err := gob.NewDecoder(r).Decode(&s); err != nil {
		return err
	}
	if !f.fits(&s) {
		return errors.New("the saved cloud does not fit this model")
	}
	f.started, f.now, f.spans, f.random.Draws, f.gains.warm = true, s.Now, s.Spans, s.Draws, s.Warm
	f.env.X, f.env.T, f.env.Inputs = s.X, s.Now.Float(), s.Inputs
	f.weights.logs, f.weights.values, f.weights.effective = s.LogWeights, s.Weights, s.Effective
	f.summary.fresh = false
	if solver, ok := f.gains.solver.(encoding.BinaryUnmarshaler); ok {
		return solver.UnmarshalBinary(s.Solver)
	}
	return nil
}

func (f *Filter) fits(s *saved) bool {
	fits := len(s.X) == len(f.model.States) && len(s.Spans) == len(f.spans) && len(s.Inputs) == len(f.model.Inputs) &&
		(s.Warm == nil || len(s.Warm) == len(f.spans)+1) && len(s.LogWeights) == len(s.Weights) && (s.Weights == nil || len(s.Weights) == f.n)
	for _, column := range s.X {
		fits = fits && len(column) == f.n
	}
	for _, span := range s.Spans {
		fits = fits && (!span.Open || len(span.Path) == f.n)
	}
	return fits
}
