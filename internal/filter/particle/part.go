package particle

import (
	"sync"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/update"
)

// part is some states that nothing ties to the others, with all that moves them and reads them.
// The posterior is the product of the parts', so each has weights of its own.
type part struct {
	index                         int
	states, observations, sources []int
	territories                   []territory // of every state of the model
	cloud                         cloud.Ensemble
	locality                      *update.Locality // nil unless readings are taken locally

	memory
	spread cloud.Spread

	// Of the row:
	values []series.Value
	report update.Report
}

// divide returns a model's parts, and the one that each observation reads. Only the automatic policy has more than one.
func divide(m *model.Model, policy update.Policy) (parts, owners []*part) {
	groups := []model.Group{m.Whole()}
	if policy == update.Automatic {
		groups = m.Groups()
	}
	owners = make([]*part, len(m.Observations))
	all := territories(m, policy == update.Automatic || policy == update.WeightsOnly)
	for index, g := range groups {
		p := &part{index: index, states: g.States, observations: g.Observations, sources: g.Sources, territories: all}
		for _, j := range g.Observations {
			owners[j] = p
		}
		parts = append(parts, p)
	}
	return parts, owners
}

// arrange lays out the ensemble's columns: the states that may move, the open spans if they are wanted, and the whole numbers.
func (p *part) arrange(s *evidence.Scene, spans bool) {
	e := &p.cloud
	e.X, e.Ranges = e.X[:0], e.Ranges[:0]
	p.addStates(s, false)
	e.Seen = len(e.X)
	for _, j := range p.observations {
		if spans && s.Spans[j].Open {
			s.SpanColumn[j], e.X, e.Ranges = len(e.X), append(e.X, s.Spans[j].Path), append(e.Ranges, cloud.Unbounded)
		}
	}
	e.Moving = len(e.X)
	p.addStates(s, true)
}

func (p *part) addStates(s *evidence.Scene, whole bool) {
	e := &p.cloud
	for _, k := range p.states {
		if t := &p.territories[k]; t.whole == whole {
			s.StateColumn[k], e.X, e.Ranges = len(e.X), append(e.X, s.Env.X[k]), append(e.Ranges, t.around(s.Env.X[k]))
		}
	}
}

// eachOpenSpan applies change to the part's open spans.
func (p *part) eachOpenSpan(s *evidence.Scene, change func(*evidence.Scene, int) error) error {
	for _, j := range p.observations {
		if !s.Spans[j].Open {
			continue
		}
		if err := change(s, j); err != nil {
			return err
		}
	}
	return nil
}

// localise gives local updates to the parts that need them, or to all that can have them if the settings give a radius.
func localise(parts []*part, s *evidence.Scene, u *method) {
	settings := &s.Model.Filter
	links := sync.OnceValue(s.Model.Links)
	for _, p := range parts {
		e := &p.cloud
		needed := update.Localises(update.Measurements{Particles: float64(e.Size()), Axes: e.Seen, Exact: u.exact})
		if CanLocalise(settings) && e.Moving == len(e.X) && (needed || settings.Radius > 0) {
			p.locality = &update.Locality{Neighbourhoods: update.NewNeighbourhoods(links(), p.states, s.StateColumn, settings.Radius), Share: 1}
		}
	}
}
