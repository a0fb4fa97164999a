package analytic

import (
	"context"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// Clock is where a filter stands in time.
type Clock struct {
	Started bool
	Time    series.Time
	Inputs  []float64 // in force from Time on
	Carry   sde.Carry
}

// Set moves the clock to a reading.
func (c *Clock) Set(r *series.Reading) {
	c.Started, c.Time, c.Inputs = true, r.Time, append(c.Inputs[:0], r.Inputs...)
	c.Carry.Note(r)
}

// Mover is how a filter follows the signal.
type Mover struct {
	Reset func(state int)
	Cover func(s sde.Segment, take func(sde.Step) error) error
	Step  func(sde.Step) error
	Tick  func(sde.Tick) error
}

// Travel takes a filter from the clock's time to a later one. It leaves the clock's time as it is.
func (c *Clock) Travel(ctx context.Context, m *model.Model, to series.Time, f Mover) error {
	if to.Sub(c.Time) <= 0 {
		return nil
	}
	for state := range c.Carry.Resets(m) {
		f.Reset(state)
	}
	for _, at := range c.Carry.Doses(m) {
		if err := f.Tick(at); err != nil {
			return err
		}
	}
	moves := 0
	after := func(err error) error {
		const patience = 100 // a filter that stops between readings cannot be saved
		moves++
		if err != nil || moves <= patience {
			return err
		}
		return ctx.Err()
	}
	for segment := range c.Carry.Segments(m, c.Time, to, c.Inputs) {
		if err := f.Cover(segment, func(step sde.Step) error { return after(f.Step(step)) }); err != nil {
			return err
		}
		if !segment.Ticks {
			continue
		}
		if err := after(f.Tick(segment.Tick)); err != nil {
			return err
		}
	}
	return nil
}

// Discreteness names what a model has that neither a Gaussian nor a smooth density can follow, or is "".
func Discreteness(m *model.Model) string {
	if len(m.Jumps) > 0 {
		return "it does not follow jumps, and this model has jumps." + m.Jumps[0].Name
	}
	for _, s := range m.States {
		if s.Integer {
			return "its states vary continuously, and signal." + s.Name + " is an integer"
		}
	}
	return ""
}
