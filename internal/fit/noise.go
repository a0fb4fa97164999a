package fit

import (
	"slices"

	"example.com/fpf/internal/filter/analytic"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/series"
)

// A filter gives a continuous observation's likelihood relative to that of its noise alone. Where that noise is
// fitted, the reference moves with the params, and must be put back.

// pureNoise is the log-density of the continuous observations if they were noise alone.
func pureNoise(m *model.Model, readings series.Memory) (logDensity float64, err error) {
	spans := analytic.NewSpans(m)
	for k, r := range readings {
		if k > 0 && len(spans.Observations) > 0 {
			before := &readings[k-1]
			if err := spans.Pass(&expr.Env{T: r.Time.Float(), Inputs: before.Inputs}, r.Time.Sub(before.Time)); err != nil {
				return 0, err
			}
		}
		for _, v := range r.Values {
			if slot, gathers := spans.Slot(v.Observation); gathers {
				logDensity += spans.Close(slot, v)
			}
		}
	}
	return logDensity, nil
}

func withReference(o outcome, s *oneSeries, bind binder) outcome {
	m, err := bind(s)
	if o.err = err; err == nil {
		var reference float64
		reference, o.err = pureNoise(m, s.readings)
		o.logLik += reference
	}
	return o
}

// findFittedNoise compares the model at its start with the same at other values of all the unknowns.
func (l *likelihood) findFittedNoise(other *model.Model) error {
	first := &l.series[0]
	a, errA := pureNoise(first.model, first.readings)
	b, errB := pureNoise(other, first.readings)
	l.fitsNoise = a != b || errA != nil || errB != nil
	if l.fitsNoise && slices.ContainsFunc(other.Observations, func(o model.Observation) bool { return o.Kind == model.Continuous && o.Noise.UsesTime() }) {
		return &mistake.Error{File: l.model.Path, Message: "the noise of a continuous observation cannot be fitted if it varies with t",
			Hint: "let it vary with an input that holds between rows"}
	}
	return nil
}
