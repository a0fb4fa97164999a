package gaussian

import (
	"math"
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// readingKind is a rule for Bayes' update of the one number u that a reading tells of. The states follow u by regression.
type readingKind int

const (
	pointReading  readingKind = iota // the states that it reads are drawn outright, and the density weighs them
	normalReading                    // Kalman's update
	scaledReading                    // a mixture of normals about one location, as Student's t is
	linkedReading                    // a count or a scale, by quadrature in its log
)

// sensor is how an observation's readings update a particle.
type sensor struct {
	*space
	*model.Observation
	kind      readingKind
	u         term
	others    []term // the logs of arguments that are taken at the centre
	precision term   // about the most that a reading has of u
	bent      []int
	read      []int // the Gaussian coordinates

	variance, offset term        // of a normal reading's noise, and a constant of its log density
	components       []component // of a scaled one
	flat             []flatPart
	logDensity       func(u term) term // of a linked one
	admits           func(y float64) bool

	bender, updater, forecaster, climber, brancher kernel
}

func (s *space) newSensor(observation int) *sensor {
	o := &s.model.Observations[observation]
	r := &sensor{space: s, Observation: o, offset: s.number(0), admits: func(float64) bool { return true }}
	y := s.parameter(readingValue)
	switch gathered := s.algebra.Column(s.ofSpan[observation]); o.Kind {
	case model.Continuous:
		r.normal(gathered.Sub(y), s.parameter(readingVariance).Sqrt())
	case model.Events:
		r.poisson(gathered.AtLeast(s.number(0)))
	default:
		for _, k := range o.Sample.States() {
			r.read = append(r.read, s.reads(s.values[k])...)
		}
		r.classify(o.Sample)
	}
	if r.kind == pointReading || o.Kind == model.Sampled && len(s.reads(r.u)) == 0 {
		r.kind = pointReading
		return r
	}
	r.bent = slices.Concat(s.bentBy(r.u), s.reads(r.others...))
	return r
}

func (r *sensor) arguments(d *dist.Distribution) (name string, args []term) {
	name, formulas, _ := d.Form()
	at := r.here()
	for _, f := range formulas {
		args = append(args, at.Formula(f))
	}
	return name, args
}

// miss is how far a location is from the reading, the short way round if that is an angle.
func (r *sensor) miss(location term) term {
	miss := location.Sub(r.parameter(readingValue))
	if r.Period > 0 {
		miss = miss.Sub(miss.Times(1 / r.Period).Plus(0.5).Floor().Times(r.Period))
	}
	return miss
}

func (r *sensor) classify(d *dist.Distribution) {
	name, args := r.arguments(d)
	y := r.parameter(readingValue)
	switch {
	case r.Matched || d.LikelihoodOnly():
	case name == "normal" && len(r.reads(args[0])) > 0:
		r.normal(r.miss(args[0]), args[1])
	case name == "normal":
		r.scale(r.miss(args[0]), args[1])
	case name == "lognormal":
		if len(r.reads(args[0])) > 0 {
			r.normal(args[0].Sub(y.Log()), args[1])
		} else {
			r.scale(args[0].Sub(y.Log()), args[1])
		}
		r.offset, r.admits = y.Log().Neg(), positive
	case name == "student" && len(r.reads(args[1])) == 0:
		r.studentScale(args[0], r.miss(args[1]), args[2])
	case name == "laplace" && len(r.reads(args[0])) == 0:
		r.laplaceScale(r.miss(args[0]), args[1])
	case name == "poisson":
		r.poisson(args[0])
	case name == "negbinomial":
		r.negBinomial(args[0], args[1])
	case name == "binomial" && len(r.reads(args[0])) == 0:
		r.binomial(args[0], args[1])
	case name == "gamma":
		r.gamma(args[0], args[1])
	case r.addComponents(d, r.number(0)) && len(r.components) > 0:
		r.kind = scaledReading
	}
}

func positive(y float64) bool { return y > 0 }
func isCount(y float64) bool  { return y >= 0 && y == math.Floor(y) }

func (r *sensor) normal(miss, sd term) {
	r.kind, r.u, r.variance = normalReading, miss, r.ifValid(sd).Square()
	r.others, r.precision = []term{sd.Log()}, r.variance.Inverse()
}

// share is the tempering exponent. A reading that bends nothing is taken whole.
func (r *sensor) share() term {
	if r.tempered() {
		return r.parameter(exponent)
	}
	return r.number(1)
}

func (r *sensor) tempered() bool { return len(r.bent) > 0 && r.kind != scaledReading }

func (r *sensor) addEvidence(logLik term) assignment {
	return assignment{r.work.evidence, r.algebra.Column(r.work.evidence).Add(logLik)}
}

// kalman uses N(y; u, R)^s = N(y; u, R/s)·(2πR)^((1−s)/2)/√s.
func (r *sensor) kalman(g *gaussian) []assignment {
	p, share := g.project(r.u), r.share()
	noise := r.variance.Div(share)
	total := p.variance.Add(noise)
	inverse := total.Inverse()
	pull := p.mean.Neg().Mul(inverse)
	g.condition(p.a, p.rest, change{pull, noise.Mul(inverse), p.variance.Mul(inverse)})
	logLik := pull.Mul(p.mean).Sub(total.Mul(share).Times(2 * math.Pi).Log())
	if r.tempered() {
		logLik = logLik.Add(share.Neg().Plus(1).Mul(r.variance.Times(2 * math.Pi).Log()))
	}
	return []assignment{r.addEvidence(logLik.Times(0.5).Add(share.Mul(r.offset)))}
}

// addBend adds the reading's bend to that of the others of its time.
func (r *sensor) addBend(g *gaussian) (assignments []assignment) {
	b, share := g.newBend(r.bent), r.share()
	b.addCurve(r.u, share.Mul(r.precision))
	b.addSecants(r.u, share.Mul(r.precision))
	for _, other := range r.others {
		b.addSlope(other, share)
		b.addSecants(other, share)
	}
	for i, row := range b.matrix() {
		for j, entry := range row[:i+1] {
			column := r.bendColumn(i, j)
			assignments = append(assignments, assignment{column, r.algebra.Column(column).Add(entry)})
		}
	}
	return assignments
}

func (s *space) bendColumn(i, j int) int { return s.slot(&s.bends, i*(i+1)/2+j) }

// Reading is one value, with what is needed to take it in.
type Reading struct {
	series.Value
	Variance float64 // of an increment's noise
}

func (m *Mixture) kindOf(v Reading) readingKind {
	if r := m.sensors[v.Observation]; v.Censor == series.Exactly && r.admits(v.Y) {
		return r.kind
	}
	return pointReading
}

// Tempered reports whether a reading may be taken in stages.
func (m *Mixture) Tempered(v Reading) bool {
	return m.kindOf(v) != pointReading && m.sensors[v.Observation].tempered()
}

// Straight reports whether a reading is taken in with no split, and so is best taken first.
func (m *Mixture) Straight(v Reading) bool {
	r := m.sensors[v.Observation]
	if m.kindOf(v) == pointReading {
		return len(r.read) == 0
	}
	return len(r.bent) == 0
}

// Read takes in readings of one time, after one split for them all, and returns each particle's log evidence.
// Those that are Tempered count by the given exponent. NaN marks a particle at which a formula failed.
func (m *Mixture) Read(readings []Reading, share, t float64, inputs []float64, draw sde.Draw) []float64 {
	m.env.T, m.env.Inputs, m.env.Parameters[exponent] = t, inputs, share
	clear(m.column(m.work.evidence))
	m.splitFor(readings, draw.Part(-1))
	m.suspect(nil, readings)
	for k, v := range readings {
		switch r := m.prepare(v); m.kindOf(v) {
		case normalReading:
			m.apply(&r.updater, r.kalman)
		case scaledReading:
			m.readScaled(r, v.Y, draw.Part(k))
		case linkedReading:
			m.readLinked(r, draw.Part(k))
		default:
			m.readAtPoints(r, v, draw.Part(k))
		}
	}
	m.truncate(draw.Part(-2))
	return m.column(m.work.evidence)
}

func (m *Mixture) prepare(v Reading) *sensor {
	m.env.Parameters[readingValue], m.env.Parameters[readingVariance] = v.Y, v.Variance
	return m.sensors[v.Observation]
}

func (m *Mixture) splitFor(readings []Reading, draw sde.Draw) {
	bends := func(v Reading) bool { return m.kindOf(v) != pointReading && !m.Straight(v) }
	if !slices.ContainsFunc(readings, bends) {
		return
	}
	k := 0
	for _, r := range m.sensors {
		k = max(k, m.leading(r.bent))
	}
	for j := range k * (k + 1) / 2 {
		clear(m.column(m.slot(&m.bends, j)))
	}
	for _, v := range readings {
		if r := m.prepare(v); bends(v) {
			m.apply(&r.bender, r.addBend)
		}
	}
	m.drawNormals(k, draw)
	m.apply(&m.kernels.splitReadings, func(g *gaussian) []assignment {
		bend := m.square(k)
		for i := range k {
			for j := range i + 1 {
				bend[i][j] = m.algebra.Column(m.bendColumn(i, j))
			}
		}
		g.split(bend)
		return nil
	})
}

func (m *Mixture) readAtPoints(r *sensor, v Reading, draw sde.Draw) {
	evidence, logLik := m.column(m.work.evidence), m.column(m.work.offset)
	if r.Kind != model.Sampled { // a count of events that is none
		simd.Fill(evidence, math.Inf(-1))
		return
	}
	m.pin(r.read, draw)
	for _, w := range m.walls {
		sde.Confine(m.env.X[w.coordinate], w.State)
	}
	if len(r.read) > 0 {
		m.suspect(nil, m.suspects.readings)
	}
	m.logLik(logLik, r.Sample, v.Value, m.centres())
	simd.Add(evidence, evidence, logLik)
}

func (m *Mixture) logLik(dst []float64, d *dist.Distribution, v series.Value, env *expr.Env) {
	if v.Censor == series.Exactly {
		d.LogDensity(dst, v.Y, m.model.Observations[v.Observation].Period, env, 0, &m.distributions)
	} else {
		d.LogProbability(dst, v.Y, v.Censor == series.Below, env, 0, &m.distributions)
	}
}
