// Package pooled runs a filter for each of many draws of the params, side by side, and presents the equal mixture of
// their posteriors as one.
package pooled

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/fpf/internal/compute/tasks"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/smooth"
)

// Member is the model at one draw, and its filter.
type Member struct {
	filter.Filter
	Model *model.Model
}

// Filter is the members together. One that fails is left out from then on, until most have failed.
type Filter struct {
	Members []Member
	threads int

	posterior   Posterior
	diagnostics filter.Diagnostics
	state
}

// state is what a checkpoint holds, by field name.
type state struct {
	Failed       []bool
	FirstFailure string
	// Spread adds up, over Counted rows and states, the share of the variance that lies between the members.
	Spread, Counted float64
	Saved           [][]byte
}

// New pools members that have not begun. Its cloud has about so many particles.
func New(members []Member, particles, threads int) *Filter {
	f := &Filter{Members: members, threads: threads, state: state{Failed: make([]bool, len(members))}}
	f.posterior = newPosterior(members, particles)
	return f
}

// Alive reports whether a member still counts.
func (f *Filter) Alive(member int) bool { return !f.Failed[member] }

// each calls do for every member that is alive, and leaves out those for which it fails.
func (f *Filter) each(ctx context.Context, do func(k int, m Member) error) error {
	failures := make([]error, len(f.Members))
	_ = tasks.Each(context.WithoutCancel(ctx), f.threads, len(failures), func(_ context.Context, k int) error { // no task fails
		if f.Alive(k) {
			failures[k] = do(k, f.Members[k])
		}
		return nil
	})
	for k, err := range failures {
		if errors.Is(err, context.Canceled) {
			return err
		}
		if err != nil && f.FirstFailure == "" {
			f.FirstFailure = err.Error()
		}
		f.Failed[k] = f.Failed[k] || err != nil
	}
	if 2*f.failures() > len(f.Members) {
		return fmt.Errorf("the run fails at most of the draws: %s", f.FirstFailure)
	}
	return nil
}

func (f *Filter) failures() (n int) {
	for _, failed := range f.Failed {
		if failed {
			n++
		}
	}
	return n
}

// Advance moves every member on.
func (f *Filter) Advance(ctx context.Context, r *series.Reading) error {
	return f.each(ctx, func(_ int, m Member) error { return m.Advance(ctx, r) })
}

// Update gives every member the values. The draws keep equal weights, since their fit has seen the data already.
func (f *Filter) Update(r *series.Reading) error {
	err := f.gather(func(m Member) (filter.Posterior, error) {
		if err := m.Update(r); err != nil {
			return nil, err
		}
		return m.Posterior(), nil
	})
	if err == nil {
		f.Spread, f.Counted = f.Spread+f.posterior.spread, f.Counted+f.posterior.counted
	}
	return err
}

// Back takes every member back.
func (f *Filter) Back(informed bool) (filter.Posterior, error) {
	return &f.posterior, f.gather(func(m Member) (filter.Posterior, error) { return m.Back(informed) })
}

// gather pools the posteriors and the diagnostics that a step of each member gives.
func (f *Filter) gather(step func(m Member) (filter.Posterior, error)) error {
	clear(f.posterior.Parts)
	err := f.each(context.Background(), func(k int, m Member) error {
		p, err := step(m)
		if err == nil {
			err = f.posterior.take(k, p)
		}
		return err
	})
	if err == nil {
		f.posterior.pool()
		f.diagnose()
	}
	return err
}

// diagnose takes the members' means, and for the log-likelihood that of their likelihoods. A doubt counts if a quarter have it.
func (f *Filter) diagnose() {
	var all []filter.Diagnostics
	for k, m := range f.Members {
		if f.Alive(k) {
			all = append(all, m.Diagnostics())
		}
	}
	n, d := float64(len(all)), all[0]
	d.Doubts, d.Squares, d.ESS, d.Innovation = nil, 0, 0, 0
	logLiks, doubts := make([]float64, len(all)), map[warning.Kind]int{}
	for k, own := range all {
		logLiks[k], d.Route = own.LogLik, d.Route|own.Route
		d.Squares, d.ESS, d.Innovation = d.Squares+own.Squares/n, d.ESS+own.ESS/n, d.Innovation+own.Innovation/n
		d.Wild, d.Collapsed = d.Wild && own.Wild, d.Collapsed && own.Collapsed
		for _, doubt := range own.Doubts {
			if doubts[doubt.Kind]++; doubts[doubt.Kind] == len(all)/4+1 {
				d.Doubts = append(d.Doubts, doubt)
			}
		}
	}
	d.LogLik = floats.LogSumExp(logLiks) - math.Log(n)
	f.diagnostics = d
}

// Posterior is a *Posterior.
func (f *Filter) Posterior() filter.Posterior { return &f.posterior }

// Diagnostics are those of the members, pooled.
func (f *Filter) Diagnostics() filter.Diagnostics { return f.diagnostics }

// Findings warns of the members that failed.
func (f *Filter) Findings() []warning.Warning {
	if f.failures() == 0 {
		return nil
	}
	return []warning.Warning{warning.New(warning.FailedDraws, "the run failed at %d of the %d draws, which were left out from then on: %s", f.failures(), len(f.Members), f.FirstFailure)}
}

// MonteCarloError is that of a mean and an sd from so many independent members, in posterior sds.
func (f *Filter) MonteCarloError() float64 {
	return math.Sqrt(1.5 * f.Spread / max(f.Counted, 1) / float64(len(f.Members)-f.failures()))
}

// Remember gives each member a branch of the tape.
func (f *Filter) Remember(tape *smooth.Tape) {
	for _, m := range f.Members {
		m.Remember(tape.Branch())
	}
}

// Save writes every member that is alive.
func (f *Filter) Save(w io.Writer) error {
	saved := f.state
	saved.Saved = make([][]byte, len(f.Members))
	for k, m := range f.Members {
		var own bytes.Buffer
		if f.Alive(k) {
			if err := m.Save(&own); err != nil {
				return err
			}
		}
		saved.Saved[k] = own.Bytes()
	}
	return gob.NewEncoder(w).Encode(saved)
}

// Load reads what Save wrote.
func (f *Filter) Load(r io.Reader) error {
	var saved state
	if err := gob.NewDecoder(r).Decode(&saved); err != nil {
		return err
	}
	if len(saved.Saved) != len(f.Members) || len(saved.Failed) != len(f.Members) || !slices.Contains(saved.Failed, false) {
		return errors.New("the checkpoint has another number of draws")
	}
	f.state, f.Saved = saved, nil
	clear(f.posterior.Parts)
	for k, m := range f.Members {
		if !f.Alive(k) {
			continue
		}
		if err := m.Load(bytes.NewReader(saved.Saved[k])); err != nil {
			return err
		}
		if err := f.posterior.take(k, m.Posterior()); err != nil {
			return err
		}
	}
	f.posterior.pool()
	return nil
}

// The members have different models, so what they expect to read is asked of each, and the pool has no outlook.

// OnArrival does nothing.
func (*Filter) OnArrival(func()) {}

// CloudOf is nil.
func (*Filter) CloudOf(int) (x [][]float64, weights []float64) { return nil, nil }

// Gathered is empty.
func (*Filter) Gathered(int) filter.Gathered { return filter.Gathered{} }
