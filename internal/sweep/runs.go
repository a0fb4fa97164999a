package sweep

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"example.com/fpf/internal/compute/tasks"
	"example.com/fpf/internal/job"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

const (
	maxMessage         = 2000 // bytes, which bounds a journal's line
	checkpointInterval = time.Minute
)

// runMissing does the shard's missing runs side by side, recording each as it ends.
func (s *Sweep) runMissing(ctx context.Context) error {
	runs := s.missing()
	if len(runs) == 0 {
		return nil
	}
	if s.Shard.whole() {
		if err := s.withdraw(); err != nil {
			return err
		}
	}
	log, err := createJournal(s.folder().Path(s.Shard.folder()))
	if err != nil {
		return err
	}
	var mutex sync.Mutex
	progress := newMeter(s.Tally(), s.Progress)
	err = tasks.Share(ctx, s.Threads, len(runs), func() tasks.Func {
		// A run has one thread, unless there are cores to spare.
		w := worker{Sweep: s, progress: progress, threads: max(1, s.Threads/len(runs))}
		return func(ctx context.Context, task int) error {
			r, err := w.do(ctx, runs[task])
			if err != nil {
				return err
			}
			mutex.Lock()
			defer mutex.Unlock()
			if err := log.add(r, r.Seconds < syncInterval.Seconds()); err != nil {
				return err
			}
			s.records[runs[task]] = r
			return nil
		}
	})
	return errors.Join(err, log.close())
}

// A worker does one run after another, and keeps the last model that it loaded.
type worker struct {
	*Sweep
	progress    *meter
	threads     int
	combination int
	model       *model.Model
}

// do returns the record of a run, complete or failed. An error is trouble that says nothing about the run.
func (w *worker) do(ctx context.Context, run int) (_ *record, err error) {
	combination, seed := w.plan.split(run)
	if w.model == nil || combination != w.combination {
		w.model, err = w.plan.loadModel(combination)
		if err != nil {
			return nil, err
		}
		w.combination = combination
	}
	m := *w.model
	m.Seed = seed
	r := &record{inputs: w.inputs[combination], Setting: w.plan.settingDigest(combination), Seed: seed, Kernels: output.Kernels()}
	options := job.Options{CrossCheck: true, Threads: w.threads, Truth: w.plan.truth, Progress: w.progress.follow()}
	if w.Keep {
		r.Folder = w.runFolder(combination, seed)
		if err := w.folder().CheckFolder(r.Folder); err != nil {
			return nil, err
		}
		options.Dir, options.Resume, options.CheckpointEvery = filepath.Join(w.Dir, r.Folder), true, checkpointInterval
	}

	began := time.Now()
	summary, failure := runAlone(ctx, &m, options)
	options.Progress(1)
	r.Seconds = math.Round(time.Since(began).Seconds()*1e6) / 1e6
	if err := w.files.unchanged(w.filesOf(&m)); err != nil {
		return nil, err
	}
	switch {
	case failure == nil:
		r.Status, r.RMSE, r.LogLik, r.Warnings = output.Complete, summary.RMSE, summary.LogLik, len(summary.Texts)
		if r.Warnings > 0 {
			r.Message = w.portable(summary.Texts[0], &m)
		}
	case ctx.Err() != nil || isFolderTrouble(failure, options.Dir):
		return nil, failure
	default:
		r.Status, r.Message = output.Failed, w.portable(failure.Error(), &m)
		r.TooLarge = job.IsTooLarge(failure)
	}
	return r, nil
}

// runAlone keeps a fault in one run from ending the others.
func runAlone(ctx context.Context, m *model.Model, o job.Options) (summary *output.Summary, err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("a fault in fpf itself: %v", fault)
		}
	}()
	summary, err = job.Run(ctx, m, o)
	if summary == nil && o.Resume && mistake.Is(err) { // the checkpoint is of no use
		o.Resume = false
		return job.Run(ctx, m, o)
	}
	return summary, err
}

// isFolderTrouble reports whether a run stopped for a full disk, a lock or the
// like, which must not be recorded as its result.
func isFolderTrouble(err error, dir string) bool {
	_, ofPath := errors.AsType[*fs.PathError](err)
	_, ofRename := errors.AsType[*os.LinkError](err)
	refusal, refused := errors.AsType[*mistake.Error](err)
	return ofPath || ofRename || refused && dir != "" && strings.HasPrefix(refusal.File, dir)
}

// portable puts a message on one line and takes the folders out of its paths,
// so that it reads the same wherever the sweep was started from.
func (s *Sweep) portable(message string, m *model.Model) string {
	for _, path := range append(s.filesOf(m), m.Path) {
		message = strings.ReplaceAll(message, path, filepath.Base(path))
	}
	message = strings.Join(strings.Fields(message), " ")
	return strings.ToValidUTF8(message[:min(len(message), maxMessage)], "")
}
