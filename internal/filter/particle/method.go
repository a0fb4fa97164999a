package particle

import (
	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/update"
)

const (
	// The shares of the particles, effective, that a stage keeps, and under which the cloud is resampled.
	// Renewing costs a cloud less than copying does, so it is done sooner.
	renewedStage, renewBelow = 0.5, 0.7
	copiedStage, copyBelow   = 0.2, 0.5
	// Along a line with no noise, the particles are the nodes of a quadrature, and each renewal only cuts off its tails.
	renewLineBelow = 0.2
)

// method is the updater that a plan asks for.
type method struct {
	update.Updater
	gains  update.Gains
	renews bool // resampling leaves the cloud in order
}

func newMethod(q *plan.PointPlan, s *model.Filter, gains update.Gains) *method {
	u := &method{gains: gains, renews: q.ChoosesWays && s.Scatter == 0}
	u.Updater = update.Updater{
		Policy:   q.Policy,
		Gainless: q.Gainless,
		Births:   q.Births,
		Euler:    update.Euler{Gains: &u.gains, Limits: s.Safeguards, Declines: !q.AlwaysEuler},
		Flow:     update.Flow{Gains: &u.gains, Limits: s.Safeguards},
	}
	switch q.Resampling {
	case plan.Never:
	case plan.Copy:
		u.Weights = update.Weights{Resampler: &update.Copier{}, Thin: copyBelow}
	case plan.Scatter:
		u.Weights = update.Weights{Resampler: &update.Copier{Scatter: s.Scatter}, Keep: copiedStage, Thin: copyBelow}
	case plan.Renew:
		u.Weights = update.Weights{Resampler: &update.Renewer{Renewer: cloud.Renewer{Strays: q.Chaotic, KeepsShape: q.Births}}, Keep: renewedStage, Thin: renewBelow, ThinLine: renewLineBelow}
	}
	return u
}
