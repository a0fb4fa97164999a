// Package series is what a filter is fed: times, readings, and a source of them. It knows nothing of files.
package series

import "iter"

// Value is what one row says about one observation.
//
// For a sampled observation Y is the reading, and several may share a time.
// For a continuous one Y is ΔZ, whatever the column holds, and for events it is
// the count. Those two kinds appear at most once in a Reading, and cover the
// span since the observation's last Value, or since the start.
type Value struct {
	Observation int // an index into the model's observations
	Y           float64
	// Restart means that there is no reading, but the span starts again here:
	// the first row of a path, or a missing cell of increments, rates or counts.
	Restart bool
	// Censor says whether a sampled reading is Y itself, or only known to lie to one side of it.
	Censor Censor
	// Inputs, if not nil, are those of this value's own row, where they differ from the Reading's. They never change,
	// and values that see the same inputs share the pointer. Reading.Split parts such values for a filter.
	Inputs *[]float64
}

// Censor is how a reading relates to its value. For counts, Below and Above are strict.
type Censor int8

// The ways in which a reading is known.
const (
	Exactly Censor = iota
	Below
	Above
)

// Dose is one row at which one of the model's doses is given.
type Dose struct {
	Dose   int // an index into the model's doses
	Row    int // tells apart the rows of one time
	T      float64
	Inputs []float64 // those of its own row; they never change
}

// Reading is one stop of the filter.
type Reading struct {
	Time     Time
	Values   []Value
	Inputs   []float64 // every input of the model, in force from Time on, and then the rows of any scans
	Doses    []Dose    // to be given as soon as time goes on; the list is not reused
	Rows     []int     // the observations that reset a state and have a row here, filled or empty
	FromData bool      // false for a stop that has no row: the start, the end, or an output time
	Last     bool      // known to be the final stop; never set on standard input
	Forecast bool      // after the last row of data
	Snapshot bool      // one of the times listed in output.particles
	// TickSlack is the share of a step by which rounding may have parted a stop from its tick. It is the same at every stop.
	TickSlack float64
	// Silent marks a stop that has no row in the results: an interpolated input turns there, or a forecast's counter restarts.
	Silent bool
	// Repeat marks a row of standard input that has the time of the row before
	// it. That one could not wait, so this Reading adds to it.
	Repeat bool
}

// Source yields readings from the start to the end, at strictly increasing
// times but for a Repeat. The Reading is reused, and nothing follows an error.
type Source interface {
	All() iter.Seq2[*Reading, error]
}
