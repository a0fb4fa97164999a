package particle

import (
	"math"

	"example.com/fpf/internal/model"
)

const (
	// farInnovation is how many sds from its forecast a reading may be for the kernel to serve.
	// The kernel knows nothing of the density beyond the cloud's edge; the constant gain stays exact for a linear model.
	farInnovation = 5
	// maxSteps bounds the steps of one update, so that no reading can hang a run.
	maxSteps = 400
	// fullKernelStates is the most states that an automatic kernel sees when the evidence reads fewer.
	fullKernelStates = 3
)

// feedback is the feedback particle filter, and its weighted form.
type feedback struct {
	*Filter
	safe      bool
	weighted  bool
	bandwidth bandwidth
	euler     euler
	flow      flow
	audit     audit
	root      squareRoot
	read      []int
}

func newFeedback(f *Filter) *feedback {
	p := &feedback{Filter: f, safe: f.model.Filter.Safeguards, weighted: f.model.Filter.Method == model.Weighted}
	p.bandwidth.feedback, p.euler.feedback, p.flow.feedback, p.audit.feedback = p, p, p, p
	p.bandwidth.alwaysGaussian = f.model.LinearGaussian()
	return p
}

func (p *feedback) arrange(e evidence) {
	p.read = e.reads(p.read[:0])
	p.space.arrange(!p.gains.adaptive() || len(p.env.X) <= fullKernelStates && p.fittable(len(p.env.X)), p.read)
}

func (p *feedback) gaussian(g *gaussian) error {
	p.arrange(g)
	if !g.mend() && p.fittable(p.space.read) {
		return p.flow.general(g)
	}
	if p.safe && (p.gains.solver == nil || p.far(g) || p.bandwidth.pointless()) {
		return p.constantGain(g, 1)
	}
	p.space.fit()
	p.bandwidth.forResiduals(g)
	if p.safe && math.IsInf(p.bandwidth.epsilon, 1) {
		return p.constantGain(g, 1)
	}
	if g.increment && !p.weighted {
		if taken, err := p.euler.step(g); taken || err != nil {
			return err
		}
	}
	if g.weak { // too little for an audit to tell anything
		return p.flow.gaussian(g)
	}
	return p.audit.run(g, g.sumSquares(), func(p *feedback) error { return p.flow.gaussian(&p.readings) })
}

func (p *feedback) general(g *general) error {
	if p.arrange(g); !p.fittable(min(p.space.read, p.n-1)) {
		return p.root.matchMoments(g)
	}
	return p.flow.general(g)
}

func (p *feedback) far(g *gaussian) bool {
	for j := range g.terms {
		if math.Abs(g.innovation(j)) > farInnovation {
			return true
		}
	}
	return false
}

// constantGain takes in the given share of the evidence in closed form: at once if it is linear,
// and otherwise in steps short enough for the residuals to be nearly linear over each.
func (p *feedback) constantGain(g *gaussian, left float64) error {
	for step := 0; ; step++ {
		share := left
		if !g.linear() {
			for j, variance := range g.variances {
				travel := math.Abs(g.means[j]) * math.Sqrt(variance) // in sds of the cloud, for a whole share
				share = min(share, flowStiffness/variance, (1+float64(step)/4)/travel)
			}
			share = evenShare(left, share, maxSteps-step)
		}
		p.diagnostics.AddLogLik(share*g.offset + p.root.update(p.Filter, g.residuals, g.means, share))
		p.countMoves()
		if left -= share; left == 0 {
			return nil
		}
		if err := g.evaluate(); err != nil {
			return err
		}
	}
}

// evenShare divides what is left into equal steps no longer than longest. The last steps allowed take what remains.
func evenShare(left, longest float64, stepsLeft int) float64 {
	const closing = 40 // steps that, by doubling, can make up for any shortfall
	steps := math.Ceil(left / longest)
	if stepsLeft <= closing {
		steps = min(steps, math.Exp2(float64(stepsLeft-1)))
	}
	if !(steps > 1) {
		return left
	}
	return left / steps
}
