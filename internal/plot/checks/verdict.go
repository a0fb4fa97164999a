package checks

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// FalseAlarms is the chance that a right model fails any check. It is shared equally among the sensors and their tests.
	// With many sensors each share is tiny, so a test must be right far out in its tail, where the χ² limits of
	// Ljung and Box's and of Pearson's are not.
	FalseAlarms = 0.02
	// keenest is the most readings that a test counts. A misfit that takes more to show is as small as a filter's own error.
	keenest = 10_000
)

// Fault is a way in which readings disagree with their forecasts.
type Fault int

// The faults. There is a test for each, and one test finds both of the first two.
const (
	Narrow     Fault = iota // the scores' variance is over 1
	Wide                    // it is under 1
	Biased                  // their mean is not 0
	Correlated              // they are not independent
	Wild                    // one is too large
	Misshapen               // the levels are not uniform
	tests      = 5
)

// Result is what the tests found of one sensor.
type Result struct {
	*Sensor
	Faults []Fault
	Memory Memory // at the finest scale that failed, or else the finest of all
}

// Verdict has a result for each sensor.
type Verdict []Result

// Judge tests the sensors, each of which must have a reading.
func Judge(sensors []*Sensor) Verdict {
	verdict := make(Verdict, len(sensors))
	for i, s := range sensors {
		s.endTime()
		verdict[i] = s.judge(FalseAlarms / tests / float64(len(sensors)))
	}
	return verdict
}

// Failed returns the results that have a fault.
func (v Verdict) Failed() (failed Verdict) {
	for _, r := range v {
		if len(r.Faults) > 0 {
			failed = append(failed, r)
		}
	}
	return failed
}

// judge leaves out a fault that would follow from one that it has found.
func (s *Sensor) judge(level float64) Result {
	scores, memories := &s.tamed[0], s.memories()
	r := Result{Sensor: s, Memory: memories[0]}
	find := func(fault Fault, found bool) {
		if found {
			r.Faults = append(r.Faults, fault)
		}
	}
	n, variance := min(scores.count, keenest), 1.0
	if n > 1 {
		variance = scores.scatter() / (scores.count - 1)
		freedom := (n - 1) / memories[0].redundancy()
		tail := chiSquaredTail(freedom*variance, freedom)
		find(Narrow, tail < level/2)
		find(Wide, 1-tail < level/2 && math.Abs(scores.mean()) < 1) // far out, scores are bunched by their bound
	}
	find(Biased, normalTails(scores.mean()*math.Sqrt(n/max(variance, 1))) < level)
	find(Wild, len(r.Faults) == 0 && float64(s.Count)*normalTails(s.worst) < level)
	find(Misshapen, len(r.Faults) == 0 && evenness(s.Histogram(), scores.count) < level)
	for _, m := range memories {
		if m.chance() < level/float64(len(memories)) {
			r.Memory, r.Faults = m, append(r.Faults, Correlated)
			break
		}
	}
	return r
}

// evenness is a p-value for n readings having fallen evenly into the bins: the least binomial tail of the count in any run
// of neighbouring bins, times the number of tails. A run that reaches the last bin is the complement of another.
func evenness(counts []float64, n float64) float64 {
	bins, kept := len(counts), min(1, keenest/n)
	least := 1.0
	for first := range bins - 1 {
		count := 0.0
		for last := first; last < bins-1; last++ {
			count += counts[last]
			least = min(least, binomialTail(kept*count, kept*n, float64(last-first+1)/float64(bins)))
		}
	}
	return least * float64(bins*(bins-1))
}

// binomialTail is the chance that n trials give a count as far as k from their mean np, on the side of k.
func binomialTail(k, n, p float64) float64 {
	if k < n*p {
		k, p = n-k, 1-p
	}
	return mathext.RegIncBeta(k, n-k+1, p)
}

func chiSquaredTail(x, freedom float64) float64 { return distuv.ChiSquared{K: freedom}.Survival(x) }

// normalTails is the chance that a standard normal number is larger than z in size.
func normalTails(z float64) float64 { return math.Erfc(math.Abs(z) / math.Sqrt2) }
