package method

import (
	"cmp"
	"math"

	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/gaussian"
	"example.com/fpf/internal/model"
)

// MemoryNeeded estimates the bytes that a run of the model takes at its peak.
// The counts of numbers are a little above those of measured runs.
func MemoryNeeded(m *model.Model) float64 {
	const bytesPerNumber = 8
	states, readings := float64(len(m.States)), float64(len(m.Observations))
	var numbers float64
	switch kind := plan.Of(m).Kind; kind {
	case plan.Mixture, plan.Replay:
		numbers = float64(m.Filter.Particles) * (3*states + 8)
		for _, g := range m.Groups() {
			numbers += gaussian.Numbers(m, g, kind == plan.Replay)
		}
	case plan.Kalman:
		numbers = 12 * math.Pow(min(states+readings, 1000), 2)
	case plan.Grid:
		numbers = math.Pow(float64(cmp.Or(m.Filter.Points, 256)), min(states, 2)) * (16 + 4*min(readings, 500))
	default:
		numbers = pointNumbers(m)
	}
	return bytesPerNumber * numbers
}
