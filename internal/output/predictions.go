package output

import (
	"example.com/fpf/internal/filter/forecast"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

var innovationColumns = []string{"observation", "reading", "censored", "span", "mean", "sd", "lower", "upper"}

// censorCells say on which side of its value a reading lies.
var censorCells = [...]string{series.Exactly: "", series.Below: "below", series.Above: "above"}

func predictionColumns(m *model.Model) []string {
	var names []string
	for _, o := range m.Observations {
		if forecast.Predicted(&o) {
			names = append(names, o.Name)
		}
	}
	return summaryColumns(names)
}

// Predicts reports whether there are tables for WriteForecasts.
func (r *Results) Predicts() bool { return r.predictions != nil }

// WriteForecasts adds the rows for what was expected at a stop, which is the row-th from 0. Write reports any error.
func (r *Results) WriteForecasts(row int, at *series.Reading, stop forecast.Stop) {
	r.stamp.set(at.Time)
	if row > 0 && !at.Repeat {
		r.predictions.Raw(r.stamp.cells)
		for _, e := range stop.Predictions {
			r.predictions.Number(e.Mean, e.SD, e.Q05, e.Q50, e.Q95)
		}
		r.predictions.endRow()
	}
	for _, o := range stop.Outcomes {
		r.innovations.Raw(r.stamp.cells)
		r.innovations.Text(r.model.Observations[o.Observation].Name)
		r.innovations.Number(o.Y)
		r.innovations.Text(censorCells[o.Censor])
		r.innovations.Number(o.Span, o.Mean, o.SD, o.Lower, o.Upper)
		r.innovations.endRow()
	}
}
