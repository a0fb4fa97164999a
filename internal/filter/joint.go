package filter

// Joint is a joint distribution in one of two forms. The other is nil.
type Joint struct {
	Normal Normal
	Cells  Cells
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
