package job

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"iter"
	"math"
	"time"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/series"
)

// Whether a checkpoint waits for the disk. The one at the end of a run does not, since that would take
// longer than a short run does; if power fails first, the checksums tell.
const (
	durably = true
	quickly = false
)

// checkpointing is the part of a job that saves it and takes it up again.
type checkpointing struct {
	modelText []byte            // for model.yaml; nil if that file is the input
	identity  output.Checkpoint // the fields that say which run this is
	saved     time.Duration     // since the job started
	forecast  bool              // the data has ended
	scratch   []byte
	replay    replay
}

// replay is the readings that a resumed run has already used. They are read again only to see that they are the same.
type replay struct {
	left   int
	digest uint32
	marks  []output.Mark
}

// startOrResume loads the checkpoint if it should and there is one with readings in it; else it begins the run.
func (j *job) startOrResume() error {
	if j.folder == nil {
		return j.begin(nil)
	}
	if j.Resume {
		if err := j.loadCheckpoint(); err != nil || j.replay.left > 0 {
			return err
		}
		tell(j.Note, j.Dir+" has no saved progress, so the run starts from the beginning")
	}
	// An empty checkpoint takes the place of the earlier run's before any of that run's files goes.
	return j.begin(func() error {
		return j.folder.SaveCheckpoint(j.identity, func(io.Writer) error { return nil }, quickly)
	}, output.CheckpointFile)
}

// checkpoint saves the run as it stands after its last row. A forecast is never saved: the checkpoint stays at
// the end of the data, from where added rows can be taken up.
func (j *job) checkpoint(durable bool) (err error) {
	if j.folder == nil || j.forecast || j.tally.Readings == 0 {
		return nil
	}
	c := j.identity
	c.Tally = j.tally
	c.Watch, err = j.monitor.MarshalBinary()
	if err != nil {
		return err
	}
	err = j.folder.SaveCheckpoint(c, j.filter.Save, durable)
	j.saved = time.Since(j.started)
	return err
}

func (j *job) loadCheckpoint() error {
	err := output.LoadCheckpoint(j.Dir, func(c *output.Checkpoint, filterState io.Reader) error {
		if err := j.checkIdentity(c); err != nil || c.Tally.Readings == 0 {
			return err
		}
		j.noteOtherProgram(c)
		j.summary.Layout, j.identity.Layout = max(c.Layout, 1), max(c.Layout, 1)
		j.tally, j.replay = c.Tally, replay{left: c.Tally.Readings, marks: c.Marks}
		j.predictAsBefore(c.Marks)
		if j.smoother != nil {
			tell(j.Note, "smoothing needs every row, so the rows before the checkpoint are filtered again")
			return j.monitor.UnmarshalBinary(c.Watch)
		}
		return errors.Join(j.monitor.UnmarshalBinary(c.Watch), j.filter.Load(filterState))
	})
	if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	// A run that has rows has a checkpoint, unless someone took it away.
	if earlier, err := output.ReadSummary(j.Dir); err == nil && earlier.Command == j.summary.Command && earlier.Rows > 0 {
		return j.refusal("its " + output.CheckpointFile + " is missing")
	}
	return nil
}

func (j *job) refusal(why string) error {
	return &mistake.Error{File: j.Dir, Message: "cannot resume: " + why, Hint: "run without --resume to start again"}
}

// errBetweenRows is an interruption that has left the filter fit to save.
var errBetweenRows = fmt.Errorf("%w", context.Canceled)

// source lets a sequence serve as a series.Source.
type source iter.Seq2[*series.Reading, error]

func (s source) All() iter.Seq2[*series.Reading, error] { return iter.Seq2[*series.Reading, error](s) }

// readings yields those that the filter has not yet had, and saves a checkpoint where the data ends.
func (j *job) readings(ctx context.Context) source {
	return func(yield func(*series.Reading, error) bool) {
		for r, err := range j.data.All() {
			// A signal also fails a read that was waiting on standard input, and it is the cause to report.
			if ctx.Err() != nil {
				err = errBetweenRows
			}
			if err == nil && j.replay.left > 0 {
				err = j.passOver(ctx, r)
				if err == nil {
					continue
				}
			}
			if err == nil && r.Forecast && !j.forecast {
				err, j.forecast = j.checkpoint(quickly), true
			}
			if !yield(r, err) || err != nil {
				return
			}
		}
		if j.replay.left > 0 {
			yield(nil, j.refusal("the data ends before the checkpoint; it must hold every row from the first"))
		}
	}
}

// passOver takes a reading from before the checkpoint. After the last, it takes the files back to the checkpoint too.
func (j *job) passOver(ctx context.Context, r *series.Reading) error {
	if err := j.refilter(ctx, r); err != nil {
		return err
	}
	var truth []float64
	if !r.Silent {
		var err error
		if truth, err = j.truth.at(r.Time); err != nil {
			return err
		}
	}
	j.now, j.replay.digest = r.Time, j.digest(j.replay.digest, r, truth)
	j.replay.left--
	if j.replay.left > 0 {
		return nil
	}
	if j.replay.digest != j.tally.Digest {
		return j.refusal("the data before the checkpoint has changed; only rows after its last time may be added")
	}
	keep := []string{output.CheckpointFile, output.ModelFile}
	for _, m := range j.replay.marks {
		keep = append(keep, m.File)
	}
	if err := j.begin(nil, keep...); err != nil {
		return err
	}
	if err := j.folder.Reopen(j.replay.marks); err != nil {
		return err
	}
	tell(j.Note, fmt.Sprintf("resuming after t = %v", r.Time))
	tell(j.Warn, j.tally.List()...)
	return j.openResults()
}

// digest adds to a CRC-32 all that a reading and its truth bring to the results.
func (j *job) digest(sum uint32, r *series.Reading, truth []float64) uint32 {
	b := appendBits(j.scratch[:0], r.Time.Float(), r.Time.Sub(j.data.Start))
	for _, v := range r.Values {
		b = appendBits(b, float64(v.Observation), v.Y)
		if v.Restart {
			b = append(b, 1)
		}
		if v.Censor != series.Exactly {
			b = append(b, 2, byte(v.Censor))
		}
		if v.Inputs != nil {
			b = appendBits(b, *v.Inputs...)
		}
	}
	for _, dose := range r.Doses {
		b = appendBits(b, dose.Inputs...)
	}
	j.scratch = appendBits(appendBits(b, r.Inputs...), truth...)
	return crc32.Update(sum, crc32.IEEETable, j.scratch)
}

func appendBits(dst []byte, values ...float64) []byte {
	for _, v := range values {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(v))
	}
	return dst
}
