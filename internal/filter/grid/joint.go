package grid

// joint shows a density as filter.Cells.
type joint struct {
	nodes
	density *density
}

func (j *joint) Nodes() (x [][]float64, mass []float64) {
	j.place(&j.density.lattice)
	return j.env.X, j.density.Mass
}
