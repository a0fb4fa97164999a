package data

import (
	"bytes"
	"math"
	"strconv"

	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/series"
)

// digits is the most that a column's numbers have shown.
type digits struct{ decimals, significant int }

func (d *digits) see(number []byte) {
	if bytes.ContainsAny(number, "eE") {
		mantissa, exponent, _ := bytes.Cut(bytes.ToLower(number), []byte("e"))
		power, _ := strconv.Atoi(string(exponent))
		var own digits
		own.see(mantissa)
		d.decimals, d.significant = max(d.decimals, own.decimals-power), max(d.significant, own.significant)
		return
	}
	significant := len(bytes.TrimLeft(number, "+-0."))
	if point := bytes.IndexByte(number, '.'); point >= 0 {
		d.decimals = max(d.decimals, len(number)-point-1)
		if significant >= len(number)-point {
			significant--
		}
	}
	d.significant = max(d.significant, significant)
}

// lastPlace is the worth of the last digit of a file's times, whether it fixes their decimals or their significant digits.
func (f *file) lastPlace() float64 {
	scale, d := f.spec.TimeScale, f.style.digits
	largest := max(math.Abs(f.first.Float()), math.Abs(f.last.Float())) / scale
	return scale * max(math.Pow10(-d.decimals), math.Pow(10, math.Floor(math.Log10(largest))+float64(1-d.significant)))
}

func isMultiple(x, of float64) bool { return math.Abs(math.Remainder(x/of, 1)) < 1e-6 }

// fitTicks finds how far rounding has put rows from their ticks, as 2019.0833 is from 2019 + 1/12.
func (s *Set) fitTicks() error {
	const fine = 0.02 // of a step: a row as near as this is taken to be at its tick, whatever the other rows are
	step := s.model.Time.Step
	for _, f := range s.files {
		place := f.lastPlace()
		if f.live != nil { // its digits are still to come
			place = min(math.Pow10(int(math.Floor(math.Log10(step)))-3), step)
		}
		switch {
		case !s.model.Ticks() || f.form != asNumber || f.spec.Snap != "" || place >= step:
		case isMultiple(step, place) && (!s.model.Time.Start.Set || isMultiple(s.Start.Float(), place)): // no tick needs rounding
		case f.live != nil:
			s.tickSlack = max(s.tickSlack, fine)
		case place <= fine*step:
			s.tickSlack = max(s.tickSlack, place/step)
		default:
			lo, hi, err := s.offsets(f)
			if err != nil {
				return err
			}
			// The errors of one way of rounding differ by no more than the last place.
			if farthest := max(-lo, hi); hi-lo <= place/step+1e-9 && farthest < min(place/step, 0.49) {
				s.tickSlack = max(s.tickSlack, farthest+1e-6)
			}
		}
	}
	return nil
}

// offsets returns the range of the distances from a file's rows to their nearest ticks, in steps.
func (s *Set) offsets(f *file) (lo, hi float64, err error) {
	rows, err := f.cursor()
	if err != nil {
		return 0, 0, err
	}
	defer rows.close()
	lo, hi = 1, -1
	err = forEach(rows, func(r row) error {
		offset := math.Remainder(r.time.Sub(s.Start)/s.model.Time.Step, 1)
		lo, hi = min(lo, offset), max(hi, offset)
		return nil
	})
	return lo, hi, err
}

// snapped moves a time of a file to the nearest tick, if the model asks for that.
func (s *Set) snapped(f *file, t series.Time) series.Time {
	if f.spec.Snap != "nearest" || !s.model.Ticks() {
		return t
	}
	return series.Grid(s.Start, s.model.Time.Step, int(math.Round(min(max(t.Sub(s.Start)/s.model.Time.Step, -1e15), 1e15))))
}

// drift counts the gaps between a file's times.
type drift struct {
	last            float64 // in steps from the start
	gaps, steps     int     // all of them; those of about one step
	uneven, slipped int     // of the latter: with no tick or with two; the same, were rows moved to the nearest tick
}

func (d *drift) add(at, slack float64, first bool) {
	if gap := at - d.last; !first && gap > 0 {
		d.gaps++
		if math.Abs(gap-1) < 0.25 {
			d.steps++
			if math.Floor(at+slack)-math.Floor(d.last+slack) != 1 {
				d.uneven++
			}
			if math.Round(at)-math.Round(d.last) != 1 {
				d.slipped++
			}
		}
	}
	d.last = at
}

func (m *merge) warnOfDrift(d *feed) {
	if d.drift.uneven == 0 || 4*d.drift.steps < 3*d.drift.gaps || d.spec.Snap != "" || !d.observes() {
		return
	}
	cure := "--set table.snap=nearest"
	if d.drift.slipped > 0 {
		cure = "--set table.time=none --set table.time_scale=" + strconv.FormatFloat(m.model.Time.Step, 'g', -1, 64)
	}
	m.warn(warning.OffTicks, "%s: the rows are about one time.step apart, but %d of the %d gaps hold no tick or two; to give each row one tick, %s, and to keep the times, table.snap=never",
		d.name, d.drift.uneven, d.drift.gaps, cure)
}
