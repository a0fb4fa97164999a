package checks

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// scored returns a sensor whose forecasts are all standard normal.
func scored(name string, n int, reading func(i int) float64) *Sensor {
	s := NewSensor(name)
	for i := range n {
		level := distuv.UnitNormal.CDF(reading(i))
		s.Add(level, level, false, func() string { return fmt.Sprint("row ", i) })
	}
	return s
}

func TestFalseAlarmsAreRare(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct{ sensors, readings int }{{1, 1}, {1, 5}, {1, 30}, {1, 500}, {10, 100}} {
		const trials = 1000
		failed := 0.0
		for range trials {
			var sensors []*Sensor
			for range c.sensors {
				sensors = append(sensors, scored("y", c.readings, func(int) float64 { return r.NormFloat64() }))
			}
			failed += float64(min(len(Judge(sensors).Failed()), 1))
		}
		if failed/trials > 2*FalseAlarms {
			t.Errorf("%+v: %g of %d right models failed", c, failed, trials)
		}
	}
}

// One of 400 sensors gets a level of 1/20,000, so the tests must hold that far out.
func TestFalseAlarmsAreRareAmongManySensors(t *testing.T) {
	r := rand.New(rand.NewPCG(11, 12))
	const sensors, trials = 400, 100
	for _, readings := range []int{12, 60} {
		failed := 0
		for range trials * sensors {
			s := NewSensor("y")
			for range readings {
				level := r.Float64()
				s.Add(level, level, false, func() string { return "" })
			}
			s.endTime()
			failed += min(len(s.judge(FalseAlarms/tests/sensors).Faults), 1)
		}
		if failed > 5 {
			t.Errorf("%d readings: %d false alarms in %d runs, which should have at most 2 on average", readings, failed, trials)
		}
	}
}

func TestReplicatesAreNotTakenForIndependent(t *testing.T) {
	r := rand.New(rand.NewPCG(13, 14))
	failures := func(sd float64) (failed int) {
		for range 300 {
			s := NewSensor("y")
			for range 100 {
				shared, own := r.NormFloat64(), []float64{r.NormFloat64(), r.NormFloat64(), r.NormFloat64()}
				slices.Sort(own) // as a file may have them
				for k, noise := range own {
					level := distuv.UnitNormal.CDF(sd * (0.8*shared + 0.6*noise))
					s.Add(level, level, k > 0, func() string { return "" })
				}
			}
			failed += len(Judge([]*Sensor{s}).Failed())
		}
		return failed
	}
	if right, wrong := failures(1), failures(1.5); right > 12 || wrong < 285 {
		t.Errorf("of 300 runs, %d of a right model failed and %d of a wrong one", right, wrong)
	}
}

func TestSeriesMayBeListedInOrderOfTheirLevels(t *testing.T) {
	r, s := rand.New(rand.NewPCG(15, 16)), NewSensor("y")
	const series = 300
	for k := range series {
		s.NextSeries()
		for _, level := range []float64{(float64(k) + 0.5) / series, r.Float64(), r.Float64()} {
			s.Add(level, level, false, func() string { return "" })
		}
	}
	if v := Judge([]*Sensor{s}); len(v.Failed()) > 0 {
		t.Error(v.Sentences())
	}
}

func TestEachFaultIsNamed(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	last := 0.0
	echo := func(kept float64) float64 {
		last = kept*last + math.Sqrt(1-kept*kept)*r.NormFloat64()
		return last
	}
	for _, c := range []struct {
		fault   Fault
		words   string
		n       int
		reading func(i int) float64
	}{
		{Narrow, "too narrow", 200, func(int) float64 { return 1.5 * r.NormFloat64() }},
		{Wide, "too wide", 200, func(int) float64 { return 0.6 * r.NormFloat64() }},
		{Biased, "lie below", 200, func(int) float64 { return r.NormFloat64() - 0.5 }},
		{Biased, "lie above", 200, func(int) float64 { return 50 }},
		{Correlated, "at lag 1. The model may lack", 200, func(int) float64 { return echo(0.5) }},
		{Correlated, "too closely", 200, func(int) float64 { return echo(-0.5) }},
		{Correlated, "in sums of", 100_000, func(int) float64 { return 0.1*echo(0.999) + 0.995*r.NormFloat64() }},
		{Wild, "at row 77 lies far above", 200, func(i int) float64 { return r.NormFloat64() + map[int]float64{77: 30}[i] }},
		{Misshapen, "wrong shape", 500, func(int) float64 { return math.Copysign(0.95, r.NormFloat64()) + 0.3*r.NormFloat64() }},
	} {
		v := Judge([]*Sensor{scored("y", c.n, c.reading)})
		if said := strings.Join(v.Sentences(), " "); !slices.Equal(v[0].Faults, []Fault{c.fault}) || !strings.Contains(said, c.words) {
			t.Errorf("want fault %d and %q, got %v: %s", c.fault, c.words, v[0].Faults, said)
		}
	}
}

func TestALongRunForgivesASlightMisfit(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	if v := Judge([]*Sensor{scored("y", 500_000, func(int) float64 { return 1.01 * r.NormFloat64() })}); len(v.Failed()) > 0 {
		t.Error(v.Sentences())
	}
}

func TestRareCountsFallEvenly(t *testing.T) {
	counts, s := distuv.Poisson{Lambda: 0.1, Src: rand.NewPCG(7, 8)}, NewSensor("n")
	for range 5000 {
		y := counts.Rand()
		s.Add(counts.CDF(y)-counts.Prob(y), counts.CDF(y), false, func() string { return "" })
	}
	if v := Judge([]*Sensor{s}); len(v.Failed()) > 0 || math.Abs(s.inside/5000-0.9) > 0.015 {
		t.Error(v.Sentences())
	}
}

func TestCorrelationsAreThoseOfTheDefinition(t *testing.T) {
	r, x := rand.New(rand.NewPCG(9, 10)), make([]float64, 90)
	s := make([]scale, 1)
	for i := range x {
		x[i] = 2 + math.Sin(float64(i)) + r.NormFloat64()
		feed(s, x[i])
	}
	mean, variance := stat.PopMeanVariance(x, nil)
	got := s[0].correlations()
	for lag := 1; lag <= mostLags; lag++ {
		want := 0.0
		for i := lag; i < len(x); i++ {
			want += (x[i] - mean) * (x[i-lag] - mean) / variance / float64(len(x))
		}
		if math.Abs(got[lag-1]-want) > 1e-12 {
			t.Errorf("lag %d: %g, want %g", lag, got[lag-1], want)
		}
	}
}
