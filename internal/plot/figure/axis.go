package figure

import "math"

// Axis describes one direction of a panel. The zero value is linear and fits the data.
type Axis struct {
	Label      string
	Log        bool      // ignored when the panel has no positive value to show
	Min, Max   float64   // the range shown, if Min < Max
	Zero       bool      // a fitted range includes 0
	Tight      bool      // a fitted range has no margin round the data
	Integer    bool      // ticks fall on whole numbers only
	Unlabelled bool      // its ticks have no labels, as when a neighbour shows them
	Ticks      []Tick    // replace the automatic ticks
	Calendar   *Calendar // labels the ticks with dates
}

// Tick is a labelled position on an axis.
type Tick struct {
	Value float64
	Label string
}

// Categories returns an axis that shows the names at 0, 1, 2 and so on.
func Categories(label string, names []string) Axis {
	a := Axis{Label: label, Min: -0.5, Max: float64(len(names)) - 0.5}
	for i, name := range names {
		a.Ticks = append(a.Ticks, Tick{float64(i), name})
	}
	return a
}

// Values beyond these magnitudes would overflow or underflow the arithmetic of a range.
const (
	hugeValue = 1e300
	tinyValue = 1e-300
)

// extent is the range of the values that an axis has to show.
type extent struct{ lo, hi, leastPositive float64 }

func emptyExtent() extent { return extent{math.Inf(1), math.Inf(-1), math.Inf(1)} }

func (e *extent) add(values ...float64) {
	for _, v := range values {
		if math.Abs(v) <= hugeValue {
			e.lo, e.hi = min(e.lo, v), max(e.hi, v)
			if v >= tinyValue {
				e.leastPositive = min(e.leastPositive, v)
			}
		}
	}
}

// scale maps the values of an axis to positions on the page.
type scale struct {
	log      bool
	lo, hi   float64 // the range shown, as powers of ten if log
	from, to float64 // where its ends lie
}

// fit chooses the range that a shows for data of the given extent.
func (a Axis) fit(e extent) scale {
	fixed := a.Min < a.Max && a.Max-a.Min <= hugeValue
	if fixed && (!a.Log || a.Min > 0) {
		e = emptyExtent()
		e.add(a.Min, a.Max)
	} else if a.Zero {
		e.add(0)
	}
	s := scale{lo: e.lo, hi: e.hi}
	switch {
	case e.lo > e.hi:
		return scale{lo: 0, hi: 1}
	case a.Log && e.leastPositive <= e.hi:
		s = scale{log: true, lo: math.Log10(e.leastPositive), hi: math.Log10(e.hi)}
	}
	size := max(math.Abs(s.lo), math.Abs(s.hi))
	switch {
	case s.log && s.hi-s.lo < 1e-9:
		s.widen(0.5)
	case size < tinyValue:
		s.widen(1)
	case s.hi-s.lo < 1e-14*size:
		s.widen(size / 10)
	case !fixed && !a.Tight:
		s.widen((s.hi - s.lo) / 22)
	}
	return s
}

func (s *scale) widen(margin float64) {
	s.lo -= margin
	s.hi += margin
}

// unitsPerPixel is how much of the range one pixel covers.
func (s scale) unitsPerPixel() float64 { return (s.hi - s.lo) / s.length() }

func (s scale) length() float64 { return math.Abs(s.to - s.from) }

// equalise widens the finer of two scales until their units are equally long.
func equalise(x, y *scale) {
	coarse := max(x.unitsPerPixel(), y.unitsPerPixel())
	for _, s := range []*scale{x, y} {
		s.widen((coarse*s.length() - (s.hi - s.lo)) / 2)
	}
}

// overshoot is how many axis lengths outside a panel a position may lie.
// Rasterisers overflow on coordinates much further out.
const overshoot = 8

// position returns where v lies on the page, and whether the axis can show it at all.
func (s scale) position(v float64) (float64, bool) {
	if s.log {
		v = math.Log10(v)
	}
	if !(math.Abs(v) <= hugeValue) {
		return 0, false
	}
	share := min(max((v-s.lo)/(s.hi-s.lo), -overshoot), 1+overshoot)
	return s.from + share*(s.to-s.from), true
}

// lowerEnd is position for the bottom of an interval, which on a log axis may run off the panel.
func (s scale) lowerEnd(v float64) (float64, bool) {
	if s.log && v <= 0 {
		return s.from - (s.to - s.from), true
	}
	return s.position(v)
}

// shows reports whether v is within the range, give or take rounding.
func (s scale) shows(v float64) bool {
	at, ok := s.position(v)
	return ok && at >= min(s.from, s.to)-0.01 && at <= max(s.from, s.to)+0.01
}

// frame is the data area of a panel.
type frame struct{ x, y scale }

func (f frame) box() box { return box{f.x.from, f.y.to, f.x.to, f.y.from} }

func (f frame) point(x, y float64) (point, bool) {
	px, xOK := f.x.position(x)
	py, yOK := f.y.position(y)
	return point{px, py}, xOK && yOK
}
