package series

import (
	"bytes"
	"encoding/gob"
	"flag"
	"math"
	"math/big"
	"os"
	"strconv"
	"testing"

	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func TestFloatsSurviveTimeAndText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.Float64Range(-1e18, 1e18).Draw(t, "x")
		y := rapid.Float64Range(-1e18, 1e18).Draw(t, "y")
		at := At(x)
		if back, ok := ParseTime(at.String()); !ok || back != at || at.Float() != x {
			t.Fatalf("%v became %v, then %v", x, at, back)
		}
		if got, want := at.Compare(At(y)), big.NewFloat(x).Cmp(big.NewFloat(y)); got != want {
			t.Fatalf("comparing %v with %v gave %d", x, y, got)
		}
	})
}

func TestNanosecondStampsKeepTheirSpacing(t *testing.T) {
	stamp := func(ns int64) Time {
		at, _ := NewScale(1e-9).Apply(strconv.AppendInt(nil, ns, 10))
		return at
	}
	if got := stamp(1733037964618398643).String(); got != "1733037964.618398643" {
		t.Errorf("got %s", got)
	}
	rapid.Check(t, func(t *rapid.T) {
		ns, gap := rapid.Int64Range(-4e18, 4e18).Draw(t, "ns"), rapid.Int64Range(1, 1e10).Draw(t, "gap")
		a, b, want := stamp(ns), stamp(ns+gap), float64(gap)/1e9
		tolerance := 3e-10 // an ordinary time resolves a quarter of a nanosecond at worst
		if a.whole != 0 && b.whole != 0 {
			tolerance = 4e-15
		}
		if math.Abs(b.Sub(a)-want) > tolerance || math.Abs(a.Add(want).Sub(b)) > tolerance || a.Compare(b) >= 0 {
			t.Fatalf("%v − %v = %v, want %v", b, a, b.Sub(a), want)
		}
	})
}

func TestScales(t *testing.T) {
	for _, c := range []struct {
		text string
		by   float64
		want string
	}{
		{"300", 1e-3, "0.3"}, {"0.1", 3, "0.3"}, {"90", 1.0 / 60, "1.5"}, {"1.7330379647499617e+18", 1e-9, "1733037964.7499617"},
		{"3466075929236797287", 0.5, "1733037964618398643.5"}, {"-1500000.25", 1, "-1500000.25"}, {"3e2", 1e-3, "0.3"},
	} {
		if got, ok := NewScale(c.by).Apply([]byte(c.text)); !ok || got.String() != c.want {
			t.Errorf("%s × %v = %v, want %s", c.text, c.by, got, c.want)
		}
	}
	if got, ok := ParseTime("1e19"); ok {
		t.Errorf("1e19 gave %v", got)
	}
}

func TestGridTimesAreTheDecimalsAPersonWouldWrite(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		start := rapid.OneOf(rapid.Int64Range(-1e6, 1e6), rapid.Int64Range(1e12, 2e12)).Draw(t, "start")
		every, k := rapid.Int64Range(1, 5000).Draw(t, "every"), rapid.IntRange(0, 1e6).Draw(t, "k")
		thousandths := func(n int64) Time {
			at, _ := ParseTime(strconv.FormatInt(n, 10) + "e-3")
			return at
		}
		if got, want := Grid(thousandths(start), float64(every)/1000, k), thousandths(start+int64(k)*every); got != want {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestTimeSurvivesGob(t *testing.T) {
	want, _ := ParseTime("1733037964.618398643")
	var saved bytes.Buffer
	var got Time
	if err := gob.NewEncoder(&saved).Encode(want); err != nil {
		t.Fatal(err)
	}
	if err := gob.NewDecoder(&saved).Decode(&got); err != nil || got != want {
		t.Errorf("got %v, %v", got, err)
	}
}
