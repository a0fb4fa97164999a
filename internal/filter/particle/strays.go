package particle

import (
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/update"
)

// dropStrays takes the weight from a part's strays, and reports whether it had any. Their share counts against the likelihood.
func (f *Filter) dropStrays(p *part) bool {
	loss := f.strays.Take(p.index)
	if len(loss.Lost) == 0 {
		return false
	}
	logs := make([]float64, len(loss.Lost))
	for i, lost := range loss.Lost {
		if lost {
			logs[i] = math.Inf(-1)
		}
	}
	p.wasEqual = p.wasEqual || p.cloud.Weights == nil
	var weighing cloud.Weighing
	weighing.Of(&p.cloud, logs, 1)
	p.cloud.Adopt(&weighing)
	p.Owed += weighing.LogMean
	before := p.Lost
	if p.Lost += (1 - p.Lost) * loss.Share; before <= sde.NoticeableLoss && p.Lost > sde.NoticeableLoss {
		f.doubts = append(f.doubts, sde.LossWarning(p.Lost, loss.Cause))
	}
	return true
}

// refill copies other particles into the strays' places, if the weights were equal before: some methods need them to be.
func (f *Filter) refill(p *part) {
	if p.wasEqual && f.plan.Points.Resampling != plan.Never {
		p.arrange(f.sensors, true)
		new(update.Copier).Resample(&p.cloud, 0, f.draw(forStrays).Part(p.index))
	}
	p.wasEqual = false
}

// replaceStrays does both.
func (f *Filter) replaceStrays(p *part) bool {
	if !f.dropStrays(p) {
		return false
	}
	f.refill(p)
	return true
}

// evaluate makes a piece of evidence over a cloud that has no strays.
func (f *Filter) evaluate(p *part, begin func() (evidence.Evidence, error)) (evidence.Evidence, error) {
	z, err := begin()
	if err == nil && f.replaceStrays(p) {
		return begin()
	}
	return z, err
}
