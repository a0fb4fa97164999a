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

// correct is the Gaussian's Correct for a reading of f.h·x.
func (f *Filter) correct(residual, total, noise float64) {
	f.past.Correct(f.h, f.ph, residual, total, noise)
	f.state.Correct(f.h, f.ph, residual, total, noise)
}

// zero makes a coordinate exactly 0.
func (f *Filter) zero(i int) {
	f.past.Scale(i, 0)
	f.state.Zero(i)
}
