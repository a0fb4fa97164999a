package method

import (
	"cmp"
	"math"

	"example.com/fpf/internal/model"
)

// MemoryNeeded estimates the bytes that a run of the model takes at its peak.
// The counts of numbers are a little above those of measured runs.
func MemoryNeeded(m *model.Model) float64 {
	const bytesPerNumber, largestKernel = 8, 1 << 25
	states, readings, particles := float64(len(m.States)), float64(len(m.Observations)), float64(m.Filter.Particles)
	var numbers float64
	switch m.Filter.Method {
	case model.Kalman:
		numbers = 12 * math.Pow(min(states+readings, 1000), 2)
	case model.Grid:
		numbers = math.Pow(float64(cmp.Or(m.Filter.Points, 256)), min(states, 2)) * (16 + 4*min(readings, 500))
	case model.Bootstrap:
		numbers = particles * (3*states + readings + 5)
	case model.EnKF:
		numbers = particles * (4*states + 3*readings + 2)
	default:
		numbers = particles * (8*states + 4*readings + 16)
		if states > 2 || m.Filter.Solver != model.SolverAuto && m.Filter.Solver != model.SolverLattice {
			numbers += min(particles*particles, largestKernel)
		}
	}
	return bytesPerNumber * numbers
}
