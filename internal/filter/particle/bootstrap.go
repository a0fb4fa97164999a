package particle

import "math"

// bootstrap weights each particle by the likelihood. Resampling follows when the weights have grown uneven.
type bootstrap struct{ *Filter }

func (f bootstrap) gaussian(g *gaussian) error { return f.weigh(g.sumSquares(), g) }

func (f bootstrap) general(g *general) error { return f.weigh(g.rows.Row(2), g) }

func (f *Filter) weigh(logLik []float64, e evidence) error {
	evidence := f.weights.tilt(logLik, 1)
	if math.IsInf(evidence, 0) || math.IsNaN(evidence) {
		return f.impossible(e.observation())
	}
	f.diagnostics.AddLogLik(evidence)
	return nil
}
