package kalman

import (
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/smooth"
)

// Remember starts the smoother.
func (f *Filter) Remember(tape *smooth.Tape) {
	f.past = newRTS(tape, f.model.States, len(f.state.Mean))
}

// Back is the Gaussian at the start of one more leg, given all the data.
func (f *Filter) Back(bool) (filter.Posterior, error) {
	f.diagnostics.Doubts = nil
	if err := f.past.Back(&f.state); err != nil {
		return nil, err
	}
	err := f.tidy()
	return f.Posterior(), err
}

// correct conditions on a reading of f.h·x, on which the Gaussian has been projected.
func (f *Filter) correct(residual, noise float64) {
	g := &f.state
	f.past.Correct(g, f.h, 0, g.dense+noise, noise)
	g.condition(f.h, residual, noise)
	f.past.Shift(g.gain, residual)
}

// fold moves a row into the covariance, at any point of a leg.
func (f *Filter) fold(r int) {
	f.past.Fold(f.state.wide.Row(r))
	f.state.fold(r)
}

// zero makes a coordinate exactly 0.
func (f *Filter) zero(i int) {
	f.past.Scale(i, 0)
	f.state.scale(i, 0)
	f.state.Mean[i] = 0
}
