// Package tolerance finds how many particles bring a filter's Monte Carlo error under a given size.
//
// The error is a root mean square, over states and rows, of √(Δmean² + Δsd²) in posterior sds. Independent runs
// of one size show its random part. They share their bias, so that is found by comparing two sizes.
package tolerance

import (
	"context"
	"math"
)

const (
	// Replicates is the number of independent runs of each size.
	Replicates = 4
	// Growth is the ratio of each size to the one before.
	Growth = 4
	// fewest is the least first size, so that the smaller one it is compared with is still a cloud.
	fewest = 100
	// margin is the share of the tolerance that an estimate must get under, since it has an error of its own.
	margin = 0.8
	// mostFailures is how many sizes in a row may fail. A reading that no particle explains is cured by more of them,
	// but a formula out of its range is not.
	mostFailures = 3
)

// Search is one search over the sizes First, Growth·First, …
type Search struct {
	Wanted float64
	First  int // is tried whatever Most is
	Most   int
	Run    func(particles int) (*Trial, error)
	Tell   func(Finding) // gets each size's result; may be nil
}

// Finding is a size and its estimated error.
type Finding struct {
	Particles int
	Error     float64 // NaN if no size could be measured
	Failure   error   // of a run of the last size tried, if one failed
}

// Find returns the first size that is good enough, or else the largest that could be measured.
// The only error is that of the context.
func (s Search) Find(ctx context.Context) (Finding, error) {
	first := max(s.First, fewest)
	found := Finding{Particles: first, Error: math.NaN()}
	smaller, _ := s.Run(first / Growth) // if it fails, the first size has nothing to be compared with
	failures := 0
	for size := first; size <= max(s.Most, first) && failures < mostFailures; size *= Growth {
		trial, err := s.Run(size)
		if ctx.Err() != nil {
			return found, ctx.Err()
		}
		found.Failure = err
		if err != nil {
			smaller, failures = nil, failures+1
			continue
		}
		found.Particles, found.Error = size, trial.errorAfter(smaller)
		if s.Tell != nil {
			s.Tell(found)
		}
		if smaller != nil && found.Error <= margin*s.Wanted {
			break
		}
		smaller, failures = trial, 0
	}
	return found, nil
}

// Needed extrapolates the size that would meet a tolerance, at the usual rate of N^−½.
func (f Finding) Needed(wanted float64) float64 {
	return float64(f.Particles) * math.Pow(f.Error/(margin*wanted), 2)
}
