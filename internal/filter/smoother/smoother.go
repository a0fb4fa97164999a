// Package smoother drives a filter's pass back through time, and estimates the states at each output time given all the data.
package smoother

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/derived"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/smooth"
)

// Smoother follows a filter's stops, and then estimates the states and the reports at each.
type Smoother struct {
	model  *model.Model
	filter filter.Filter

	legs, stops, results *smooth.Tape
	count                int // of stops
	lastRead             int // the last stop that had a reading
	rows                 int // the stops that have results
	now                  series.Time
	numbers              []float64

	// Doubt is the first reason that the pass back found not to trust it, if its Kind is not "".
	Doubt   warning.Warning
	DoubtAt series.Time
}

// New returns the smoother of a filter that has not begun. What it cannot keep in memory goes into the folder dir.
func New(m *model.Model, f filter.Filter, dir string) *Smoother {
	s := &Smoother{model: m, filter: f, legs: smooth.NewTape(dir), stops: smooth.NewTape(dir), results: smooth.NewTape(dir)}
	f.Remember(s.legs)
	return s
}

// Note tells of a reading that the filter has taken in. Readings that share a time make one stop.
func (s *Smoother) Note(r *series.Reading) error {
	if s.count > 0 && r.Time == s.now {
		if r.Silent {
			return nil
		}
		s.numbers = s.stops.Pop(s.numbers)
		s.count--
	}
	if slices.ContainsFunc(r.Values, func(v series.Value) bool { return !v.Restart }) {
		s.lastRead = s.count
	}
	s.count, s.now = s.count+1, r.Time
	s.numbers = appendTime(s.numbers[:0], r.Time)
	if !r.Silent {
		s.numbers = append(append(s.numbers, shown), r.Inputs...)
	}
	s.stops.Push(s.numbers)
	return cmp.Or(s.legs.Err(), s.stops.Err())
}

// shown follows the time of a stop that has a row in the results.
const shown = 1

func appendTime(dst []float64, t series.Time) []float64 {
	whole, rest := t.Parts()
	return append(dst, float64(whole>>32), float64(whole&math.MaxUint32), rest)
}

func cutTime(numbers []float64) (t series.Time, rest []float64) {
	return series.Join(int64(numbers[0])<<32|int64(numbers[1]), numbers[2]), numbers[3:]
}

// GoBack makes the pass back. It tells progress the share that is done.
func (s *Smoother) GoBack(ctx context.Context, progress func(share float64)) error {
	reports := derived.New(s.model)
	var row []float64
	for stop := s.count - 1; stop >= 0; stop-- {
		s.numbers = s.stops.Pop(s.numbers)
		if err := cmp.Or(ctx.Err(), s.stops.Err()); err != nil {
			return err
		}
		var at series.Reading
		at.Time, at.Inputs = cutTime(s.numbers)
		if at.Silent = len(at.Inputs) == 0; !at.Silent {
			at.Inputs = at.Inputs[1:]
		}
		estimates, err := s.estimate(stop, &at, reports)
		if err != nil {
			return fmt.Errorf("in the smoother's backward pass: %w", err)
		}
		if at.Silent {
			continue
		}
		s.rows++
		row = appendTime(row[:0], at.Time)
		for _, e := range estimates {
			row = append(row, e.Mean, e.SD, e.Q05, e.Q50, e.Q95)
		}
		s.results.Push(row)
		progress(1 - float64(stop)/float64(s.count))
	}
	return s.results.Err()
}

func (s *Smoother) estimate(stop int, at *series.Reading, reports *derived.Estimator) (_ []filter.Estimate, err error) {
	var p filter.Posterior
	if stop == s.count-1 {
		p = s.filter.Posterior()
	} else {
		p, err = s.filter.Back(stop < s.lastRead)
		if doubts := s.filter.Diagnostics().Doubts; len(doubts) > 0 && s.Doubt.Kind == "" {
			s.Doubt, s.DoubtAt = doubts[0], at.Time
		}
	}
	if err != nil || at.Silent {
		return nil, err
	}
	estimates := p.Estimates()
	for k, e := range estimates {
		if math.IsNaN(e.Mean*0 + e.SD*0 + e.Q05*0 + e.Q50*0 + e.Q95*0) {
			return nil, fmt.Errorf("at t = %v the smoothed estimate of %s is not finite; give the signal some noise, or try another filter.method",
				at.Time, s.model.States[k].Name)
		}
	}
	reported, err := reports.Estimates(p, at)
	return slices.Concat(estimates, reported), err
}

// Replay gives each stop, from the first, with the mean, sd and quantiles of each state and then of each report.
func (s *Smoother) Replay(take func(t series.Time, estimates []float64) error) error {
	for range s.rows {
		s.numbers = s.results.Pop(s.numbers)
		if err := s.results.Err(); err != nil {
			return err
		}
		if err := take(cutTime(s.numbers)); err != nil {
			return err
		}
	}
	return nil
}

// Close removes what the smoother has on disk.
func (s *Smoother) Close() error {
	return errors.Join(s.legs.Close(), s.stops.Close(), s.results.Close())
}
