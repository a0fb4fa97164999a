package forecast

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"example.com/fpf/internal/filter/pooled"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/dist"
)

// FollowMembers gives each member of a pool a forecaster of its own, which draws points in place of seeking quantiles.
func (c *Forecaster) FollowMembers(pool *pooled.Filter) {
	c.pool = pool
	for k, m := range pool.Members {
		own := Follow(m.Model, m.Filter, nil)
		own.levels = pooled.Levels(k)
		pool.Members[k].Filter, c.members = own, append(c.members, own)
	}
}

// mix pools the members' stops. Only those that could forecast every reading count for the outcomes.
func (c *Forecaster) mix() {
	var alive []*Forecaster
	most := 0
	for k, own := range c.members {
		if c.pool.Alive(k) {
			alive, most = append(alive, own), max(most, len(own.Stop.Outcomes))
		}
	}
	var marginal pooled.Marginal
	parts := make([]pooled.Part, len(alive))
	for j := range c.model.Observations {
		if o := &c.model.Observations[j]; Predicted(o) {
			for k, own := range alive {
				parts[k] = own.parts[len(c.Stop.Predictions)]
			}
			marginal.Pool(parts, o.Period)
			c.Stop.Predictions = append(c.Stop.Predictions, marginal.Estimate)
		}
	}
	for j := range most {
		var mixed Outcome
		var lower, upper, count float64
		for k, own := range alive {
			if parts[k].Points = nil; len(own.Stop.Outcomes) == most {
				mixed = own.Stop.Outcomes[j]
				parts[k] = pooled.Part{Mean: mixed.Mean, SD: mixed.SD, Points: []float64{mixed.Mean - mixed.SD, mixed.Mean + mixed.SD}}
				lower, upper, count = lower+mixed.Lower, upper+mixed.Upper, count+1
			}
		}
		marginal.Pool(parts, c.model.Observations[mixed.Observation].Period)
		mixed.Mean, mixed.SD, mixed.Lower, mixed.Upper = marginal.Mean, marginal.SD, lower/count, upper/count
		c.Stop.Outcomes = append(c.Stop.Outcomes, mixed)
	}
}

// draw returns a point of the mixture for each level: the quantile at that level of one of its parts, which are
// picked evenly by their weights, in another order.
func (b *builder) draw(m *mixture, levels []float64) pooled.Part {
	if m == nil {
		return pooled.Part{}
	}
	const stride = 13 // shares no factor with the number of levels
	part := pooled.Part{Mean: m.mean, SD: m.sd, Points: make([]float64, len(levels))}
	b.kept = b.kept[:0]
	for k, below := 0, 0.0; len(b.kept) < len(levels); {
		if k < len(m.weights)-1 && below+m.weights[k] <= (float64(len(b.kept))+0.5)/float64(len(levels)) {
			k, below = k+1, below+m.weights[k]
			continue
		}
		part.Points[len(b.kept)], b.kept = levels[(len(b.kept)*stride+int(1e6*levels[0]))%len(levels)], append(b.kept, k)
	}
	if m.sample != nil {
		env := m.env
		env.X = b.columns[1]
		for _, state := range m.sample.States() {
			env.X[state] = env.X[state][:0]
			for _, k := range b.kept {
				env.X[state] = append(env.X[state], m.env.X[state][k])
			}
		}
		m.sample.Quantile(part.Points, part.Points, &env, 0, &m.dists)
		return part
	}
	for j, k := range b.kept {
		if level := part.Points[j]; m.Kind == model.Events {
			part.Points[j] = dist.PoissonQuantile(level, max(0, m.means[k]+math.Sqrt(m.variances[k])*mathext.NormalQuantile(levels[j])))
		} else {
			part.Points[j] = m.means[k] + math.Sqrt(m.variances[k])*mathext.NormalQuantile(level)
		}
	}
	return part
}
