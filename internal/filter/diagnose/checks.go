package diagnose

import (
	"context"
	"math"
	"slices"
	"strings"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// Checked is a filter whose results are checked as it runs.
type Checked interface {
	filter.Filter
	// Findings warns of what the checks have found over all the rows so far.
	Findings() []warning.Warning
	// MonteCarloError is the root mean square, over rows and states, of the errors of the mean and the sd, in posterior sds.
	// It is NaN if the run has no estimate of it.
	MonteCarloError() float64
}

// Unchecked finds nothing.
type Unchecked struct{ filter.Filter }

// Findings is nil.
func (Unchecked) Findings() []warning.Warning { return nil }

// MonteCarloError is NaN.
func (Unchecked) MonteCarloError() float64 { return math.NaN() }

const (
	// A follower stops after so many rows, or so many steps of one state of one particle, so that a long run pays little for it.
	followedRows, followedWork = 1500, 2e7
	// The Monte Carlo errors, in posterior sds, that get a warning, so that few runs that are 0.3 off have none.
	// Islands share more of their error than a twin does. Any one state may have stateMargin times as much.
	doubtfulIslands, doubtfulTwin, stateMargin = 0.15, 0.25, 3
	// The distances from the default filter that get a warning: over all the states, and of any one.
	doubtfulBias, doubtfulStateBias = 0.35, 0.6
	// clearLead is how much higher a second opinion's log-likelihood must be, beyond its noise, to count.
	// An unbiased estimate passes the truth by that once in 400 times.
	clearLead = 6
)

// checked has other filters follow the same readings. They change none of the first one's estimates.
type checked struct {
	filter.Filter
	model         *model.Model
	plan          plan.Checks
	twin, opinion follower
	findings
	agreed bool // a follower came out close to the run on the last row
}

// findings is what the checks have seen. Checkpoints hold it by field name.
type findings struct {
	Error, Bias distance
	// Lead is the opinion's log-likelihood less the run's, and LeadSquares the sum of the squares of its terms.
	Lead, LeadSquares float64
	Beaten            float64 // the largest lead that was clear
}

// distance adds up squared errors, in posterior variances.
type distance struct {
	Squares, Rows []float64 // for each state; rows on which it is known exactly do not count
}

// Follower is a filter that checks another, with its settings.
type Follower struct {
	filter.Filter
	Settings model.Filter
}

type follower struct {
	Follower
	progress
}

// progress is how far a follower has come. Checkpoints hold it by field name.
type progress struct {
	Present, Failed, Started bool
	Rows                     int
	Work                     float64
	Now                      series.Time
}

// Check follows a filter that has not begun. The twin and the opinion may each be the zero value.
func Check(first filter.Filter, m *model.Model, checks plan.Checks, twin, opinion Follower) Checked {
	c := &checked{Filter: first, model: m, plan: checks, twin: follower{Follower: twin}, opinion: follower{Follower: opinion}}
	c.twin.Present, c.opinion.Present = twin.Filter != nil, opinion.Filter != nil
	return c
}

func (c *checked) Advance(ctx context.Context, r *series.Reading) error {
	for _, f := range []*follower{&c.twin, &c.opinion} {
		if err := f.follow(ctx, c.model, r, c.plan.Cost); err != nil {
			return err
		}
	}
	return c.Filter.Advance(ctx, r)
}

// follow takes the follower to a reading and through it.
func (f *follower) follow(ctx context.Context, m *model.Model, r *series.Reading, cost float64) error {
	const fewestRows = 10
	if f.Present = f.Present && f.Rows < followedRows && (f.Work < followedWork || f.Rows < fewestRows); !f.Present {
		return nil
	}
	steps := 1.0
	if step := m.Time.Step; step > 0 && f.Started {
		steps = max(1, r.Time.Sub(f.Now)/step)
	}
	f.Started, f.Now, f.Rows = true, r.Time, f.Rows+min(len(r.Values), 1)
	f.Work += cost * steps * float64(f.Settings.Particles*len(m.States))
	err := f.Advance(ctx, r)
	if err == nil {
		err = f.Update(r)
	}
	if err != nil && ctx.Err() != nil {
		return err
	}
	f.Present, f.Failed = err == nil, err != nil
	return nil
}

func (c *checked) Update(r *series.Reading) error {
	if err := c.Filter.Update(r); err != nil {
		return err
	}
	d := c.Filter.Diagnostics()
	for k, square := range d.SquaredErrors {
		c.Error.add(k, square)
	}
	c.agreed = c.twin.Present && c.compare(&c.Error, &c.twin, c.plan.Blame) < stateMargin*doubtfulTwin
	if !c.opinion.Present {
		return nil
	}
	if c.plan.Biased {
		c.agreed = c.compare(&c.Bias, &c.opinion, 1) < doubtfulStateBias || c.agreed
	}
	if lead := c.opinion.Diagnostics().LogLik - d.LogLik; lead-lead == 0 {
		c.Lead, c.LeadSquares = c.Lead+lead, c.LeadSquares+lead*lead
	}
	if c.leads() {
		c.Beaten = max(c.Beaten, c.Lead)
	}
	return nil
}

// leads reports whether the second opinion has forecast clearly better, and not by one lucky row.
func (c *checked) leads() bool { return c.Lead > clearLead+math.Sqrt(c.LeadSquares) }

// Diagnostics does not blame the readings for what another filter forecasts well, nor doubt a row on which another agreed.
func (c *checked) Diagnostics() filter.Diagnostics {
	d := c.Filter.Diagnostics()
	if c.Beaten > 0 {
		d.Wild, d.Readings, d.Squares = false, 0, 0
	}
	if c.agreed && len(d.Doubts) > 0 {
		d.Doubts = slices.DeleteFunc(slices.Clone(d.Doubts), func(doubt warning.Warning) bool { return doubt.Kind == warning.EdgeOfCloud })
	}
	return d
}

func (d *distance) add(state int, square float64) {
	for len(d.Squares) <= state {
		d.Squares, d.Rows = append(d.Squares, 0), append(d.Rows, 0)
	}
	if !math.IsNaN(square) {
		d.Squares[state], d.Rows[state] = d.Squares[state]+square, d.Rows[state]+1
	}
}

// sizes returns the root mean square over all the states, and that of the worst.
func (d *distance) sizes() (ofAll float64, worst int, ofWorst float64) {
	for k, sum := range d.Squares {
		if size := math.Sqrt(sum / max(d.Rows[k], 1)); size > ofWorst {
			worst, ofWorst = k, size
		}
	}
	return math.Sqrt(simd.Sum(d.Squares) / max(simd.Sum(d.Rows), 1)), worst, ofWorst
}

// compare adds a share of the squared differences between the run's estimates and a follower's, and returns the root of the largest.
func (c *checked) compare(sum *distance, f *follower, share float64) (largest float64) {
	theirs := f.Posterior().Estimates()
	for k, a := range c.Posterior().Estimates() {
		b, state := theirs[k], &c.model.States[k]
		shift := a.Mean - b.Mean
		if state.Period > 0 {
			shift = cloud.Wrap(shift, state.Period)
		}
		square := share * filter.SquaredError(shift*shift+(a.SD-b.SD)*(a.SD-b.SD), a.Mean, (a.SD*a.SD+b.SD*b.SD)/2, state.Integer)
		if sum.add(k, square); square > largest {
			largest = square
		}
	}
	return math.Sqrt(largest)
}

func (c *checked) MonteCarloError() float64 {
	if len(c.Error.Squares) == 0 {
		return math.NaN()
	}
	ofAll, _, _ := c.Error.sizes()
	return ofAll
}

func (c *checked) Findings() []warning.Warning {
	return slices.Concat(c.errorFindings(), c.opinionFindings())
}

func (c *checked) errorFindings() []warning.Warning {
	ofAll, worst, ofWorst := c.Error.sizes()
	doubtful := doubtfulTwin
	if c.plan.Islands {
		doubtful = doubtfulIslands
	}
	switch {
	case c.model.Filter.Tolerance > 0: // which has its own verdict
	case ofAll > doubtful || ofWorst > stateMargin*doubtful:
		return []warning.Warning{warning.New(warning.MonteCarloError, "the Monte Carlo error is about %.2g sd, and %.2g sd in %s. "+
			"Try ten times the particles, or --tolerance", ofAll, ofWorst, c.model.States[worst].Name)}
	case c.twin.Failed && c.twin.Settings.Particles == c.model.Filter.Particles:
		return []warning.Warning{warning.New(warning.MonteCarloError, "a second cloud, with other random numbers, could not follow the readings, "+
			"so this one may have been lucky. Try ten times the particles, or --tolerance")}
	}
	return nil
}

func (c *checked) opinionFindings() []warning.Warning {
	const beaten = "%s forecasts these readings clearly better, by %.3g in log-likelihood, so this run's estimates are likely to be wrong. %s"
	ofAll, worst, ofWorst := c.Bias.sizes()
	switch method := string(c.opinion.Settings.Method); {
	case c.Beaten > 0 && c.plan.Biased:
		return []warning.Warning{warning.New(warning.BiasedGain, beaten, "the default filter", c.Beaten, "Try --method fpf without "+c.culprits())}
	case c.Beaten > 0:
		return []warning.Warning{warning.New(warning.SecondOpinion, beaten, "the "+method+" method", c.Beaten, "Try --method "+method+", or ten times the particles")}
	case ofAll > doubtfulBias || ofWorst > doubtfulStateBias:
		return []warning.Warning{warning.New(warning.BiasedGain, "the estimates of %s are about %.1f sd from those of the default filter, so %s may bias them on this model. "+
			"Check with fpf compare --reference fpf:particles=20000, or use the default", c.model.States[worst].Name, ofWorst, c.culprits())}
	}
	return nil
}

// culprits names the settings that may bias a run.
func (c *checked) culprits() string {
	var keys []string
	for key := range c.model.Filter.Changed() {
		if key != "particles" && key != "tolerance" {
			keys = append(keys, "filter."+key)
		}
	}
	if len(keys) == 0 {
		return "the gain solver that was given"
	}
	return strings.Join(keys, " and ")
}
