package job

import (
	"context"
	"slices"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/forecast"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/series"
)

// written is the model as far as it decides which tables are written. Predict is no part of a run's identity.
func (j *job) written() *model.Model {
	m := *j.model
	m.Output.Predictions = m.Output.Predictions || j.Predict
	return &m
}

// predictAsBefore makes a resumed run go on with the tables that it began, and begin no others half way.
func (j *job) predictAsBefore(marks []output.Mark) {
	j.Predict = slices.ContainsFunc(marks, func(m output.Mark) bool { return m.File == output.PredictionsFile })
	j.folder.Reconsider(j.Predict, output.PredictionsFile, output.InnovationsFile)
}

// runFilter is filter.Run, with forecasts if they are written.
func (j *job) runFilter(ctx context.Context, readings series.Source) error {
	writes := j.folder != nil || j.results != nil && j.results.Predicts()
	if !writes || !j.written().Output.Predictions {
		return filter.Run(ctx, j.filter, readings, j)
	}
	j.forecaster = forecast.Follow(j.model, j.filter, readings)
	if j.pool != nil {
		j.forecaster.FollowMembers(j.pool)
	}
	defer func() { j.forecaster = nil }()
	return filter.Run(ctx, j.forecaster, j.forecaster, j)
}

// recordForecasts writes what was expected at a stop. Those rows stand even if a later reading on standard input
// supersedes the stop's others, so the marks to go back to come after them.
func (j *job) recordForecasts(r *series.Reading) (err error) {
	if j.forecaster != nil {
		j.results.WriteForecasts(j.tally.Rows, r, j.forecaster.Stop)
	}
	if j.data.Live && j.folder != nil {
		j.tally.LastRow.Marks, err = j.folder.Marks()
	}
	return err
}
