package job

import (
	"context"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/smoother"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/series"
)

// forwardShare is the part of a smoothed run's progress that goes to the filter.
const forwardShare = 0.5

// beginSmoothing makes the filter remember its legs, if smoothed rows are wanted and have somewhere to go.
// Its temporary files are in dir.
func (j *job) beginSmoothing(dir string) {
	if !j.model.Output.Smooth || j.folder == nil && j.Estimates == nil && j.results == nil {
		return
	}
	s := smoother.New(j.model, j.filter, dir)
	j.smoother, j.closers = s, append(j.closers, func() { _ = s.Close() }) // nothing in its files is wanted any more
}

// refilter takes a reading from before the checkpoint, which holds none of what the pass back needs.
func (j *job) refilter(ctx context.Context, r *series.Reading) error {
	if j.smoother == nil {
		return nil
	}
	if _, err := filter.Step(ctx, j.filter, r); err != nil {
		return err
	}
	j.report(r.Time, j.data)
	return j.smoother.Note(r)
}

// smooth makes the pass back, and writes its rows.
func (j *job) smooth(ctx context.Context) error {
	if j.smoother == nil {
		return nil
	}
	err := j.smoother.GoBack(ctx, func(share float64) { tell(j.Progress, forwardShare+(1-forwardShare)*share) })
	if err != nil {
		return err
	}
	if doubt := j.smoother.Doubt; doubt.Kind != "" {
		j.warn(warning.New(doubt.Kind, "at %s, %s", j.data.When(j.smoother.DoubtAt), doubt.Text))
	}
	if err := j.results.BeginSmoothed(); err != nil {
		return err
	}
	if err := j.smoother.Replay(j.results.WriteSmoothed); err != nil {
		return err
	}
	return j.results.Flush()
}
