package sde

import (
	"iter"
	"math"
	"slices"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/series"
)

// Carry is all that the signal keeps from one leg to the next. The zero value is ready for the first leg.
// A filter calls Note at every stop, and keeps the Carry in its checkpoints, which hold it by field name.
type Carry struct {
	Started bool
	Start   series.Time
	Ticks   int           // so far
	Slack   float64       // of the data, beyond tickSlack
	Inputs  []float64     // in force from the last tick on, or from the start
	Rows    []int         // the observations whose states are still to be reset
	Due     []series.Dose // still to be given

	Legs, Switches int  // so far, for spacing out the audits of a given step
	Worried        bool // an audit has found an error that a second would confirm
	Doubted        bool // the steps have been doubted, so there is no need for more audits
}

// Clone returns a copy that shares nothing with it.
func (c *Carry) Clone() Carry {
	clone := *c
	clone.Inputs, clone.Rows, clone.Due = slices.Clone(c.Inputs), slices.Clone(c.Rows), slices.Clone(c.Due)
	return clone
}

// Note tells the carry of a stop that the signal has reached.
func (c *Carry) Note(r *series.Reading) {
	c.Slack = r.TickSlack
	for _, observation := range r.Rows {
		if !slices.Contains(c.Rows, observation) {
			c.Rows = append(c.Rows, observation)
		}
	}
	if n := len(r.Doses); n > 0 && (len(c.Due) < n || &c.Due[len(c.Due)-n].Inputs[0] != &r.Doses[0].Inputs[0]) { // not noted already
		c.Due = append(c.Due, r.Doses...)
	}
}

// Doses yields the doses that must be given before time goes on, after the Resets, and forgets them.
func (c *Carry) Doses(m *model.Model) iter.Seq2[*model.Dose, Tick] {
	return func(yield func(*model.Dose, Tick) bool) {
		due := c.Due
		c.Due = nil
		for _, d := range due {
			if !yield(&m.Doses[d.Dose], Tick{d.T, d.Inputs, d.Dose + 1}) {
				return
			}
		}
	}
}

// Resets yields the states that must return to 0 before time goes on, and forgets them.
func (c *Carry) Resets(m *model.Model) iter.Seq[int] {
	return func(yield func(int) bool) {
		rows := c.Rows
		c.Rows = c.Rows[:0]
		for _, observation := range rows {
			for _, state := range m.Observations[observation].Resets {
				if !yield(state) {
					return
				}
			}
		}
	}
}

// Segment is a part of a leg with no tick inside it. Its length may be 0.
type Segment struct {
	From, To, Length float64
	Elapsed          float64 // from the start to its end
	Ticks            bool    // it ends with a tick
	Tick             Tick
}

// Whole is the segment as one accurate step.
func (s Segment) Whole() Step {
	return Step{T: s.From, Dt: s.Length, End: s.To, Accurate: true, within: anyTime}
}

// Tick has the time and inputs that the formulas of a tick see, which are those of the tick before.
// A dose is a tick with rules of its own, and sees its own row.
type Tick struct {
	T      float64
	Inputs []float64
	Dose   int // counted from 1; 0 for a tick of the clock
}

// Rule returns the distribution of a state after the tick, or nil if it keeps its value.
func (t Tick) Rule(m *model.Model, state int) *dist.Distribution {
	if t.Dose == 0 {
		return m.States[state].Next
	}
	for _, a := range m.Doses[t.Dose-1].Set {
		if a.State == state {
			return a.Value
		}
	}
	return nil
}

// tickSlack is the share of a step within which a tick is at a stop's time.
const tickSlack = 1e-6

// BetweenTicks reports whether a model has ticks, and none of them is at so long after the start.
func BetweenTicks(m *model.Model, elapsed float64) bool {
	return m.Ticks() && math.Abs(math.Remainder(elapsed/m.Time.Step, 1)) > tickSlack
}

// begin notes the start on the first leg, and returns how many ticks the leg has.
func (c *Carry) begin(m *model.Model, from, to series.Time) (ticks int) {
	if !c.Started {
		c.Started, c.Start = true, from
	}
	if !m.Ticks() {
		return 0
	}
	return max(0, int(to.Sub(c.Start)/m.Time.Step+tickSlack+c.Slack)-c.Ticks)
}

// Segments cuts a leg at its ticks. The inputs are those in force over the leg.
func (c *Carry) Segments(m *model.Model, from, to series.Time, inputs []float64) iter.Seq[Segment] {
	return func(yield func(Segment) bool) {
		ticks, step := c.begin(m, from, to), m.Time.Step
		before, length := from.Sub(c.Start), to.Sub(from)
		if before <= (float64(c.Ticks)+tickSlack+c.Slack)*step && m.Ticks() { // the last tick was at this stop
			c.Inputs = append(c.Inputs[:0], inputs...)
		}
		t, done := from.Float(), 0.0
		for range ticks {
			tick := Tick{series.Grid(c.Start, step, c.Ticks).Float(), c.Inputs, 0}
			c.Ticks++
			end, offset := tick.T+step, max(done, float64(c.Ticks)*step-before)
			if offset >= length-(tickSlack+c.Slack)*step {
				end, offset = to.Float(), length
			}
			if !yield(Segment{t, end, offset - done, before + offset, true, tick}) {
				return
			}
			t, done, c.Inputs = end, offset, append(c.Inputs[:0], inputs...)
		}
		if done < length {
			yield(Segment{t, to.Float(), length - done, before + length, false, Tick{}})
		}
	}
}
