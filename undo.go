package fpf

import (
	"bytes"
	"context"
	"errors"
	"time"

	"example.com/fpf/internal/data"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/method"
)

// undo is the way back to where the filter stood before a call: a checkpoint, and the calls since then, which give the same
// bits when they are made again. The clock decides only how often a checkpoint is taken, and so changes no result.
type undo struct {
	checkpoint   bytes.Buffer // empty for a filter that had not begun
	calls        []call
	current      bool          // those two lead to the present filter
	saving, took time.Duration // the time of the checkpoint, and that of the calls
}

type call struct {
	stream *data.Stream
	t      float64
	rows   []map[string]float64
}

// save takes a checkpoint once that is cheap beside the calls since the last. A caller's functions may not
// give the same again, so with those it always does.
func (f *Filter) save() error {
	const callsPerSave, mostCalls = 20, 256
	u, o := &f.undo, &f.options
	repeatable := o.Dynamics == nil && len(o.Sensors) == 0 && o.Gain == nil
	if u.current && repeatable && u.took < callsPerSave*u.saving && len(u.calls) < mostCalls {
		return nil
	}
	began := time.Now()
	u.checkpoint.Reset()
	u.calls, u.took, u.current = u.calls[:0], 0, false
	if f.stream.Now() != nil {
		if err := f.filter.Save(&u.checkpoint); err != nil {
			return err
		}
	}
	u.saving, u.current = time.Since(began), true
	return nil
}

// restore undoes a call that failed, and returns the cause. A filter that cannot go back is closed.
func (f *Filter) restore(cause error) error {
	if err := f.replay(); err != nil {
		f.Close()
		return errors.Join(cause, err)
	}
	return cause
}

func (f *Filter) replay() (err error) {
	u := &f.undo
	u.current = false
	if f.filter, _, err = method.Build(f.model, f.options); err == nil && u.checkpoint.Len() > 0 {
		err = f.filter.Load(&u.checkpoint)
	}
	if err != nil {
		return err
	}
	for _, c := range u.calls {
		_, readings, err := c.stream.Next(c.t, c.rows)
		if err != nil {
			return err
		}
		for r := range readings {
			if _, err := filter.Step(context.Background(), f.filter, r); err != nil {
				return err
			}
		}
	}
	return nil
}
