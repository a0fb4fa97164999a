// Package sweep runs a model for every combination of some settings and seeds,
// on this machine or in shards on a cluster, and sums up the results.
//
// The journals in a sweep's folder are its only state. A run is filed under a
// digest of all that its result depends on, so doing only what is missing,
// growing a grid, merging shards and noticing a changed file are one look-up.
// The tables and figures can always be made again from the journals.
package sweep

import (
	"context"
	"errors"
	"fmt"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/system/paths"
)

// Options says where and how a sweep runs. No result depends on them.
type Options struct {
	Dir      string
	Threads  int
	Keep     bool // write each run's folder under Dir/runs
	Refresh  bool // do again the runs that another version of fpf did
	Shard    Shard
	Warn     func(warning.Warning)  // optional
	Note     func(text string)      // optional: says why recorded runs are done again, or may not be alike
	Progress func(fraction float64) // optional: called from several goroutines
}

// A Sweep is a checked sweep file and what its folder holds so far.
type Sweep struct {
	Options
	plan    *plan
	files   *inputFiles
	inputs  []inputs  // of each combination; zero for those wholly outside the shard
	records []*record // of each run; nil for those still to do

	firstDigests []string // of each combination's model, as the first release had it

	merging   bool // nothing will be run
	simulated bool // the runs make their own data
	checked   bool // Open has done what Check would
}

// Tally counts the runs of a sweep or a shard.
type Tally struct {
	Runs, Complete, Failed int
}

// Missing is how many runs have no result yet.
func (t Tally) Missing() int { return t.Runs - t.Complete - t.Failed }

func (t Tally) String() string {
	text := fmt.Sprintf("%d of %d runs complete", t.Complete, t.Runs)
	if t.Failed > 0 {
		text += fmt.Sprintf(", %d failed", t.Failed)
	}
	if t.Missing() > 0 {
		text += fmt.Sprintf(", %d to do", t.Missing())
	}
	return text
}

func (t *Tally) count(r *record) {
	switch {
	case r == nil:
	case r.Status == output.Complete:
		t.Complete++
	default:
		t.Failed++
	}
}

// Open reads a sweep file, loads the model of every combination, and finds what is already done. It writes nothing.
func Open(ctx context.Context, path string, o Options) (*Sweep, error) {
	p, err := loadPlan(paths.Clean(path))
	if err != nil {
		return nil, err
	}
	s := &Sweep{Options: o, plan: p, files: newInputFiles()}
	s.Dir, s.Threads = paths.Clean(s.Dir), max(1, s.Threads)
	if err := s.identify(ctx); err != nil {
		return nil, err
	}
	if err := s.checkFolder(); err != nil {
		return nil, err
	}
	past, err := s.recall()
	if err != nil {
		return nil, err
	}
	if s.Note != nil {
		for _, note := range append(past.notes(), s.notesOnOrigins()...) {
			s.Note(note)
		}
	}
	return s, nil
}

// Tally counts the shard's runs.
func (s *Sweep) Tally() Tally {
	var t Tally
	for run, r := range s.records {
		if s.Shard.has(run) {
			t.Runs++
			t.count(r)
		}
	}
	return t
}

// missing lists the shard's runs that have no result.
func (s *Sweep) missing() (runs []int) {
	for run, r := range s.records {
		if r == nil && s.Shard.has(run) {
			runs = append(runs, run)
		}
	}
	return runs
}

// Run does every missing run, then writes the tables and figures. If it is
// interrupted, it writes the tables as they stand and returns the context's error.
func (s *Sweep) Run(ctx context.Context) (*Report, error) {
	if err := s.Check(ctx); err != nil {
		return nil, err
	}
	unlock, err := s.take(".", s.Shard.folder())
	if err != nil {
		return nil, err
	}
	defer unlock()
	if err := s.checkOverlap(); err != nil {
		return nil, err
	}
	if err := s.runMissing(ctx); err != nil {
		return nil, errors.Join(err, s.writeTables(s.summarise()))
	}
	return s.publish()
}

// RunShard does the shard's missing runs, and only records them.
func (s *Sweep) RunShard(ctx context.Context) error {
	if err := s.Check(ctx); err != nil {
		return err
	}
	unlock, err := s.take(s.Shard.folder())
	if err != nil {
		return err
	}
	defer unlock()
	if err := s.checkOverlap(); err != nil {
		return err
	}
	return s.runMissing(ctx)
}

// Merge writes the tables and figures from what every shard has recorded so far.
func (s *Sweep) Merge() (*Report, error) {
	if !s.started() {
		return nil, &mistake.Error{File: s.Dir, Message: "no sweep has run in this folder, so there is nothing to merge"}
	}
	s.merging = true
	unlock, err := s.take(".")
	if err != nil {
		return nil, err
	}
	defer unlock()
	return s.publish()
}
