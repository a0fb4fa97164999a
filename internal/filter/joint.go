package filter

import "example.com/fpf/internal/model"

// Joint is a joint distribution in one of three forms. The others are nil.
type Joint struct {
	Normal Normal
	Cells  Cells
	Pool   *Pool
}

// Pool is an equal mixture of posteriors, each under params of its own.
type Pool struct {
	Parts  []Posterior // nil for one that is left out
	Models []*model.Model
}

// Normal is a Gaussian whose first coordinates are the states.
type Normal interface {
	Centre(i int) float64
	// Row is row i of the covariance.
	Row(i int) []float64
}

// Cells is a distribution on a lattice.
type Cells interface {
	// Nodes returns a column for each state, and the probability at each node.
	Nodes() (x [][]float64, mass []float64)
}
