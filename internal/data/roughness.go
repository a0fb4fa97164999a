package data

import (
	"math"

	"example.com/fpf/internal/message/warning"
)

// roughness tells a path from separate noisy readings. The steps of a path,
// ΔZ/√Δt, are uncorrelated or lean the same way. Those of readings undo one
// another, with a correlation near −½.
type roughness struct {
	steps           int
	last            float64
	squares, lagged float64 // Σ step², and Σ step × the one before
	reported        bool
}

func (r *roughness) add(change, length float64) {
	step := change / math.Sqrt(length)
	r.steps++
	r.squares += step * step
	r.lagged += step * r.last
	r.last = step
}

func (r *roughness) correlation() float64 { return r.lagged / r.squares }

// looksSampled asks for a correlation nearer −½ than 0, and either 3.5 standard
// errors from 0, or steps twice the size that the model's noise would give.
func (r *roughness) looksSampled(noise float64) bool {
	n := float64(r.steps)
	tooLarge := noise != 0 && r.squares > 4*n*noise*noise
	return n >= 10 && r.correlation() < -0.25 && (r.correlation() < -3.5/math.Sqrt(n) || tooLarge)
}

// watchPath looks at a path each time its length has doubled, so that a live run need not end first.
func (m *merge) watchPath(s *span, change, length float64) {
	if !m.first {
		return
	}
	s.roughness.add(change, length)
	if n := s.roughness.steps; n >= 256 && n&(n-1) == 0 {
		m.warnOfPath(s)
	}
}

func (m *merge) warnOfPath(s *span) {
	if r := &s.roughness; r.steps > 0 && !r.reported && r.looksSampled(s.noise) {
		r.reported = true
		m.warn(warning.NotAPath, "%s: up to %s, %s looks like samples rather than a path Z(t): each step tends to undo the last (correlation %.2f); "+
			"for separate readings write `sample: normal(h, sd)` in place of `h` and `noise`, or else set `values: rate` or `values: increments`",
			s.at.file.name, m.When(s.at.time), s.name, r.correlation())
	}
}
