package cloud

import (
	"example.com/fpf/internal/compute/parallel"
)

// Renewer replaces weighted particles by equally weighted ones, of which no two are alike.
// What it changes in the cloud's shape vanishes as the particles grow in number. The zero value is ready.
type Renewer struct {
	// Strays gives a cloud of several columns tails, at the cost of a little more spread. Renewing cuts the tails off,
	// and a chaotic signal with no noise would sooner or later take the truth where no particle is.
	Strays bool
	// KeepsShape draws no direction afresh. A cloud that is renewed at every step would otherwise never leave a Gaussian shape.
	KeepsShape bool

	line   line
	cells  cells
	redraw redraw
}

// Renew renews the ensemble, and leaves it with an Order. The i-th new particle in that order takes the place of
// the i-th old one, so a place's path stays as near to continuous as it can.
// zoom is how much further the cloud is about to narrow, from 0 for not at all to 1 for as much again, or more.
func (r *Renewer) Renew(e *Ensemble, zoom float64, seed uint64) {
	e.Order = parallel.Resize(e.Order, e.Size())
	if e.IsLine() {
		r.line.renew(e, zoom)
	} else {
		r.cells.renew(e, seed, r.Strays)
	}
	e.Equalise()
	if !r.KeepsShape {
		r.redraw.apply(e, seed)
	}
}
