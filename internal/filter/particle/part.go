package particle

import (
	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/ssm"
	"example.com/fpf/internal/update"
)

// part is some states that nothing ties to the others, with all that moves them and reads them.
// The posterior is the product of the parts', so each has weights of its own.
type part struct {
	index                         int
	states, observations, sources []int
	supports                      []support // of every state of the model
	cloud                         cloud.Ensemble
	locality                      *update.Locality // nil unless readings are taken locally

	memory
	spread cloud.Spread

	// Of the row:
	wasEqual bool // the weights differ only by the loss of strays
	values   []series.Value
	report   update.Report
}

// support is where a state can be, as far as an update must know.
type support struct {
	ssm.Support
	whole bool // it takes separate values, so that it can be copied but not moved
}

// divide returns a plan's parts, and the one that each observation reads.
func divide(m ssm.Model, q *plan.PointPlan) (parts, owners []*part) {
	var all []support
	for k, s := range m.Supports() {
		all = append(all, support{s, q.Copies(&m.Traits().States[k])})
	}
	owners = make([]*part, len(m.Traits().Observations))
	for index, g := range q.Parts {
		p := &part{index: index, states: g.States, observations: g.Observations, sources: g.Sources, supports: all}
		for _, j := range g.Observations {
			owners[j] = p
		}
		parts = append(parts, p)
	}
	return parts, owners
}

// arrange lays out the ensemble's columns: the states that may move, the open spans if they are wanted, and the whole numbers.
func (p *part) arrange(s *evidence.Sensors, spans bool) {
	e := &p.cloud
	wasLine := e.IsLine()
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
	if e.IsLine() && !wasLine { // an order through several columns does not sort one of them
		e.Order = e.Order[:0]
	}
}

func (p *part) addStates(s *evidence.Sensors, whole bool) {
	e := &p.cloud
	for _, k := range p.states {
		if t := &p.supports[k]; t.whole == whole {
			s.StateColumn[k], e.X, e.Ranges = len(e.X), append(e.X, s.Env.X[k]), append(e.Ranges, t.Around(s.Env.X[k]))
		}
	}
}

// eachOpenSpan applies change to the part's open spans.
func (p *part) eachOpenSpan(s *evidence.Sensors, change func(*evidence.Sensors, int) error) error {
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
