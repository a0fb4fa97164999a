package compare

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/filter/grid"
	"example.com/fpf/internal/filter/kalman"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

// referenceFactor is how many times the largest count that is compared a reference has, unless it gives its own.
const referenceFactor = 100

// chooseExact finds what serves as the exact posterior when the user names nothing.
func (c *Comparison) chooseExact() {
	var method model.Method
	switch {
	case c.options.NoExact || c.options.Reference != nil:
		return
	case c.base.LinearGaussian() && kalman.Refusal(c.base) == "":
		method = model.Kalman
	case grid.Refusal(c.base) == "":
		method = model.Grid
	default:
		return
	}
	c.Exact, c.exact = string(method), new(*c.base)
	c.exact.Filter.Method, c.exact.Filter.Inflation = method, 1
}

// addReference gives the user's reference the last row. The model's filter block does not apply to it,
// since a setting that biases the methods would bias their judge alike.
func (c *Comparison) addReference(path string) error {
	method, o := *c.options.Reference, c.options.Model
	if c.options.NoExact {
		return mistake.New("--reference is for the distance, which --no-exact leaves out")
	}
	particles := 0
	if method.hasParticles() && !method.sets("tolerance") {
		for _, row := range c.Rows {
			particles = max(particles, row.Particles)
		}
		particles = min(referenceFactor*cmp.Or(particles, c.base.Filter.Particles), c.base.MaxParticles())
	}
	o.Set = append(slices.Clone(o.Set), "filter.method=fpf", "filter=")
	row, err := c.newRow(path, method, o, particles)
	if err != nil {
		return err
	}
	if row.Refusal != "" {
		return &mistake.Error{File: c.base.Path, Message: "--reference: " + row.Refusal, Hint: "bootstrap serves every model"}
	}
	if !c.Simulated {
		row.Runs = row.Runs[:1]
	}
	row.Method, row.repeat = "reference", true
	c.Exact, c.exact, c.Rows = method.Name, row.model, append(c.Rows, row)
	return nil
}

// exactRun is the exact posterior, or the reference's, for one seed's data.
type exactRun struct {
	Run
	marginals [][]marginal // by scored row and state; nil if the run failed
	remark    string
}

func (c *Comparison) runExact(ctx context.Context, k int) *exactRun {
	if c.exact == nil {
		return &exactRun{}
	}
	s := &scorer{isExact: true, stream: 1}
	e := &exactRun{Run: c.score(ctx, c.exact, k, s)}
	if e.Failure != "" {
		e.remark = "the run failed, so there is no distance: " + e.Failure
		return e
	}
	e.marginals = s.exact
	if s.coarse {
		e.remark = "at times it was finer than the grid could follow, so the distances are rough"
	} else if c.options.Reference != nil && len(s.warnings) > 0 {
		e.remark = "it may be wrong itself: " + s.warnings[0].Text
	}
	if output.HasParticles(c.exact) {
		e.Scores[Distance] = math.NaN()
	}
	if output.HasParticles(c.exact) && k == 0 {
		e.Scores[Distance] = c.score(ctx, c.exact, k, &scorer{exact: e.marginals, stream: 2}).Scores[Distance]
	}
	return e
}

// noteExact says what is known of the errors of the posterior that the distances are from.
func (c *Comparison) noteExact(remarks []string) {
	name := "exact posterior"
	if c.options.Reference != nil {
		name = "reference"
		if output.HasParticles(c.exact) && c.Rows[len(c.Rows)-1].Runs[0].Failure == "" {
			c.Notes = append(c.Notes, "the reference's own distance is that of a second run of it; distances near that say little")
		}
	}
	if k := slices.IndexFunc(remarks, func(remark string) bool { return remark != "" }); k >= 0 {
		c.Notes = append(c.Notes, fmt.Sprintf("%s, seed %d: %s", name, c.seed(k), remarks[k]))
	}
}

// LacksReference reports whether the user named a reference, and no run of it was completed.
func (c *Comparison) LacksReference() bool {
	return c.options.Reference != nil && c.Rows[len(c.Rows)-1].completed() == 0
}
