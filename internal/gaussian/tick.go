package gaussian

import (
	"math"
	"slices"

	"golang.org/x/exp/rand" //nolint:staticcheck // its PCG source is fixed, so saved results stay valid
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
)

// drawing is a column of numbers that a tick draws outright. With neither source given, they are uniform.
type drawing struct {
	column int
	from   *dist.Distribution
	df     *expr.Formula // of a Student noise; the column is its hidden scale
	index  int           // of the state that it sets, or of the draw after the states; −1 for neither
}

// conditionallyNormal reports whether a distribution is a smooth function of one standard normal, given some other draws.
func conditionallyNormal(d *dist.Distribution) bool {
	name, _, parts := d.Form()
	return slices.Contains([]string{"", "normal", "lognormal", "student", "laplace", "uniform"}, name) &&
		!slices.ContainsFunc(parts, func(part *dist.Distribution) bool { return !conditionallyNormal(part) })
}

// outrightStates lists what a distribution must know as points, even if its own value may be Gaussian.
func outrightStates(d *dist.Distribution) (states []int) {
	name, args, parts := d.Form()
	if name == "student" {
		return args[0].States()
	}
	for k, part := range parts {
		states = slices.Concat(states, args[k].States(), outrightStates(part))
	}
	return states
}

// tickRules returns the rule of each of the given states and then of each draw that they use, or nil where there is none.
// outright says which are drawn as points, and pinned which states and draws those must know as points.
func tickRules(m *model.Model, states []int, at sde.Tick) (rules []*dist.Distribution, outright, pinned []bool) {
	size := len(m.States) + len(m.Draws)
	rules, outright, pinned = make([]*dist.Distribution, size), make([]bool, size), make([]bool, size)
	used := make([]bool, size)
	add := func(index int, d *dist.Distribution, point bool) {
		rules[index], outright[index] = d, point || !conditionallyNormal(d)
		for _, k := range d.States() {
			used[k], pinned[k] = true, pinned[k] || outright[index]
		}
		for _, k := range outrightStates(d) {
			pinned[k] = true
		}
	}
	for _, k := range states {
		if rule := at.Rule(m, k); rule != nil {
			add(k, rule, Whole(&m.States[k]))
		}
	}
	for j, draw := range slices.Backward(m.Draws) {
		if index := len(m.States) + j; used[index] {
			add(index, draw.Value, pinned[index])
		}
	}
	return rules, outright, pinned
}

// newTick works out the draws, and then every state's next value from the old ones.
func (s *space) newTick(at sde.Tick) *dynamics {
	d, count := s.newDynamics(), len(s.model.States)
	var states []int
	for _, c := range s.coordinates[:len(s.ofState)] {
		states = append(states, c.state)
	}
	rules, outright, pinned := tickRules(s.model, states, at)
	d.rules = rules
	x := append(slices.Clone(s.values), s.zeros(len(s.model.Draws))...)
	value := func(index int) term {
		if outright[index] {
			return d.draw(drawing{from: rules[index], index: index})
		}
		return d.valueOf(rules[index], s.algebra.At(x, s.algebra.Time()), sourceOnce(d))
	}
	for index := count; index < len(rules); index++ {
		if rules[index] != nil {
			x[index] = value(index)
		}
	}
	for c, k := range states {
		if rules[k] != nil {
			d.next[c] = s.coordinates[c].link.next(value(k))
		}
		if pinned[k] && s.coordinates[c].position >= 0 {
			d.pinned = append(d.pinned, c)
		}
	}
	d.findBends()
	return d
}

// sourceOnce makes a source when it is first asked for.
func sourceOnce(d *dynamics) func() term {
	var z term
	return func() term {
		if z == (term{}) {
			z = d.newSource()
		}
		return z
	}
}

func (d *dynamics) draw(what drawing) term {
	what.column = d.newColumn()
	d.drawn = append(d.drawn, what)
	return d.algebra.Column(what.column)
}

// valueOf writes a distribution that is conditionallyNormal in terms of its source z.
func (d *dynamics) valueOf(from *dist.Distribution, at expr.Point, z func() term) term {
	name, formulas, parts := from.Form()
	var args []term
	for _, f := range formulas {
		args = append(args, at.Formula(f))
	}
	shifted := func(centre, scale, noise term) term { return centre.Add(d.ifValid(scale).Mul(noise)) }
	switch {
	case !from.Random():
		return args[0]
	case name == "normal":
		return shifted(args[0], args[1], z())
	case name == "lognormal":
		return shifted(args[0], args[1], z()).Exp()
	case name == "student":
		return shifted(args[1], args[2], z().Mul(d.draw(drawing{df: formulas[0], index: -1})))
	case name == "laplace":
		return shifted(args[0], args[1], z().Mul(d.draw(drawing{index: -1}).Log().Times(-2).Sqrt()))
	case name == "uniform":
		return shifted(args[0], args[1].Sub(args[0]), normalCDF(z()))
	}
	total := d.number(0)
	for _, weight := range args {
		total = total.Add(d.ifValid(weight))
	}
	level, below, value := d.draw(drawing{index: -1}).Mul(total), d.number(0), d.valueOf(parts[0], at, z)
	for k := 1; k < len(parts); k++ {
		below = below.Add(args[k-1])
		value = below.Less(level).Choose(d.valueOf(parts[k], at, z), value)
	}
	return value
}

// ifValid is a spread or a weight, and NaN where that is negative. Its derivatives are the term's own.
func (s *space) ifValid(t term) term { return t.Add(t.Check()) }

// Tick gives every state its next value, if any has one.
func (m *Mixture) Tick(at sde.Tick, in Interval) (moved bool) {
	d := m.ticks[at.Dose]
	if m.env.T = at.T; d.moves() {
		m.take(d, 0, func() []term { return d.next }, in)
	}
	return d.moves()
}

func (m *Mixture) drawOutright(d *dynamics, draw sde.Draw) {
	if len(d.drawn) == 0 {
		return
	}
	m.pin(d.pinned, draw.Part(-1))
	env := m.centres()
	for k, what := range d.drawn {
		column, draw := m.column(what.column), draw.Part(k)
		switch {
		case what.df != nil:
			what.df.Eval(column, env, 0, &m.formulas)
			hiddenScales(column, draw)
		case what.from == nil:
			m.strata.uniforms(column, m.options.Islands, draw)
		default:
			if what.from.Random() {
				m.drawNormals(1, draw.Part(0))
			}
			what.from.Draw(column, m.column(m.slot(&m.normals, 0)), uint64(draw), env, 0, &m.distributions)
			if what.index >= len(m.model.States) {
				env.X[what.index] = column
			} else if state := &m.model.States[what.index]; Whole(state) {
				roundWhole(column, state)
			}
		}
	}
}

// hiddenScales turns each df into 1/√g, for g ~ gamma(df/2, df/2).
func hiddenScales(column []float64, draw sde.Draw) {
	source := rand.NewSource(uint64(draw))
	for i, df := range column {
		if column[i] = math.NaN(); df > 0 && df < math.Inf(1) {
			column[i] = 1 / math.Sqrt(max(distuv.Gamma{Alpha: df / 2, Beta: df / 2, Src: source}.Rand(), 1e-100))
		}
	}
}

// roundWhole clears an integer state's values of rounding, fails true fractions, and holds the rest within the bounds.
func roundWhole(values []float64, state *model.State) {
	for i, v := range values {
		if state.Integer && v != math.Floor(v) {
			if values[i] = math.Round(v) + 0; !model.IsWhole(v) {
				values[i] = math.NaN()
			}
		}
	}
	simd.Clamp(values, values, state.Lo, state.Hi)
}
