// Package filter turns a model and its readings into posteriors. It holds the loop over time, and the methods.
package filter

import (
	"cmp"
	"context"
	"io"
	"math"

	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/series"
	"example.com/fpf/internal/smooth"
)

const (
	// wildInnovation is a distance that a Gaussian reading reaches twice in a billion times.
	wildInnovation = 6
	// squareCap keeps one wild reading, or a few rare counts, from deciding the overall size of the innovations.
	squareCap = 9
)

// Filter is all that the rest of the program knows of a kind of filter.
type Filter interface {
	// Advance moves the posterior on to r.Time by the signal. The first call puts the prior there.
	// It returns early, with the context's error, if that ends during a long gap; the filter is then not fit to save.
	Advance(ctx context.Context, r *series.Reading) error
	// Update takes in the values of r. If they are many, it too may return early, with the error of that context.
	Update(r *series.Reading) error
	// Posterior is valid until the next Advance or Update.
	Posterior() Posterior
	// Diagnostics describes the last Update.
	Diagnostics() Diagnostics
	// Save and Load carry the filter from one reading to the next across processes, bit for bit.
	Save(w io.Writer) error
	Load(r io.Reader) error

	Outlook

	// Remember, called before the first reading, makes the filter keep on a tape what Back needs. It changes no result.
	Remember(tape *smooth.Tape)
	// Back goes over one more interval, from the last to the first, and returns the posterior at its start given all the data.
	// informed says whether any reading comes after that start. The filter cannot go forward again.
	// Its Diagnostics then have only the Doubts of that interval.
	Back(informed bool) (Posterior, error)
}

// Posterior is the distribution of the state at one time. Angles are within half a period of 0.
type Posterior interface {
	// Estimates has an entry for each state.
	Estimates() []Estimate
	// Particles is nil for a method that has none. Weights have mean 1, and are nil if they are equal.
	Particles() (x [][]float64, weights []float64)
	// Quantiles sets dst to a state's quantiles. For an angle they are counted from opposite its mean.
	Quantiles(dst []float64, state int, levels []float64)
	// Extent is a range that holds all of a state's probability, or next to all.
	Extent(state int) (lo, hi float64)
	// Histogram sets dst to the probability of each of len(dst) equal bins from lo to hi.
	Histogram(dst []float64, state int, lo, hi float64)
	// Joint tells how the states vary together. It is empty if Particles does that.
	Joint() Joint
}

// Estimate summarises one state.
type Estimate struct{ Mean, SD, Q05, Q50, Q95 float64 }

// Diagnostics is what one Update did. The first seven are NaN where they do not apply.
type Diagnostics struct {
	Epsilon, Rank, Iterations float64
	Limited                   float64 // the share of moves that were cut short
	ESS                       float64 // before any resampling
	LogLik                    float64
	Innovation                float64 // standardised; the largest in size if there were several readings

	// SquaredErrors has a SquaredError for each state, if the filter estimates its own. It is valid until the next Update.
	SquaredErrors []float64

	Route Route
	// Doubts are reasons not to trust the row. Their texts are clauses that follow "at t = 3, ". Each kind is passed on once.
	Doubts []warning.Warning

	Readings   int     // that have an innovation
	Squares    float64 // Σ min(innovation², squareCap)
	Surprising int     // the observation that Innovation belongs to
	Wild       bool    // that reading is far outside its forecast
	Coarse     bool    // the posterior has features finer than the grid can follow
	Stiffness  float64 // the largest Δt·var(h) of an increment over one step, in units of its noise; 0 if there is none
	Collapsed  bool    // the cloud has next to no distinct particles
}

// NoDiagnostics is a row to which nothing applies.
func NoDiagnostics() Diagnostics {
	nan := math.NaN()
	return Diagnostics{Epsilon: nan, Rank: nan, Iterations: nan, Limited: nan, ESS: nan, LogLik: nan, Innovation: nan}
}

// AddLogLik adds to the row's log-likelihood. One that overflows, either way, is −∞.
func (d *Diagnostics) AddLogLik(term float64) {
	if math.IsNaN(d.LogLik) {
		d.LogLik = 0
	}
	if d.LogLik += term; !(d.LogLik <= math.MaxFloat64) {
		d.LogLik = math.Inf(-1)
	}
}

// AddInnovation records a reading's distance z from its forecast, in sds. A reading from heavy tails,
// or a rare count, can lie many sds out and be no surprise; plausible says so.
func (d *Diagnostics) AddInnovation(observation int, z float64, plausible bool) {
	if math.IsNaN(z) || math.IsInf(z, 0) {
		return
	}
	d.Readings, d.Squares = d.Readings+1, d.Squares+min(z*z, squareCap)
	if !(math.Abs(d.Innovation) >= math.Abs(z)) {
		d.Innovation, d.Surprising, d.Wild = z, observation, math.Abs(z) > wildInnovation && !plausible
	}
}

// SquaredError puts a squared error of a state's mean and sd in units of its variance. It is NaN if the state is known exactly.
func SquaredError(square, mean, variance float64, integer bool) float64 {
	const most, wholeVariance, rounding = 9, 0.05, 1e-20
	switch {
	case square+variance <= rounding*mean*mean:
		return math.NaN()
	case integer: // a rare value has next to no variance, and its absence is no error
		variance += wholeVariance
	}
	return min(most, square/variance)
}

// Recorder receives each posterior.
type Recorder interface {
	Record(r *series.Reading, p Posterior, d Diagnostics) error
}

// Run filters the readings in order and reports each posterior to rec.
func Run(ctx context.Context, f Filter, readings series.Source, rec Recorder) error {
	for r, err := range readings.All() {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		d, err := Step(ctx, f, r)
		if err != nil {
			return err
		}
		if err := rec.Record(r, f.Posterior(), d); err != nil {
			return err
		}
	}
	return nil
}

// Witnessed is a Filter that can have a second one check it.
type Witnessed interface {
	// CallWitness must come before the first reading. It changes none of the filter's estimates.
	CallWitness()
	// Testimony is what the witness has found so far.
	Testimony() []warning.Warning
}
