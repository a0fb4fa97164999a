package sweep

import (
	"fmt"
	"os"
	"slices"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/output"
)

// take locks folders within the sweep's, and catches up with whoever held them since Open.
// Whoever writes the tables holds ".", and whoever does runs holds the folder of their shard.
func (s *Sweep) take(folders ...string) (unlock func(), err error) {
	var held []func()
	unlockAll := func() {
		for _, release := range held {
			release()
		}
	}
	defer func() {
		if err != nil {
			unlockAll()
		}
	}()
	d, warn := s.folder(), s.Warn
	if err := d.MakeFolder(journalDir); err != nil {
		return nil, err
	}
	for _, folder := range folders {
		if err := d.MakeFolder(folder); err != nil {
			return nil, err
		}
		release, err := output.Lock(d.Path(folder), warn)
		if err != nil {
			return nil, err
		}
		held, warn = append(held, release), nil
	}
	if _, err := s.recall(); err != nil {
		return nil, err
	}
	return unlockAll, nil
}

// checkOverlap refuses to go on while another process is at work on any of the same runs.
func (s *Sweep) checkOverlap() error {
	d, missing := s.folder(), s.missing()
	entries, err := os.ReadDir(d.Path(journalDir))
	if err != nil {
		return err
	}
	for _, entry := range entries {
		other, isShard := shardIn(entry.Name())
		if isShard && other.Count != s.Shard.Count && output.IsLocked(d.Path(other.folder())) && slices.ContainsFunc(missing, other.has) {
			return &mistake.Error{File: s.Dir, Message: fmt.Sprintf("another fpf is running %v here, and this command would do some of its runs twice", other),
				Hint: "wait for it, or stop it; --merge shows the results so far"}
		}
	}
	return nil
}
