package method

import (
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/filter/particle"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/ssm"
)

// pointNumbers is how many numbers a cloud of points holds at its peak. Its parts take turns in one workspace.
func pointNumbers(m *model.Model) float64 {
	const largestKernel = 1 << 25
	t := ssm.Of(m).Traits()
	q := &plan.For(t, m.Filter, m.Seed).Points
	var work, spans float64
	for _, part := range q.Parts {
		states, gaussians := float64(len(part.States)), 0
		for _, j := range part.Observations {
			if evidence.IsGaussian(&m.Observations[j], series.Value{}) {
				gaussians++
			}
			if t.Observations[j].Kind != model.Sampled {
				spans++
			}
		}
		work = max(work, workspace(q, part.Local, states, float64(min(gaussians, particle.LongestBatch(t, len(part.States))))))
	}
	columns := float64(len(t.States)) + spans/2
	each := 3*columns + work
	if m.Output.Smooth {
		each += 6*columns + 5
	}
	if m.Output.Predictions {
		each += 2*columns + 2
	}
	particles := float64(m.Filter.Particles)
	if q.EveryPair || m.Filter.Solver == model.SolverLowRank {
		return particles * (each + min(particles, largestKernel/particles))
	}
	return particles * each
}

// workspace is the numbers for each particle that an update needs, on so many states and a batch of so many readings.
func workspace(q *plan.PointPlan, local bool, states, batch float64) float64 {
	several := min(states-1, 1)
	switch {
	case !q.Moves:
		return batch + 8 + 12*several
	case local:
		return batch + 20
	case q.Gaussian:
		return 2.3*batch + 18 + 12*several
	case q.Births:
		return 2*batch + 13*states + 60 + 110*several
	}
	return 2*batch + 9*states + 12
}
