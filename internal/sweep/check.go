package sweep

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"example.com/fpf/internal/compute/tasks"
	"example.com/fpf/internal/job"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/yamlfile"
)

const (
	mostRefusals  = 200 // combinations refused before the search for mistakes stops
	shownMistakes = 20
)

var errEnough = errors.New("enough mistakes")

// identify loads the model of each combination that the shard has a run of, and notes its inputs.
func (s *Sweep) identify(ctx context.Context) error {
	p := s.plan
	ownSeed := len(p.seeds) == 0
	if ownSeed {
		p.seeds = []uint64{0}
	}
	s.inputs, s.records = make([]inputs, p.grid.size()), make([]*record, p.runs())
	s.firstDigests = make([]string, p.grid.size())
	// The first combination is always loaded, for what they all have in common.
	combinations := s.combinationsOf(append([]int{0}, s.missing()...))
	// In a new folder every run is missing, so one pass can serve for Check too.
	s.checked = !s.started()
	return s.examine(ctx, combinations, func(combination int, m *model.Model) (err error) {
		if combination == 0 {
			s.simulated = len(m.Data) == 0
			if ownSeed {
				p.seeds[0] = m.Seed
			}
		}
		if !s.checked {
			s.firstDigests[combination] = firstReleaseDigest(m)
		}
		s.inputs[combination], err = s.inputsOf(m)
		if err == nil && s.checked {
			err = s.checkRun(combination, m)
		}
		return err
	})
}

// Check finds whatever would stop a missing run before its first step, such as bad data or an unfit method.
func (s *Sweep) Check(ctx context.Context) error {
	if s.checked {
		return nil
	}
	return s.examine(ctx, s.combinationsOf(s.missing()), s.checkRun)
}

func (s *Sweep) checkRun(_ int, m *model.Model) error {
	return job.Check(m, job.Options{Truth: s.plan.truth})
}

// combinationsOf takes runs in order.
func (s *Sweep) combinationsOf(runs []int) []int {
	combinations := make([]int, len(runs))
	for i, run := range runs {
		combinations[i], _ = s.plan.split(run)
	}
	return slices.Compact(combinations)
}

// examine passes the model of each combination to look, and gathers the mistakes of all.
func (s *Sweep) examine(ctx context.Context, combinations []int, look func(int, *model.Model) error) error {
	refusals := make([]error, len(combinations))
	var refused atomic.Int64
	err := tasks.Each(ctx, s.Threads, len(combinations), func(_ context.Context, i int) error {
		m, err := s.plan.loadModel(combinations[i])
		if err == nil {
			err = look(combinations[i], m)
		}
		if err == nil {
			return nil
		}
		refusals[i] = err
		count := refused.Add(1)
		if count >= mostRefusals {
			return errEnough
		}
		return nil
	})
	if refused.Load() == 0 {
		return err
	}
	return s.plan.gather(combinations, refusals)
}

// gather reports each mistake once: at its place in the sweep file if it has
// one, and else with the first setting that leads to it, unless all do.
func (p *plan) gather(combinations []int, refusals []error) error {
	var distinct []mistake.Error
	causes, blamed := map[mistake.Error][]int{}, map[*yamlfile.Node]bool{}
	for i, refusal := range refusals {
		for _, e := range mistakesIn(refusal) {
			if p.pointAt(e, blamed) {
				continue
			}
			if causes[*e] == nil {
				distinct = append(distinct, *e)
			}
			causes[*e] = append(causes[*e], combinations[i])
		}
	}
	list := mistakesIn(p.file.Err())
	for _, e := range distinct[:min(len(distinct), shownMistakes)] {
		if where := causes[e]; len(where) < min(p.grid.size(), mostRefusals) {
			e.Message += fmt.Sprintf(" (in the sweep, with %s)", describe(p.grid.settings(where[0])))
		}
		list = append(list, &e)
	}
	return list
}

// pointAt moves a mistake in an override to the place in the sweep file that it came from.
// A range is blamed for its first bad value only.
func (p *plan) pointAt(e *mistake.Error, blamed map[*yamlfile.Node]bool) bool {
	source, known := p.sources[e.Source]
	if !known || e.Line != 0 {
		return false
	}
	runes := []rune(e.Source)
	first := min(max(e.Column-1, 0), len(runes))
	start, end := len(string(runes[:first])), len(string(runes[:min(first+e.Width, len(runes))]))
	key, value, _ := strings.Cut(e.Source, "=")
	node, offset := source.Value, len(key)+1
	if start < offset {
		node, offset, value = source.Key, len(key)-len(source.Key.Text), source.Key.Text
	}
	switch {
	case blamed[node]:
	case isRange(node):
		blamed[node] = true
		if strings.Contains(e.Message, "whole number") && strings.Contains(value, ".") {
			e.Hint = "add round: true to the range"
		}
		p.file.Fail(node, e.Hint, "%s", e.Message)
	case node.Text == value && start >= offset && end-offset <= len(value):
		p.file.FailWithin(node, start-offset, end-offset, e.Hint, e.Message)
	default:
		p.file.Fail(node, e.Hint, "%s", e.Message)
	}
	return true
}

// mistakesIn flattens an error, which may be nil, into single mistakes.
func mistakesIn(err error) (list mistake.List) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, part := range joined.Unwrap() {
			list = append(list, mistakesIn(part)...)
		}
		return list
	}
	if many, ok := errors.AsType[mistake.List](err); ok {
		return many
	}
	if one, ok := errors.AsType[*mistake.Error](err); ok {
		return mistake.List{one}
	}
	if err != nil {
		list = append(list, mistake.New("%v", err))
	}
	return list
}
