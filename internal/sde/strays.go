package sde

import (
	"math"
	"slices"
	"sync"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
)

// NoticeableLoss is the share of a posterior that may be lost to failing formulas without a warning.
const NoticeableLoss = 0.01

// LossWarning tells of a loss that has become noticeable.
func LossWarning(share float64, cause error) warning.Warning {
	return warning.New(warning.LostParticles, "%.2g%% of the posterior has been dropped where a formula failed, "+
		"so the results hold for the rest: %v", 100*share, cause)
}

// Strays keeps count of the particles at which a formula is out of its range. Each loses its weight. Until the filter
// takes that away, it is a copy of a neighbour, so that the work on whole columns can go on.
//
// A nil Strays forgives nothing: Lose then returns the failure.
type Strays struct {
	x       [][]float64
	spans   []Span
	losses  []Loss // for each part of the cloud
	ofState []*Loss

	mutex  sync.Mutex
	marked bool // in the running pass
}

// Loss is the strays of one part of a cloud.
type Loss struct {
	Lost  []bool  // for each particle; empty if there are none
	Share float64 // of the weight
	Cause error   // the failure that cost the most

	part     model.Group
	cloud    *cloud.Ensemble
	heaviest float64 // what that failure cost
	cause    error   // of the running pass, at its first stray
	first    int
}

// NewStrays serves the columns x and the spans. Each group of them has the weights of one of the clouds.
func NewStrays(x [][]float64, spans []Span, groups []model.Group, clouds []*cloud.Ensemble) *Strays {
	s := &Strays{x: x, spans: spans, losses: make([]Loss, len(groups)), ofState: make([]*Loss, len(x))}
	for k, g := range groups {
		s.losses[k] = Loss{part: g, cloud: clouds[k]}
		for _, state := range g.States {
			s.ofState[state] = &s.losses[k]
		}
	}
	return s
}

// Lose marks the particles, from first on, whose values are bad, in the part that holds the given states.
// cause is asked for the failure at one of them. Blocks of a pass may call it side by side.
func (s *Strays) Lose(states []int, first int, values []float64, bad func(float64) bool, cause func(i int) error) error {
	at := slices.IndexFunc(values, bad)
	if at < 0 {
		return nil
	}
	if s == nil || len(states) == 0 {
		return cause(at)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	l := s.ofState[states[0]]
	if len(l.Lost) == 0 {
		l.Lost = parallel.Resize(l.Lost, len(s.x[0]))
		clear(l.Lost)
	}
	for i, v := range values {
		l.Lost[first+i] = l.Lost[first+i] || bad(v)
	}
	if s.marked = true; l.cause == nil || first+at < l.first {
		l.cause, l.first = cause(at), first+at
	}
	return nil
}

// Replace ends a pass. It gives the strays their stand-ins, and fails if they hold most of a part's weight.
func (s *Strays) Replace() error {
	if s == nil || !s.marked {
		return nil
	}
	s.marked = false
	for k := range s.losses {
		l := &s.losses[k]
		if l.cause == nil {
			continue
		}
		before, cause := l.Share, l.cause
		if l.Share, l.cause = l.share(), nil; l.Share > 0.5 {
			return cause
		}
		if l.Cause == nil || l.Share-before > l.heaviest {
			l.Cause, l.heaviest = cause, l.Share-before
		}
		for _, state := range l.part.States {
			l.standIn(s.x[state])
		}
		for _, j := range l.part.Observations {
			if s.spans[j].Open {
				l.standIn(s.spans[j].Path)
			}
		}
	}
	return nil
}

func (l *Loss) share() (sum float64) {
	for i, lost := range l.Lost {
		if weights := l.cloud.Weights; lost && weights != nil {
			sum += weights[i]
		} else if lost {
			sum++
		}
	}
	return sum / float64(len(l.Lost))
}

func (l *Loss) standIn(column []float64) {
	donor := slices.Index(l.Lost, false)
	for i, lost := range l.Lost {
		if lost {
			column[i] = column[donor]
		} else {
			donor = i
		}
	}
}

// Take returns a part's strays since the last call. They are valid until the next pass.
func (s *Strays) Take(part int) Loss {
	l := &s.losses[part]
	taken := *l
	l.Lost, l.Share, l.Cause, l.heaviest = l.Lost[:0], 0, nil, 0
	return taken
}

func notFinite(v float64) bool { return !finite(v) }
func isRunaway(v float64) bool { return !(math.Abs(v) < maxMagnitude) }
func notARate(v float64) bool  { return v < 0 || !finite(v) }
