package tolerance

import (
	"math"
)

const (
	// slowestRate is the least α for which a bias is taken to fall as N^−α.
	slowestRate = 0.4
	// worstSquare stands for the squared error of a state that every run is sure of, each with another value.
	worstSquare = 1e6
	// rounding is the share of a mean below which an sd is taken for 0.
	rounding = 1e-9
)

// Moments is one run's estimate of one state at one row.
type Moments struct{ Mean, SD float64 }

// Trial is the independent runs of one size.
type Trial struct {
	Periods []float64             // of each state; 0 if it is not an angle
	Runs    [Replicates][]Moments // row after row, with an entry for each state
}

// NewTrial makes room for so many rows.
func NewTrial(periods []float64, rows int) *Trial {
	t := &Trial{Periods: periods}
	for r := range t.Runs {
		t.Runs[r] = make([]Moments, rows*len(periods))
	}
	return t
}

// consensus is what the runs say together of one state at one row.
type consensus struct {
	Moments
	scatter float64 // the variance of the mean from run to run, plus that of the sd
}

func (t *Trial) consensusAt(k int) (c consensus) {
	first := t.Runs[0][k]
	for _, run := range t.Runs {
		c.Mean += t.gap(k, run[k].Mean, first.Mean) / Replicates
		c.SD += run[k].SD / Replicates
	}
	c.Mean += first.Mean
	for _, run := range t.Runs {
		c.scatter += t.squaredDistance(k, run[k], c.Moments) / (Replicates - 1)
	}
	return c
}

func (t *Trial) gap(k int, a, b float64) float64 {
	if period := t.Periods[k%len(t.Periods)]; period > 0 {
		return math.Remainder(a-b, period)
	}
	return a - b
}

func (t *Trial) squaredDistance(k int, a, b Moments) float64 {
	mean, sd := t.gap(k, a.Mean, b.Mean), a.SD-b.SD
	return mean*mean + sd*sd
}

// errorAfter estimates the error of one run of this size, as √(scatter + bias²). smaller is the trial before, or nil.
//
// The consensus moves between the two sizes by D, where D² is the squared distance less what scatter accounts for.
// A bias that falls as N^−α then has D/(Growth^α − 1) left to go.
func (t *Trial) errorAfter(smaller *Trial) float64 {
	var scatter, moved, count float64
	for k := range t.Runs[0] {
		c := t.consensusAt(k)
		if max(c.SD, math.Sqrt(c.scatter)) <= rounding*math.Abs(c.Mean) {
			continue // a known value
		}
		inSDs := func(square float64) float64 {
			if square >= worstSquare*c.SD*c.SD {
				return worstSquare
			}
			return square / c.SD / c.SD
		}
		count++
		scatter += inSDs(c.scatter)
		if smaller != nil {
			before := smaller.consensusAt(k)
			moved += inSDs(t.squaredDistance(k, c.Moments, before.Moments)) - (inSDs(c.scatter)+inSDs(before.scatter))/Replicates
		}
	}
	bias := math.Sqrt(max(moved, 0)) / (math.Pow(Growth, slowestRate) - 1)
	return math.Sqrt((scatter + bias*bias) / max(count, 1))
}
