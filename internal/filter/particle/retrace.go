package particle

import (
	"slices"

	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// A signal with no noise bends a cloud between sharp readings, and a regression across the bend misses. The cloud at the last
// readings was smaller and straighter. So a row is taken in equal shares. After each, that earlier cloud, which has followed
// the update, runs through the signal again.

// departure is where the cloud stood after the last readings. Checkpoints hold it by field name.
type departure struct {
	Time      series.Time
	Inputs    []float64
	Carry     sde.Carry
	Held      bool    // nothing has been read since
	Sharpness float64 // of those readings: their forecasts' mean variance, over that of their noise

	x               [][]float64
	sum, forecasted float64 // of the row's sharpness
}

// passes is the number of shares for a row.
func (d *departure) passes(now series.Time) int {
	const weak, most = 0.1, 4
	if d == nil || !d.Held || d.Sharpness < weak || now.Sub(d.Time) <= 0 {
		return 1
	}
	return int(min(2+2*d.Sharpness, most))
}

// depart keeps the cloud as it stands, unless one is held that has had the same inputs.
func (f *Filter) depart(now series.Time) {
	d := f.departure
	if d == nil || d.Held && slices.Equal(d.Inputs, f.env.Inputs) {
		return
	}
	d.Time, d.Inputs, d.Carry, d.Held = now, append(d.Inputs[:0], f.env.Inputs...), f.carry.Clone(), true
	for k, x := range f.env.X {
		copy(d.x[k], x)
	}
}

// takeSamples takes in the row's sampled values.
func (f *Filter) takeSamples() error {
	d, p := f.departure, f.parts[0]
	if d == nil || len(p.values) == 0 {
		return f.takeRow(true)
	}
	passes := d.passes(f.now)
	d.Held, d.sum, d.forecasted = false, 0, 0
	defer func() { f.pass, d.Sharpness = 0, d.sum/max(d.forecasted, 1) }()
	if passes == 1 {
		p.locality.Share, p.locality.Earlier = 1, nil
		return f.takeRow(true)
	}
	p.locality.Share, p.locality.Earlier = 1/float64(passes), d.x
	for f.pass = range passes {
		if err := f.takeRow(true); err != nil {
			return err
		}
		if err := f.retrace(); err != nil {
			return err
		}
	}
	return nil
}

// retrace runs the earlier cloud up to the present.
func (f *Filter) retrace() error {
	d, inputs := f.departure, f.env.Inputs
	for k, x := range f.env.X {
		copy(x, d.x[k])
	}
	carry := d.Carry.Clone()
	f.env.T, f.env.Inputs = d.Time.Float(), d.Inputs
	_, err := f.transition.Advance(f.ctx, &f.env, sde.Leg{From: d.Time, To: f.now, Noise: &f.noise, Spans: f.sensors.Spans, Strays: f.strays, Carry: &carry})
	f.replaceStrays(f.parts[0])
	f.env.Inputs = inputs
	return err
}
