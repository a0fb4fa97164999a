package derived

import (
	"cmp"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/filter/pooled"
	"example.com/fpf/internal/series"
)

// pool works out each report at every draw of the params, and mixes the results. It fails if that fails at most draws.
func (e *Estimator) pool(p *filter.Pool, at *series.Reading) ([]filter.Estimate, error) {
	var marginal pooled.Marginal
	own, parts := &Estimator{points: e.points}, make([]pooled.Part, len(p.Parts))
	defer func() { e.points = own.points }()
	for report := range e.model.Reports {
		var failure error
		good, failed := 0, 0
		for k, part := range p.Parts {
			if parts[k].Points = nil; part == nil {
				continue
			}
			own.model, own.env, own.levels, own.points.States = p.Models[k], e.env, pooled.Levels(k), p.Models[k].States
			estimate, err := own.checked(report, part, at)
			if err != nil {
				failure, failed = cmp.Or(failure, err), failed+1
				continue
			}
			parts[k], good = pooled.Part{Mean: estimate.Mean, SD: estimate.SD, Points: own.levels}, good+1
		}
		if failed >= good {
			return nil, failure
		}
		if failure != nil {
			e.Doubts = append(e.Doubts, partial(e.model.Reports[report].Formula, float64(failed)/float64(good+failed)))
		}
		marginal.Pool(parts, 0)
		e.estimates = append(e.estimates, marginal.Estimate)
	}
	e.Doubts = append(e.Doubts, own.Doubts[:min(len(own.Doubts), 1)]...)
	return e.estimates, nil
}
