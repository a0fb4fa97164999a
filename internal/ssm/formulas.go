package ssm

import (
	"sync"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/gaussian"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
)

// formulas is the Model of a model file.
type formulas struct {
	model  *model.Model
	traits Traits
}

// Of returns the Model that a file's formulas make.
func Of(m *model.Model) Model { return newFormulas(m) }

func newFormulas(m *model.Model) *formulas {
	t := Traits{Inputs: len(m.Inputs), Groups: m.Groups(), Whole: m.Whole(), Symbolic: true,
		Linear: m.Linear(), LinearGaussian: m.LinearGaussian(), Resets: m.Resets(), Correlated: m.Correlation != nil}
	t.Noiseless = len(t.Whole.Sources)+len(m.Jumps) == 0 && !m.RandomDoses()
	t.Replays = sync.OnceValue(func() bool { return gaussian.Replays(m, t.Groups) && (t.Linear || !sde.Chaotic(m)) })
	t.Gaussians = sync.OnceValue(func() bool { return gaussian.Suits(m, t.Groups) })
	for k := range m.States {
		s := &m.States[k]
		_, _, kept := constantRange(s)
		t.States = append(t.States, State{Name: s.Name, Period: s.Period, Integer: s.Integer, Constant: s.Still(),
			Discrete: s.Integer || s.Separate || kept && s.Prior.Random() && !s.Prior.Continuous(),
			Diffuse:  s.Prior != nil && s.Prior.Continuous()})
	}
	for j := range m.Observations {
		o := &m.Observations[j]
		trait := Observation{Name: o.Name, Kind: o.Kind, LikelihoodOnly: o.LikelihoodOnly()}
		if o.Kind == model.Sampled {
			trait.Reads = o.Sample.States()
			trait.Noiseless = o.Exact() && !o.Matched && len(trait.Reads) > 0
		} else {
			trait.Reads, t.Spans = o.H.States(), true
		}
		trait.Counts = o.Kind == model.Events || o.Kind == model.Sampled && (o.Matched || !o.Sample.Continuous())
		t.Observations = append(t.Observations, trait)
	}
	return &formulas{m, t}
}

func (f *formulas) Traits() *Traits        { return &f.traits }
func (f *formulas) Links() [][]int         { return f.model.Links() }
func (f *formulas) Formulas() *model.Model { return f.model }

func (f *formulas) Start(c *Cloud, pool *parallel.Pool, random *sde.Random, stratified bool, strays *sde.Strays) error {
	return sde.DrawPriorForgiving(f.model, c, pool, random, stratified, strays)
}

func (f *formulas) Transition(n int, pool *parallel.Pool) sde.Transition {
	return sde.NewTransition(f.model, n, pool)
}

func (f *formulas) Sensors(c *Cloud, pool *parallel.Pool) *evidence.Sensors {
	return evidence.NewSensors(f.model, c, pool)
}

func (f *formulas) Supports() []Support {
	m, all := f.model, bounds(f.model)
	for k := range m.States {
		s, t := &m.States[k], &all[k]
		if s.Period > 0 || s.Prior == nil {
			continue
		}
		if lo, hi, ok := constantRange(s); ok {
			t.Sure.Lo, t.Sure.Hi = lo, hi
			t.Likely = t.Sure
			continue
		}
		lo, hi := s.Prior.Support()
		if lo >= 0 && s.Lo < 0 && sde.Keeps(m, k, 0, 1) {
			t.Likely.Lo = 0
		}
		if lo >= 0 && hi <= 1 && s.Hi > 1 && s.Next == nil && sde.Keeps(m, k, 1, -1) {
			t.Likely.Hi = 1
		}
	}
	return all
}

// bounds gives each state the support that the file declares.
func bounds(m *model.Model) []Support {
	all := make([]Support, len(m.States))
	for k, s := range m.States {
		r := cloud.Range{Lo: s.Lo, Hi: s.Hi, Period: s.Period}
		all[k] = Support{r, r}
	}
	return all
}

// constantRange is the part of its bounds that the prior of an unknown constant covers.
func constantRange(s *model.State) (lo, hi float64, ok bool) {
	if s.Period > 0 || s.Prior == nil || !s.Still() {
		return 0, 0, false
	}
	lo, hi = s.Prior.Support()
	lo, hi = max(lo, s.Lo), min(hi, s.Hi)
	return lo, hi, lo < hi
}
