package plot

import (
	"maps"
	"math"
	"slices"
)

// wrap returns y within half a period of 0. A period of 0 stands for a plain number.
func wrap(y, period float64) float64 {
	if period == 0 {
		return y
	}
	return math.Remainder(y, period)
}

// winding turns an angle into a continuous number, so that it can be thinned like any other.
type winding struct{ period, last float64 }

// follow returns the form of y that is nearest to the previous one.
func (w *winding) follow(y float64) float64 {
	if w.period == 0 || !finite(y) {
		return y
	}
	w.last += wrap(y-w.last, w.period)
	return w.last
}

// curve is the trace of one state.
type curve struct {
	trace
	winding
}

func newCurve(s state) curve { return curve{winding: winding{period: s.period}} }

func (c *curve) add(t, y float64) { c.trace.add(t, c.follow(y)) }

// line returns the curve ready to draw, cut at the seam if it is an angle.
func (c *curve) line() (t, y []float64) {
	t, y = c.trace.line()
	t, y, _ = fold(t, y, y, c.period)
	return t, y
}

// strip is a band, or a line if lo and hi are equal.
type strip struct{ t, lo, hi []float64 }

func (s *strip) add(t, lo, hi float64) {
	s.t, s.lo, s.hi = append(s.t, t), append(s.lo, lo), append(s.hi, hi)
}

func (s *strip) endPiece() {
	if len(s.t) > 0 {
		s.add(math.NaN(), math.NaN(), math.NaN())
	}
}

// mostTurns is how often one step may go round before it is drawn as simply covering the circle.
const mostTurns = 3

// fold cuts a band of continuous angles into pieces, one for each turn of the circle that it visits.
// NaNs part them. A piece runs on past the seam by a point, for the panel to clip.
func fold(t, lo, hi []float64, period float64) (foldedT, foldedLo, foldedHi []float64) {
	if period == 0 {
		return t, lo, hi
	}
	type piece struct {
		strip
		last int // the index of the last point in it
	}
	var all strip
	turns := map[int]*piece{}
	for i := range t {
		before := max(i-1, 0)
		first := math.Round(min(lo[before], lo[i]) / period)
		last := math.Round(max(hi[before], hi[i]) / period)
		if last-first > mostTurns || math.Abs(first) > math.MaxInt32 {
			all.endPiece()
			all.coverCircle(t[before], t[i], period, lo[i] == hi[i])
			continue
		}
		for k := int(first); float64(k) <= last; k++ {
			if turns[k] == nil {
				turns[k] = &piece{last: -1}
			}
			p, shift := turns[k], float64(k)*period
			if p.last != before && i > 0 {
				p.endPiece()
				p.add(t[before], lo[before]-shift, hi[before]-shift)
			}
			p.add(t[i], lo[i]-shift, hi[i]-shift)
			p.last = i
		}
	}
	for _, k := range slices.Sorted(maps.Keys(turns)) {
		all.endPiece()
		p := turns[k]
		all.t, all.lo, all.hi = append(all.t, p.t...), append(all.lo, p.lo...), append(all.hi, p.hi...)
	}
	return all.t, all.lo, all.hi
}

func (s *strip) coverCircle(from, to, period float64, isLine bool) {
	if isLine {
		s.add(from, -period/2, -period/2)
		s.add(to, period/2, period/2)
	} else {
		s.add(from, -period/2, period/2)
		s.add(to, -period/2, period/2)
	}
}

// arc returns how far a 90% interval reaches below and above its median, the short way or the long.
func arc(q05, q50, q95, period float64) (below, above float64) {
	below, above = q50-q05, q95-q50
	if period > 0 {
		const rounding = 1e-9
		below -= period * math.Floor(below/period+rounding)
		above -= period * math.Floor(above/period+rounding)
	}
	return below, above
}
