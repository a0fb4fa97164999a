package particle

import (
	"math"

	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/ssm"
)

// A gain gets a warning if it throws out more than thrownShare of the cloud, or if its equation is out by more than roughResidual.
const thrownShare, roughResidual = 0.1, 0.01

// memory is what a part knows of its own past. Checkpoints hold it by field name.
type memory struct {
	Weighed bool    // weights have taken a reading, so the cloud is not known to be Gaussian
	Lost    float64 // the share of the posterior that has gone with strays
	Owed    float64 // what they take from the log-likelihood of the next readings
}

// doubt adds the reasons not to trust the cloud after a row's readings.
func (f *Filter) doubt() {
	for _, p := range f.parts {
		if len(p.values) > 0 {
			f.doubtPart(p)
		}
	}
}

func (f *Filter) doubtPart(p *part) {
	d := &f.diagnostics
	d.Collapsed = d.Collapsed || p.collapsed(f.traits, f.env.X)
	if p.report.AtEdge {
		d.Doubts = append(d.Doubts, warning.New(warning.EdgeOfCloud, "a reading lies at the very edge of the cloud, where a handful of particles "+
			"must tell its shape, so the posterior may be off. Try ten times the particles%s", f.orTolerance()))
	}
	if p.report.Thrown > thrownShare {
		d.Doubts = append(d.Doubts, warning.New(warning.ThrownCloud, "the gain has left %.0f%% of the particles where a reading rules them out, "+
			"so the posterior is wrong. Use the default filter, or the method classic with its own kernel gain", 100*p.report.Thrown))
	}
	if p.report.Residual > roughResidual {
		d.Doubts = append(d.Doubts, warning.New(warning.RoughGain, "a solve for the gain did not converge, and stopped at a relative residual of %.2g, "+
			"so the posterior may be off. Use a larger filter.epsilon, or leave it and filter.solver at auto", p.report.Residual))
	}
}

// collapsed reports whether weights left next to no particles, or whether a state that began uncertain has the same value
// in particles spread through the cloud: in all of them, or after resampling, in a quarter of their pairs.
func (p *part) collapsed(m *ssm.Traits, x [][]float64) bool {
	const probes, fewest = 16, 3
	n := p.cloud.Size()
	if p.report.Resampled && p.report.Effective < min(fewest, float64(n)/4) {
		return true
	}
	firsts, needed := 1, probes-1
	if p.report.Resampled && n >= 2*probes {
		firsts, needed = probes, probes*(probes-1)/8
	}
	for _, k := range p.states {
		if !m.States[k].Diffuse {
			continue
		}
		same := 0
		for a := range firsts {
			value := x[k][a*n/probes]
			for b := a + 1; b < probes; b++ {
				if math.Abs(x[k][b*n/probes]-value) <= 1e-13*math.Abs(value) {
					same++
				}
			}
		}
		if same >= needed {
			return true
		}
	}
	return false
}

// orTolerance ends a piece of advice, unless the user has taken it already.
func (f *Filter) orTolerance() string {
	if f.plan.Settings.Tolerance > 0 {
		return ""
	}
	return ", or --tolerance"
}
