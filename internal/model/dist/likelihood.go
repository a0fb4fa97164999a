package dist

import (
	"math"
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model/expr"
)

// These two families have a log-density at a reading, and nothing else: their moments, tails and draws are NaN.
var (
	written = &family{name: "loglik"}
	scanned = &family{name: "scan"}
)

// Written returns the distribution whose log-density is a formula of the reading.
func Written(logLik *expr.Formula) *Distribution {
	return &Distribution{Label: logLik.Label, family: written, args: []*expr.Formula{logLik}}
}

// LikelihoodOnly reports whether LogDensity is all that the distribution has.
func (d *Distribution) LikelihoodOnly() bool { return d.family == written || d.family == scanned }

func (d *Distribution) writtenLogDensity(dst []float64, r reading, c chunk) {
	c.own = *c.env
	if r.each == nil {
		c.own.Y = r.y
		d.args[0].Eval(dst, &c.own, c.first, &c.formulas)
	}
	for k, y := range r.each {
		c.own.Y = y
		d.args[0].Eval(dst[k:k+1], &c.own, c.first+k, &c.formulas)
	}
}

// Scan is the likelihood of some rows, of which at most one is the target's and the rest are a Poisson process.
// Its reading is the count of the rows. They lie in Env.Inputs, from the place that Env.Inputs[Slot] gives:
// first the length of a row, and then each row, which is a cell for each column and then that row's own inputs, if it has any.
type Scan struct {
	Detected, Clutter *expr.Formula
	Columns           []ScanColumn
	Slot              int
}

// ScanColumn is where the target's row falls in one column, and where false rows do.
type ScanColumn struct {
	Target, Over *Distribution
	Period       float64
}

// Distribution returns the scan as the distribution of one reading.
func (s *Scan) Distribution(label string) *Distribution {
	d := &Distribution{Label: label, family: scanned, scan: s, args: []*expr.Formula{s.Detected, s.Clutter}}
	for _, column := range s.Columns {
		d.args = slices.Concat(d.args, column.Target.Formulas(), column.Over.Formulas())
	}
	return d
}

// Row returns the cells of the kth row of a scan, of which some may be NaN, and the inputs that go with them.
func (s *Scan) Row(inputs []float64, k int) (cells, own []float64) {
	at := int(inputs[s.Slot])
	length := int(inputs[at])
	row := inputs[at+1+k*length:][:length]
	if length == len(s.Columns) {
		return row, inputs
	}
	return row[:len(s.Columns)], row[len(s.Columns):]
}

// LogOver is the log-density with which a false row has y in this column.
func (c *ScanColumn) LogOver(y float64, env *expr.Env, s *Scratch) float64 {
	s.taken = 0
	return c.logOver(y, chunk{s, env, 0, 1})
}

func (c *ScanColumn) logOver(y float64, one chunk) float64 {
	mark, r := one.taken, reading{y: y}
	if c.Over.Wraps() {
		r.period = c.Period
	}
	value := one.column()
	c.Over.logDensity(value, r, one)
	one.taken = mark
	return value[0]
}

// logDensity works out, for n rows with densities g for the target and u for false rows,
//
//	log( e^−λ · Πu · ((1 − p)·λⁿ + p·λⁿ⁻¹·Σ g/u) ),
//
// which holds for a clutter λ of 0 too.
func (s *Scan) logDensity(dst []float64, n int, c chunk) {
	detected, clutter := c.eval(s.Detected), c.eval(s.Clutter)
	largest, sum, ratio, term := c.column(), c.column(), c.column(), c.column()
	simd.Fill(largest, -math.MaxFloat64) // Σ g/u is sum·exp(largest)
	clear(sum)
	c.own = *c.env
	row, mark, logOver := chunk{c.Scratch, &c.own, c.first, c.n}, c.taken, 0.0
	for j := range n {
		var cells []float64
		cells, c.own.Inputs = s.Row(c.env.Inputs, j)
		clear(ratio)
		for k, y := range cells {
			if column := &s.Columns[k]; !math.IsNaN(y) {
				over := column.logOver(y, chunk{c.Scratch, &c.own, 0, 1})
				column.Target.logDensity(term, reading{y: y, period: column.Period}, row)
				simd.Affine(term, term, 1, -over)
				simd.Add(ratio, ratio, term)
				c.taken, logOver = mark, logOver+over
			}
		}
		addExp(sum, largest, ratio, term)
	}
	if logOver == impossible { // the params have moved over away from a row
		simd.Fill(dst, impossible)
		return
	}
	simd.Log(ratio, sum)
	simd.Add(ratio, ratio, largest)
	p, rate := math.NaN(), math.NaN()
	var missed, seen float64
	for k := range dst {
		if detected[k] != p || clutter[k] != rate {
			p, rate = detected[k], clutter[k]
			missed, seen = scanTerms(p, rate, n)
		}
		ratio[k] += seen
		dst[k] = missed
	}
	simd.Fill(largest, -math.MaxFloat64)
	clear(sum)
	addExp(sum, largest, dst, term)
	addExp(sum, largest, ratio, term)
	simd.Log(dst, sum)
	simd.Add(dst, dst, largest)
	simd.Affine(dst, dst, 1, logOver)
}

// scanTerms returns log(e^−λ·(1 − p)·λⁿ) and log(e^−λ·p·λⁿ⁻¹), or NaN if p or λ is out of range.
func scanTerms(p, clutter float64, n int) (missed, seen float64) {
	if !(p >= 0 && p <= 1 && clutter >= 0) {
		return math.NaN(), math.NaN()
	}
	logPower := func(n int) float64 {
		if n <= 0 {
			return -clutter
		}
		return float64(n)*math.Log(clutter) - clutter
	}
	return math.Log1p(-p) + logPower(n), math.Log(p) + logPower(n-1)
}

// addExp adds exp(x) to sum·exp(largest), and keeps the largest x so far in largest.
func addExp(sum, largest, x, spare []float64) {
	for k, v := range x {
		spare[k] = -math.Abs(v - largest[k])
	}
	simd.Exp(spare, spare)
	for k, v := range x {
		if v > largest[k] {
			largest[k], sum[k] = v, sum[k]*spare[k]+1
		} else {
			sum[k] += spare[k]
		}
	}
}
