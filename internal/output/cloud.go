package output

import (
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/model"
)

const weightColumn = "weight"

// HasParticles reports whether the model's method keeps a cloud.
func HasParticles(m *model.Model) bool {
	return m.Filter.Method != model.Kalman && m.Filter.Method != model.Grid
}

// hasWeights reports whether particles.csv is begun with a column for weights.
func hasWeights(m *model.Model) bool {
	return m.Filter.Method == model.Weighted || m.Filter.Method == model.Bootstrap
}

// writeCloud never drops a posterior's weights: a table with no column for them gets a resampled cloud.
func (r *Results) writeCloud(p filter.Posterior) {
	x, weights := p.Particles()
	n, column := len(x[0]), hasWeights(r.model)
	resample := weights != nil && (!column || r.particles.projection.drops(weightColumn))
	parent, below := 0, 0.0 // the weight of the particles before the parent
	for i := range n {
		if !resample {
			parent = i
		}
		for resample && parent < n-1 && below+weights[parent] < float64(i)+0.5 {
			parent, below = parent+1, below+weights[parent]
		}
		r.beginParticle(r.particles, i, x, parent)
		switch {
		case column && weights != nil:
			r.particles.Number(weights[parent] * (1 / float64(n)))
		case column:
			r.particles.Number(1 / float64(n))
		}
		r.particles.endRow()
	}
}

// beginParticle starts the row of a place in the cloud, with the states of particle i.
func (r *Results) beginParticle(csv *CSV, place int, x [][]float64, i int) {
	csv.Raw(r.stamp.cells)
	csv.Int(place + 1)
	for _, column := range x {
		csv.Number(column[i])
	}
}
