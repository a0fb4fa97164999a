package job

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"example.com/fpf/internal/output"
)

// checkpoint saves the series that are in the files. A resumed run does each of the others from its start.
func (g *grouped) checkpoint(durable bool) error {
	if g.folder == nil {
		return nil
	}
	err := g.folder.SaveCheckpoint(g.identity, func(w io.Writer) error { return json.NewEncoder(w).Encode(g.done) }, durable)
	g.saved = time.Since(g.started)
	return err
}

// startOrResume keeps the finished series of a checkpoint, as far as their data is what it was.
func (g *grouped) startOrResume() error {
	if g.folder == nil {
		return g.begin(nil)
	}
	var kept []finished
	if g.Resume {
		saved, err := g.loadFinished()
		if err != nil {
			return err
		}
		kept = g.unchanged(saved)
		tell(g.Note, g.describeResuming(len(kept), len(saved)))
	}
	if len(kept) == 0 {
		return g.begin(func() error { return g.checkpoint(quickly) }, output.CheckpointFile)
	}
	marks := kept[len(kept)-1].Marks
	g.predictAsBefore(marks)
	files := []string{output.CheckpointFile, output.ModelFile}
	for _, m := range marks {
		files = append(files, m.File)
	}
	// The checkpoint goes back before the files do, so that a kill between the two leaves them in agreement.
	g.done, g.identity.Marks = kept, marks
	if err := g.begin(func() error { return g.checkpoint(quickly) }, files...); err != nil {
		return err
	}
	for k, f := range kept {
		g.count(g.data.Groups[k], f)
	}
	return g.folder.Reopen(marks)
}

func (g *grouped) loadFinished() (saved []finished, err error) {
	err = output.LoadCheckpoint(g.Dir, func(c *output.Checkpoint, rest io.Reader) error {
		if err := g.checkIdentity(c); err != nil || c.Layout != g.identity.Layout {
			return err
		}
		g.noteOtherProgram(c)
		if err := json.NewDecoder(rest).Decode(&saved); err != nil {
			return err
		}
		for _, f := range saved {
			if !c.Covers(f.Marks) {
				return errors.New("the checkpoint is damaged")
			}
		}
		if len(saved) > 0 { // what lies beyond is dropped, so it need not be intact
			c.Marks = saved[len(saved)-1].Marks
		}
		return nil
	})
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return saved, err
}

func (g *grouped) unchanged(saved []finished) []finished {
	for k, f := range saved {
		if k == len(g.data.Groups) || g.data.Groups[k].Name != f.Group.Name {
			return saved[:k]
		}
		if digest, err := digestOf(g.data.Groups[k]); err != nil || digest != f.Digest {
			return saved[:k]
		}
	}
	return saved
}

func (g *grouped) describeResuming(kept, saved int) string {
	switch {
	case saved == 0:
		return g.Dir + " has no finished series, so the run starts from the beginning"
	case kept < saved && kept < len(g.data.Groups):
		return fmt.Sprintf("the data has changed at %s, so the run goes on from the start of that series", g.data.Groups[kept].Label())
	}
	return fmt.Sprintf("resuming after %d finished series", kept)
}
