package main

import "testing"

func TestARareRouteIsNotRoundedAway(t *testing.T) {
	for want, shares := range map[string]map[string]float64{
		"gaussian 100%":               {"gaussian": 1},
		"flow 75%, euler+weights 25%": {"euler+weights": 0.25, "flow": 0.75},
		"flow >99%, weights <1%":      {"weights": 0.001, "flow": 0.999},
	} {
		if got := describeRoutes(shares); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestALabelKeepsItsQuotes(t *testing.T) {
	for text, want := range map[string]string{`pipe 5"`: `pipe 5"`, `"a\"`: `"a\"`, "a\x1b": `a\x1b`} {
		if got := plainLabel(text); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
