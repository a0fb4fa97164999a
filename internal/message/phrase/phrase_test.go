package phrase

import (
	"math"
	"testing"
)

func TestPhrases(t *testing.T) {
	for _, c := range [][2]string{
		{Count(0, "row"), "0 rows"},
		{Count(1, "row"), "1 row"},
		{Some([]string{"a", "b"}, 2), "a, b"},
		{Some([]string{"a", "b", "c"}, 2), "a, b and 1 more"},
		{Estimate(798.3703, 63.5), "798.4"},
		{Estimate(798.3703, 6350), "798"},
		{Estimate(798.3703, 0), "798.37"},
		{Estimate(798.3703, math.NaN()), "798.37"},
		{Estimate(2e15, 1), "2e+15"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
