package main

import "testing"

func TestALabelKeepsItsQuotes(t *testing.T) {
	for text, want := range map[string]string{`pipe 5"`: `pipe 5"`, `"a\"`: `"a\"`, "a\x1b": `a\x1b`} {
		if got := plainLabel(text); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
