package gaussian

import (
	"slices"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
)

type term = expr.Term

// The parameters of the kernels.
const (
	allowedBend = iota // τ
	stepLength
	stepsInInterval
	startTime // of a step, and then its middle and its end, as formulas see them
	middleTime
	endTime
	readingValue
	readingVariance // of an increment
	exponent        // of tempering
	firstVariance   // for each coordinate, the mixture's variance of it, given the others
)

// coordinate is a state, or what a continuous or event observation has gathered since its last value.
type coordinate struct {
	state, observation int // one is −1
	position           int // among the Gaussian's rows; −1 if each particle holds it as a point
	link               link
}

// space is the form of a group's Gaussians, and the operations on them. Column c holds the centres of coordinate c.
type space struct {
	model   *model.Model
	algebra *expr.Algebra
	smooth  bool

	coordinates []coordinate
	ofState     map[int]int
	ofSpan      map[int]int // by observation
	values      []term      // of the model's states
	order       []int       // the Gaussian coordinates by position; those that bend a formula come first
	bent        int         // how many do

	carried, columns int
	work             struct{ evidence, uniform, target, chosen, offset, variance, mode, change int }
	normals, sources []int // columns, made as they are needed
	bends            []int

	flow        *dynamics
	ticks       []*dynamics // the model's own, and then each dose
	startWidths map[int]float64
	motions     map[int]term // the source of each Brownian motion
	sensors     map[int]*sensor
	walls       []wall
	kernels     struct {
		splitReadings, values, marginals kernel
		pins                             []kernel // by coordinate
	}
	valueColumns, marginalColumns []int
}

func newSpace(m *model.Model, group model.Group, options Options) *space {
	s := &space{model: m, algebra: expr.NewAlgebra(), smooth: options.Smooth, ofState: map[int]int{}, ofSpan: map[int]int{}, sensors: map[int]*sensor{}, motions: map[int]term{}, startWidths: map[int]float64{}}
	s.values = slices.Repeat([]term{s.number(0)}, len(m.States))
	for _, k := range group.States {
		c := coordinate{state: k, observation: -1, link: linkOf(m, k)}
		if Whole(&m.States[k]) || options.Points {
			c.position, c.link = -1, identity
		}
		s.ofState[k], s.values[k] = len(s.coordinates), c.link.value(s.algebra.Column(len(s.coordinates)))
		s.coordinates = append(s.coordinates, c)
	}
	for _, j := range group.Observations {
		if m.Observations[j].Kind != model.Sampled {
			s.ofSpan[j], s.coordinates = len(s.coordinates), append(s.coordinates, coordinate{state: -1, observation: j})
		}
	}
	for c := len(group.States); c < len(s.coordinates) && options.Points; c++ {
		s.coordinates[c].position = -1
	}
	s.layOut()
	s.flow = s.newFlow()
	for dose := range 1 + len(m.Doses) {
		s.ticks = append(s.ticks, s.newTick(sde.Tick{Dose: dose}))
	}
	for _, j := range group.Observations {
		s.sensors[j] = s.newSensor(j)
	}
	s.arrange()
	s.walls = s.findWalls(sde.Fades(m))
	return s
}

// Whole reports whether a state takes separate values, and so is drawn outright.
func Whole(s *model.State) bool { return s.Integer || s.Separate && !s.Diffuses() }

// layOut numbers the columns: the centres, the root, the smoother's, and then those for work.
func (s *space) layOut() {
	for c := range s.coordinates {
		if s.coordinates[c].position >= 0 {
			s.order = append(s.order, c)
		}
	}
	d := len(s.order)
	s.carried = s.rootColumn(d, 0)
	if s.smooth {
		s.carried = s.originColumn() + 1
	}
	s.columns, s.kernels.pins = s.carried, make([]kernel, len(s.coordinates))
	w := &s.work
	for _, column := range []*int{&w.evidence, &w.uniform, &w.target, &w.chosen, &w.offset, &w.variance, &w.mode, &w.change} {
		*column = s.newColumn()
	}
}

func (s *space) rootColumn(row, column int) int { return len(s.coordinates) + row*(row+1)/2 + column }

// meanColumn is that of a row's centre. Rows past the last position are the smoother's.
func (s *space) meanColumn(row int) int {
	if d := len(s.order); row >= d {
		return s.rootColumn(2*d, 0) + row - d
	}
	return s.order[row]
}

// originColumn holds the index of each particle's ancestor at the last Mark.
func (s *space) originColumn() int { return s.meanColumn(2 * len(s.order)) }

func (s *space) newColumn() int {
	s.columns++
	return s.columns - 1
}

// slot is column k of a list that grows as it is asked to.
func (s *space) slot(list *[]int, k int) int {
	for len(*list) <= k {
		*list = append(*list, s.newColumn())
	}
	return (*list)[k]
}

func (s *space) number(v float64) term { return s.algebra.Number(v) }
func (s *space) parameter(k int) term  { return s.algebra.Parameter(k) }
func (s *space) normal(k int) term     { return s.algebra.Column(s.slot(&s.normals, k)) }
func (s *space) here() expr.Point      { return s.algebra.At(s.values, s.algebra.Time()) }

// reads lists the Gaussian coordinates that any of the terms read.
func (s *space) reads(terms ...term) []int {
	read := make([]bool, len(s.coordinates))
	for _, t := range terms {
		t.Columns(read)
	}
	return s.marked(read)
}

// kinks lists the Gaussian coordinates that reach a term through a jump or a corner.
func (s *space) kinks(t term) []int {
	read := make([]bool, len(s.coordinates))
	t.Kinks(read)
	return s.marked(read)
}

func (s *space) marked(read []bool) (coordinates []int) {
	for c, is := range read {
		if is && s.coordinates[c].position >= 0 {
			coordinates = append(coordinates, c)
		}
	}
	return coordinates
}

// bentBy lists the Gaussian coordinates in which a term is not straight.
func (s *space) bentBy(t term) []int {
	bent := s.kinks(t)
	for _, c := range s.reads(t) {
		bent = append(bent, s.reads(t.Derivative(c))...)
	}
	slices.Sort(bent)
	return slices.Compact(bent)
}

// arrange puts first the coordinates that bend a formula, so that a split touches only the first columns of the root.
// Among both kinds the constants lead, since no step then changes their rows.
func (s *space) arrange() {
	bent := slices.Clone(s.flow.bent)
	for _, tick := range s.ticks {
		bent = append(bent, tick.bent...)
	}
	for _, sensor := range s.sensors {
		bent = append(bent, sensor.bent...)
	}
	rank := func(c int) (rank int) {
		if !slices.Contains(bent, c) {
			rank = 2
		}
		if k := s.coordinates[c].state; k < 0 || !s.model.States[k].Still() {
			rank++
		}
		return rank
	}
	slices.SortStableFunc(s.order, func(a, b int) int { return rank(a) - rank(b) })
	for p, c := range s.order {
		if s.coordinates[c].position = p; rank(c) < 2 {
			s.bent = p + 1
		}
	}
}

// leading is how many of the first positions hold the given coordinates.
func (s *space) leading(coordinates []int) (count int) {
	for _, c := range coordinates {
		count = max(count, s.coordinates[c].position+1)
	}
	return count
}

// random reports whether any operation draws. If none does, one Gaussian is the posterior.
func (s *space) random() bool {
	for _, sensor := range s.sensors {
		if sensor.kind != normalReading {
			return true
		}
	}
	return s.bent+len(s.walls) > 0 || len(s.order) < len(s.coordinates) ||
		slices.ContainsFunc(s.ticks, func(d *dynamics) bool { return len(d.drawn)+len(d.curved) > 0 }) ||
		slices.ContainsFunc(s.coordinates, func(c coordinate) bool { return c.state >= 0 && s.widestStart(c.state) < 1 })
}

// budget is the operations that a particle may take for a step, which is those of a model of about a dozen states.
const budget = 4000

// affordable is the share of the particles that keeps to the budget.
func (s *space) affordable() float64 {
	d, k, moving := float64(len(s.order)), float64(s.bent), 0.0
	for _, c := range s.order {
		if s.flow.changes(c) || s.ticks[0].changes(c) {
			moving++
		}
	}
	return budget / ((moving+1)*d*d + 2*k*k*k)
}
