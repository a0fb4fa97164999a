package filter

// Outlook tells what a filter expects to read at a stop. It holds when the filter has arrived there, and has taken in
// none of the stop's readings. Asking changes no result, and an answer is valid until the next question.
type Outlook interface {
	// OnArrival sets a function for Advance to call at that moment, if it goes on to take in readings itself. See [Arrival].
	OnArrival(listener func())
	// CloudOf returns points, with the weights that hold for the states that an observation reads.
	// A filter with no particles returns nil, and its Posterior is used.
	CloudOf(observation int) (x [][]float64, weights []float64)
	// Gathered is for a continuous or event observation.
	Gathered(observation int) Gathered
}

// Gathered is what an observation has gathered since its last value: ∫h dt with its noise, or ∫rate dt.
// It is a mixture of parts, each known by its mean and variance. It has none if the formula cannot be evaluated.
type Gathered struct {
	Length           float64 // of the time since the last value
	Means, Variances []float64
	Weights          []float64 // nil, or in proportion to the parts' probabilities
}

// Arrival gives a filter its OnArrival. One whose Advance goes on to take in some readings calls Arrive before it does.
type Arrival struct{ listener func() }

// OnArrival sets what Arrive calls.
func (a *Arrival) OnArrival(listener func()) { a.listener = listener }

// Arrive tells the listener, if there is one.
func (a *Arrival) Arrive() {
	if a.listener != nil {
		a.listener()
	}
}
