package job

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"

	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/job/tolerance"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/system/memory"
)

// The budget of one run in the search for a tolerance. Neither depends on the machine, so nor does the result.
const (
	toleranceMemory = 1 << 30
	toleranceWork   = 250e6 // see trials.work
)

func seeksTolerance(m *model.Model) bool { return m.Filter.Tolerance > 0 && output.HasParticles(m) }

func (j *job) checkTolerance() error {
	if !seeksTolerance(j.model) || !slices.ContainsFunc(j.model.Data, func(f model.DataFile) bool { return f.File == "-" }) {
		return nil
	}
	return &mistake.Error{Message: "filter.tolerance filters the data many times, so it cannot come from standard input",
		Hint: "save it to a file; or find the number of particles on a sample of it, and give that with --particles"}
}

// meetTolerance finds the number of particles, and makes the filter anew with it.
func (j *job) meetTolerance(ctx context.Context) error {
	saved, err := j.savedAccuracy()
	if err != nil {
		return err
	}
	j.release() // each trial reserves its own memory
	t, err := j.planTrials(ctx)
	if err != nil {
		return err
	}
	found := saved
	if saved == nil || saved.Digest != t.digest {
		found, err = j.search(ctx, t)
	}
	if err != nil {
		return err
	}
	if saved != nil && saved.Particles != found.Particles {
		j.Resume = false
		tell(j.Note, fmt.Sprintf("the data has changed, and now takes %d particles in place of %d, so the run starts from the beginning", found.Particles, saved.Particles))
	}
	if found.Shortfall != "" {
		j.warnOfData(warning.New(warning.ToleranceNotMet, "%s", found.Shortfall))
	}
	j.identity.Search, j.summary.Accuracy, j.model.Filter.Particles = found, &found.Accuracy, found.Particles
	if err := j.reserve(ctx); err != nil {
		return err
	}
	return j.makeFilter()
}

// savedAccuracy is what the search found before the run that is being resumed, or nil.
func (j *job) savedAccuracy() (saved *output.Search, err error) {
	if !j.Resume || j.folder == nil {
		return nil, nil
	}
	err = output.LoadCheckpoint(j.Dir, func(c *output.Checkpoint, _ io.Reader) error {
		saved, c.Marks = c.Search, nil // the tables are checked when they are taken up
		return j.checkIdentity(c)
	})
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return saved, err
}

func (j *job) search(ctx context.Context, t *trials) (*output.Search, error) {
	wanted := j.model.Filter.Tolerance
	most, bound := t.mostParticles()
	found, err := tolerance.Search{
		Wanted: wanted, First: j.model.Filter.Particles, Most: most,
		Run: func(particles int) (*tolerance.Trial, error) { return t.run(ctx, particles) },
		Tell: func(f tolerance.Finding) {
			tell(j.Note, fmt.Sprintf("with %d particles the error is about %.2g sd", f.Particles, f.Error))
		},
	}.Find(ctx)
	s := &output.Search{Particles: found.Particles, Digest: t.digest, Shortfall: shortfall(found, wanted, bound),
		Accuracy: output.Accuracy{Tolerance: wanted, Met: found.Error <= wanted, Converges: plan.Of(j.model).Converges}}
	if !math.IsNaN(found.Error) {
		s.Error = &found.Error
	}
	return s, err
}

// shortfall says why a search gave up, or is "" if it did not.
func shortfall(found tolerance.Finding, wanted float64, bound string) string {
	text := fmt.Sprintf("the tolerance of %g was not met: ", wanted)
	switch {
	case found.Error <= wanted:
		return ""
	case math.IsNaN(found.Error):
		return text + fmt.Sprintf("the error could not be measured, as trial runs failed: %v", found.Failure)
	}
	text += fmt.Sprintf("with %d particles the error is about %.2g sd", found.Particles, found.Error)
	if found.Failure != nil {
		return text + fmt.Sprintf(", and a trial run with more failed: %v", found.Failure)
	}
	return text + fmt.Sprintf(", and %d times as many would pass %s. It might take %.0e particles; give --particles to start from more",
		tolerance.Growth, bound, found.Needed(wanted))
}

// mostParticles is the largest cloud within the budget, and the part of the budget that sets it.
func (t *trials) mostParticles() (most int, bound string) {
	most, bound = MostParticles(t.model, toleranceMemory), "the budget of "+memory.Size(toleranceMemory)+" of memory"
	for t.work(most) > toleranceWork {
		most, bound = most*99/100, "the budget of work"
	}
	return most, bound
}
