package plot

import (
	"math"
	"slices"
	"testing"
)

func TestThinningKeepsSpikesInBoundedMemory(t *testing.T) {
	const n = 300_000
	spikes := []sample{{7, 5}, {100_001, -6}, {222_223, 7}, {n - 2, -8}}
	var tr trace
	for i, next := 0.0, spikes; i < n; i++ {
		y := math.Sin(i)
		if len(next) > 0 && next[0].t == i {
			y, next = next[0].y, next[1:]
		}
		tr.add(i, y)
	}
	if cap(tr.buckets) > 2*wholeUpTo {
		t.Errorf("%d buckets are held", cap(tr.buckets))
	}
	times, values := tr.line()
	if !slices.IsSorted(times) || times[0] != 0 || times[len(times)-1] != n-1 {
		t.Errorf("the line runs from %v to %v, in order: %v", times[0], times[len(times)-1], slices.IsSorted(times))
	}
	for _, s := range spikes {
		if i := slices.Index(times, s.t); i < 0 || values[i] != s.y {
			t.Errorf("the spike %v is lost", s)
		}
	}
}

func TestSummaryHasTheRangeAndAverageOfEachSlot(t *testing.T) {
	var tr trace
	for i := range 100_000 {
		tr.add(float64(i), float64(i%5*(i%5)))
	}
	coarse := tr.summary()
	_, lo, hi := envelope(coarse, coarse)
	_, averages := coarse.averages()
	if n := len(averages); n > summarySlots || slices.Max(lo) != 0 || hi[0] != 16 || math.Abs(averages[n/2]-6) > 0.03 {
		t.Errorf("%d slots from %v to %v, with an average of %v", n, slices.Max(lo), hi[0], averages[n/2])
	}
}

func TestThinningKeepsSparseRowsBesideDenseOnes(t *testing.T) {
	var tr trace
	for day := range 100 {
		tr.add(float64(day), 1)
	}
	for i := range 100_000 {
		tr.add(100+float64(i)*1e-5, 2)
	}
	if _, y := tr.line(); slices.Index(y, 2) != 100 {
		t.Errorf("%d of the 100 sparse rows are kept", slices.Index(y, 2))
	}
}

func TestThinningSurvivesRowsThatShareATime(t *testing.T) {
	var tr trace
	for i := range 10_000 {
		tr.add(float64(i/5000), float64(i))
	}
	if _, y := tr.dots(); !slices.Equal(y, []float64{0, 4999, 5000, 9999}) {
		t.Errorf("kept %v", y)
	}
}

func TestEnvelopeHoldsEveryRow(t *testing.T) {
	var lower, upper trace
	centre := func(t float64) float64 { return math.Sin(t/500) + math.Sin(t*t)/4 }
	const n = 20_000
	for i := range n {
		lower.add(float64(i), centre(float64(i))-1)
		upper.add(float64(i), centre(float64(i))+1)
	}
	times, lo, hi := envelope(&lower, &upper)
	for i := range n {
		k, exact := slices.BinarySearch(times, float64(i))
		if !exact {
			k--
		}
		if c := centre(float64(i)); lo[k] > c-1 || hi[k] < c+1 {
			t.Fatalf("row %d is outside [%v, %v]", i, lo[k], hi[k])
		}
	}
}

func TestSpacedKeepsEvenSteps(t *testing.T) {
	s := spaced[int]{limit: 4}
	for i := range 21 {
		s.offer(func() int { return i })
	}
	if want := []int{0, 8, 16}; !slices.Equal(s.items, want) {
		t.Errorf("kept %v, want %v", s.items, want)
	}
}

func TestTallyLosesNoEventAndKeepsGroupsEqual(t *testing.T) {
	var r readings
	for i := range 12_345 {
		r.totals.add(span{float64(i), float64(i + 1)}, 2)
	}
	times, counts := r.counts()
	sum := 0.0
	for i := 0; i < len(counts); i += 2 {
		sum += counts[i]
		if i+2 < len(counts) && times[i+1]-times[i] != 32 {
			t.Fatalf("a bar runs from %v to %v, want 32 rows", times[i], times[i+1])
		}
	}
	if sum != 24_690 || r.grouping("") != "32 rows" {
		t.Errorf("%v events in %s", sum, r.grouping(""))
	}
}

func TestRatesAreAveragedOnlyWhileNoisy(t *testing.T) {
	for noise, want := range map[float64]int{0: 128, 50: 32} {
		var r readings
		for i := range 128 {
			at := float64(i) / 4
			r.totals.add(span{at, at + 0.25}, 0.25*(3*(at+0.125)+noise*math.Sin(float64(i*i))*10))
		}
		times, rates := r.rates(math.Inf(1))
		if len(rates) != want {
			t.Errorf("noise %v: %d rates, want %d", noise, len(rates), want)
		}
		if noise == 0 && rates[9] != 3*times[9] {
			t.Errorf("the rate at %v is %v, want %v", times[9], rates[9], 3*times[9])
		}
	}
}

func TestResampleFollowsTheWeights(t *testing.T) {
	picked := resample([]weighted{{[]float64{1}, 3}, {[]float64{2}, 0}, {[]float64{3}, 1}}, 4)
	if got := slices.Concat(picked...); !slices.Equal(got, []float64{1, 1, 1, 3}) {
		t.Errorf("picked %v", got)
	}
}
