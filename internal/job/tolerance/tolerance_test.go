package tolerance

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"
)

// imitation has, about a posterior of sd 2, a random error of noise/√N sds and a bias of bias/N^0.4 sds.
func imitation(noise, bias, period float64) func(int) (*Trial, error) {
	random := rand.New(rand.NewPCG(1, 2))
	return func(particles int) (*Trial, error) {
		n, t := float64(particles), NewTrial([]float64{period}, 2000)
		for _, run := range t.Runs {
			for k := range run {
				run[k] = Moments{Mean: 180 + 2*(noise*random.NormFloat64()/math.Sqrt(n)+bias/math.Pow(n, 0.4)), SD: 2}
				if period > 0 {
					run[k].Mean = math.Remainder(run[k].Mean, period)
				}
			}
		}
		return t, nil
	}
}

func TestTheErrorIsScatterAndBiasTogether(t *testing.T) {
	for _, c := range []struct {
		noise, bias, period float64
		particles           int
	}{{1, 0, 0, 500}, {5, 0, 0, 8000}, {5, 0, 360, 8000}, {0.1, 4, 0, 32000}, {5, 2, 0, 8000}} {
		found, _ := Search{Wanted: 0.1, First: 500, Most: 1e6, Run: imitation(c.noise, c.bias, c.period)}.Find(t.Context())
		n := float64(found.Particles)
		want := math.Hypot(c.noise/math.Sqrt(n), c.bias/math.Pow(n, 0.4))
		if found.Particles != c.particles || math.Abs(found.Error/want-1) > 0.1 {
			t.Errorf("%+v: found %+v, want an error of %g", c, found, want)
		}
	}
}

func TestRunsThatAreSureAndDisagreeAreWrong(t *testing.T) {
	trial := NewTrial([]float64{0, 0}, 1)
	for r, run := range trial.Runs {
		run[0], run[1] = Moments{Mean: 3}, Moments{Mean: 3}
		if got := trial.errorAfter(nil); r == Replicates-1 && got != 0 {
			t.Errorf("known values have the error %g", got)
		}
	}
	trial.Runs[1][1].Mean = 4
	if got := trial.errorAfter(nil); !(got > 100 && got < math.MaxFloat64) {
		t.Errorf("the error is %g", got)
	}
}

func TestTheSearchEnds(t *testing.T) {
	failure, good := errors.New("impossible"), imitation(1, 0, 0)
	failsUnder := func(least int) func(int) (*Trial, error) {
		return func(particles int) (*Trial, error) {
			if particles < least {
				return nil, failure
			}
			return good(particles)
		}
	}
	found, _ := Search{Wanted: 1e-3, First: 500, Most: 10_000, Run: good}.Find(t.Context())
	if needed := found.Needed(1e-3); found.Particles != 8000 || needed < 1e6 || needed > 2e6 {
		t.Errorf("at the budget: %+v, and %g are needed", found, needed)
	}
	found, _ = Search{Wanted: 0.1, First: 500, Most: 1e9, Run: failsUnder(2000)}.Find(t.Context())
	if found.Particles != 8000 || found.Failure != nil {
		t.Errorf("when small clouds fail: %+v", found)
	}
	found, _ = Search{Wanted: 0.1, First: 500, Most: 1e9, Run: failsUnder(30_000)}.Find(t.Context())
	if found.Particles != 500 || !math.IsNaN(found.Error) || !errors.Is(found.Failure, failure) {
		t.Errorf("when all fail: %+v", found)
	}
}
