package particle

import "math"

const (
	stageFloor = 0.2 // the share of the particles that each stage leaves effective
	maxStages  = 30
)

// bootstrap weights each particle by the likelihood. Resampling follows when the weights have grown uneven.
type bootstrap struct{ *Filter }

func (f bootstrap) gaussian(g *gaussian) error { return f.weigh(g.sumSquares(), 1, g) }

func (f bootstrap) general(g *general) error { return f.weigh(g.rows.Row(2), 1, g) }

// weigh multiplies the weights by exp(left·ℓ). If resampling scatters its copies, a reading that would leave too few
// effective particles is taken in stages, so that the cloud can walk towards it.
func (f *Filter) weigh(logLik []float64, left float64, e evidence) (err error) {
	for stage := 0; ; stage++ {
		share := left
		for tries := 0; f.weights.scatter > 0 && stage < maxStages && tries < maxStages; tries++ {
			if !(f.survivingShare(logLik, share)*f.weights.effective < stageFloor*float64(f.n)) {
				break
			}
			share *= 0.7
		}
		effective := f.weights.effective
		evidence := f.weights.tilt(logLik, share)
		f.spared *= f.weights.effective / effective
		if math.IsInf(evidence, 0) || math.IsNaN(evidence) {
			return f.impossible(e.observation())
		}
		f.diagnostics.AddLogLik(evidence)
		if left -= share; left == 0 {
			return nil
		}
		f.weights.noteSize()
		f.weights.resample(f.weights.values, f.weights.effective)
		if logLik, err = e.logLikelihood(); err != nil {
			return err
		}
	}
}

// survivingShare is the factor by which weighting by exp(share·ℓ) would cut the effective size.
func (f *Filter) survivingShare(logLik []float64, share float64) float64 {
	once := f.exponential.LogMean(f.pool, logLik, share, f.weights.values)
	return math.Exp(2*once - f.exponential.LogMean(f.pool, logLik, 2*share, f.weights.values))
}
