package particle

import (
	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
)

// territory is where a state can be, as far as an update must know.
type territory struct {
	sure   cloud.Range // its bounds, and a parameter's prior's range
	likely cloud.Range // also the edges at 0 and 1, if its prior keeps to them and the signal seems to
	whole  bool        // it takes separate values, so that it can be copied but not moved
}

// territories finds each state's. If gains must take every reading, only an integer state counts as whole.
func territories(m *model.Model, weighs bool) []territory {
	all := make([]territory, len(m.States))
	for k := range m.States {
		s, t := &m.States[k], &all[k]
		t.sure, t.whole = cloud.Range{Lo: s.Lo, Hi: s.Hi, Period: s.Period}, s.Integer || weighs && s.Separate
		t.likely = t.sure
		if s.Period > 0 || s.Prior == nil {
			continue
		}
		lo, hi := s.Prior.Support()
		if s.Still() && max(lo, s.Lo) < min(hi, s.Hi) {
			t.sure.Lo, t.sure.Hi = max(lo, s.Lo), min(hi, s.Hi)
			t.likely, t.whole = t.sure, t.whole || weighs && s.Prior.Random() && !s.Prior.Continuous()
			continue
		}
		if lo >= 0 && s.Lo < 0 && sde.Keeps(m, k, 0, 1) {
			t.likely.Lo = 0
		}
		if lo >= 0 && hi <= 1 && s.Hi > 1 && s.Next == nil && sde.Keeps(m, k, 1, -1) {
			t.likely.Hi = 1
		}
	}
	return all
}

// around returns the range to keep to. A likely edge holds only while the signal has taken no particle across it.
func (t *territory) around(x []float64) cloud.Range {
	r := t.likely
	if r == t.sure {
		return r
	}
	lo, hi := simd.MinMax(x)
	if lo < r.Lo {
		r.Lo = t.sure.Lo
	}
	if hi > r.Hi {
		r.Hi = t.sure.Hi
	}
	return r
}
