package expr

import (
	"math"
	"sort"
)

// Switches finds the times at which formulas of t jump or bend: where a comparison turns, a floor or a mod steps, a
// table passes a knot, or the argument of abs or of a square passes 0, as at the peak of a pulse. It bounds each
// subformula over a span by interval arithmetic, so no pulse is too short to be found. It is not safe for concurrent use.
type Switches struct {
	terms  []boundedTerm // each after its operands
	ranges []interval
	inputs []float64
	budget int
}

type boundedTerm struct {
	*node
	args [3]int
}

type interval struct{ lo, hi float64 }

var everything = interval{math.Inf(-1), math.Inf(1)}

// NewSwitches returns the switches of some formulas, or nil if they have none.
func NewSwitches(formulas []*Formula) *Switches {
	s, places, seen := &Switches{}, map[*node]int{}, map[*node]bool{}
	var search func(n *node)
	search = func(n *node) {
		if n.uses&usesTime == 0 || seen[n] {
			return
		}
		seen[n] = true
		if !n.varies() && n.switches() {
			s.place(n, places)
			return
		}
		for _, a := range n.operands() {
			search(a)
		}
	}
	for _, f := range formulas {
		search(f.root)
	}
	if len(s.terms) == 0 {
		return nil
	}
	s.ranges = make([]interval, len(s.terms))
	return s
}

func (n *node) switches() bool {
	switch n.op {
	case opFloor, opMod, opSign, opAbs, opMin, opMax, opTable:
		return true
	}
	return opLess <= n.op && n.op <= opNotEqual || isSquare(n)
}

func (s *Switches) place(n *node, places map[*node]int) int {
	if at, placed := places[n]; placed {
		return at
	}
	term := boundedTerm{node: n}
	for k, a := range n.operands() {
		term.args[k] = s.place(a, places)
	}
	places[n], s.terms = len(s.terms), append(s.terms, term)
	return places[n]
}

// First returns a time no more than resolution after the first switch between from and to, if there is one.
func (s *Switches) First(from, to, resolution float64, inputs []float64) (t float64, found bool) {
	const mostSpans = 1000 // past this the bounds are too loose to help, as those of sin(t) < sin(t) are
	if s == nil || from >= to {
		return 0, false
	}
	s.inputs, s.budget = inputs, mostSpans
	return s.first(from, to, resolution)
}

func (s *Switches) first(from, to, resolution float64) (t float64, found bool) {
	s.budget--
	if s.budget < 0 || s.smooth(interval{from, to}) {
		return 0, false
	}
	if to-from <= resolution {
		return to, s.turns(from, to)
	}
	middle := from + (to-from)/2
	t, found = s.first(from, middle, resolution)
	if found {
		return t, true
	}
	return s.first(middle, to, resolution)
}

// smooth reports whether every term is sure to stay on one branch.
func (s *Switches) smooth(span interval) bool {
	for k := range s.terms {
		if lo, hi := s.bound(k, span); lo < hi {
			return false
		}
	}
	return true
}

// turns reports whether some term is on different branches at two times.
func (s *Switches) turns(from, to float64) bool {
	before := make([]float64, len(s.terms))
	for k := range s.terms {
		before[k], _ = s.bound(k, interval{from, from})
	}
	for k := range s.terms {
		if after, _ := s.bound(k, interval{to, to}); after < before[k] || after > before[k] {
			return true
		}
	}
	return false
}

// bound sets the range of term k over a span, and returns the first and last of the branches that it may take.
func (s *Switches) bound(k int, span interval) (first, last float64) {
	term := &s.terms[k]
	a, b := s.ranges[term.args[0]], s.ranges[term.args[1]]
	first, last = term.branches(a, b)
	switch {
	case term.op == opTime:
		s.ranges[k] = span
	case term.op == opConstant:
		s.ranges[k] = interval{term.value, term.value}
	case term.op == opInput:
		s.ranges[k] = interval{s.inputs[term.index], s.inputs[term.index]}
	case term.op == opIf && a == interval{}:
		s.ranges[k] = s.ranges[term.args[2]]
	case term.op == opIf:
		s.ranges[k] = b
	default:
		s.ranges[k] = term.over(a, b)
	}
	return first, last
}

// branches numbers the smooth pieces of an operation, and returns the first and last that its operands may reach.
func (n *node) branches(a, b interval) (first, last float64) {
	switch {
	case !n.switches():
		return 0, 0
	case n.op == opFloor:
		return math.Floor(a.lo), math.Floor(a.hi)
	case n.op == opMod:
		turns := corners(opDiv, a, b)
		return math.Floor(turns.lo), math.Floor(turns.hi)
	case n.op == opTable:
		return float64(sort.SearchFloat64s(n.table.knots, a.lo)), float64(sort.SearchFloat64s(n.table.knots, a.hi))
	case n.op.arity() == 1 || isSquare(n):
		return sign(a.lo), sign(a.hi)
	}
	return sign(a.lo - b.hi), sign(a.hi - b.lo)
}

// over bounds an operation that stays on one branch. All but a few are then monotone in each operand.
func (n *node) over(a, b interval) interval {
	switch n.op {
	case opMap:
		if a.lo < a.hi || b.lo < b.hi {
			return everything
		}
		value := n.table.at2(a.lo, b.lo)
		return interval{value, value}
	case opTable:
		return hull(n.table.at(a.lo), n.table.at(a.hi))
	case opDiv:
		if b.lo <= 0 && b.hi >= 0 {
			return everything
		}
	case opTan:
		if a.holdsPhase(math.Pi/2, math.Pi) {
			return everything
		}
	case opSin, opCos:
		r, peak := corners(n.op, a, b), math.Pi/2
		if n.op == opCos {
			peak = 0
		}
		if a.holdsPhase(peak, 2*math.Pi) {
			r.hi = 1
		}
		if a.holdsPhase(peak+math.Pi, 2*math.Pi) {
			r.lo = -1
		}
		return r
	case opCosh, opHypot:
		return corners(n.op, a.size(), b.size())
	}
	return corners(n.op, a, b)
}

func hull(a, b float64) interval { return interval{min(a, b), max(a, b)} }

func corners(o op, a, b interval) interval {
	p, q := hull(o.on(a.lo, b.lo, 0), o.on(a.hi, b.hi, 0)), hull(o.on(a.lo, b.hi, 0), o.on(a.hi, b.lo, 0))
	return interval{min(p.lo, q.lo), max(p.hi, q.hi)}
}

func (a interval) holdsPhase(phase, period float64) bool {
	return math.Ceil((a.lo-phase)/period) <= math.Floor((a.hi-phase)/period)
}

// size is the range of |a|.
func (a interval) size() interval { return interval{max(a.lo, -a.hi, 0), max(-a.lo, a.hi)} }
