package method

import (
	"bufio"
	"io"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/plan"
)

// kindMark begins the checkpoint of a mixture or of a replayed cloud.
const kindMark = "islands\n"

// resumable is such a filter. A checkpoint without the mark holds points, which a release that had no other kind of
// default filter saved, and the run goes on with those.
type resumable struct {
	filter.Filter
	plan   *plan.Plan
	points func() filter.Filter
}

func (f *resumable) Save(w io.Writer) error {
	if f.plan.Kind != plan.Points {
		if _, err := io.WriteString(w, kindMark); err != nil {
			return err
		}
	}
	return f.Filter.Save(w)
}

func (f *resumable) Load(from io.Reader) error {
	r := bufio.NewReader(from)
	if mark, _ := r.Peek(len(kindMark)); string(mark) == kindMark {
		_, _ = r.Discard(len(mark)) // they are in the buffer
	} else {
		f.plan.Kind = plan.Points
		f.Filter = f.points()
	}
	return f.Filter.Load(r)
}
