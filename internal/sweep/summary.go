package sweep

import (
	"math"

	"example.com/fpf/internal/output"
)

// A score is a figure by which settings are ranked.
type score struct {
	name  string
	label string
	sign  float64 // 1 if higher is better, −1 if lower is
	of    func(*outcome) estimate
	ofRun func(*record) *float64
}

// scores are in order of preference: the error when the truth is known, else the likelihood.
var scores = []score{
	{
		name: "rmse", label: "root-mean-square error", sign: -1,
		of:    func(o *outcome) estimate { return o.rmse },
		ofRun: func(r *record) *float64 { return r.RMSE },
	},
	{
		name: "loglik", label: "log-likelihood", sign: 1,
		of:    func(o *outcome) estimate { return o.loglik },
		ofRun: func(r *record) *float64 { return r.LogLik },
	},
}

// figure is nil for a run that is missing or has no such score.
func (m score) figure(r *record) *float64 {
	if r == nil {
		return nil
	}
	return m.ofRun(r)
}

// An estimate is a running mean and variance over seeds, by Welford's update.
type estimate struct {
	n               int
	centre, squares float64 // the mean, and the sum of squares about it
}

func (e *estimate) add(v *float64) {
	if v == nil {
		return
	}
	e.n++
	step := *v - e.centre
	e.centre += step / float64(e.n)
	e.squares += step * (*v - e.centre)
}

// mean is NaN for no values.
func (e estimate) mean() float64 {
	if e.n == 0 {
		return math.NaN()
	}
	return e.centre
}

// se is the standard error of the mean, s/√n; NaN for fewer than two values.
func (e estimate) se() float64 {
	if e.n < 2 {
		return math.NaN()
	}
	return math.Sqrt(e.squares / float64(e.n-1) / float64(e.n))
}

// An outcome sums up one combination's complete runs.
type outcome struct {
	Tally
	rmse, loglik, seconds estimate
}

func (s *Sweep) summarise() []outcome {
	outcomes := make([]outcome, s.plan.grid.size())
	for run, r := range s.records {
		combination, _ := s.plan.split(run)
		o := &outcomes[combination]
		o.Runs++
		o.count(r)
		if r != nil && r.Status == output.Complete {
			o.rmse.add(r.RMSE)
			o.loglik.add(r.LogLik)
			o.seconds.add(&r.Seconds)
		}
	}
	return outcomes
}

// best returns the combination with the best mean, the first of equals, or −1
// if none has the score. Those with the most runs come first, since a mean
// over just the seeds that did not fail flatters a setting.
func (m score) best(outcomes []outcome) int {
	best, lead := -1, estimate{}
	for combination := range outcomes {
		e := m.of(&outcomes[combination])
		if e.n > lead.n || e.n == lead.n && m.sign*e.mean() > m.sign*lead.mean() {
			best, lead = combination, e
		}
	}
	return best
}
