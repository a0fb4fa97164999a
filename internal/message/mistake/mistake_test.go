package mistake

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestCaretStandsUnderTheWord(t *testing.T) {
	e := &Error{File: "m.yaml", Line: 4, Column: 10, Width: 4, Message: "unknown name", Source: "  drift: raet", Hint: Suggest("raet", []string{"x", "rate"})}
	want := "m.yaml:4:10: unknown name\n  drift: raet\n         ^^^^ did you mean \"rate\"?"
	if e.Error() != want {
		t.Errorf("got\n%s\nwant\n%s", e, want)
	}
}

func TestLongLineIsCutAroundTheCaret(t *testing.T) {
	source := strings.Repeat("a", 5000) + "X" + strings.Repeat("b", 5000)
	lines := strings.Split((&Error{File: "f", Line: 1, Column: 5001, Message: "m", Source: source}).Error(), "\n")
	if len(lines[1]) > 120 || strings.Index(lines[1], "X") != strings.Index(lines[2], "^") {
		t.Errorf("got %q", lines)
	}
}

func TestSuggestOffersOnlyNearWords(t *testing.T) {
	known := []string{"drift", "noise", "x", "R"}
	for word, want := range map[string]string{"drfit": "drift", "Noise": "noise", "r": "R", "xx": "x", "y": "", "period": ""} {
		if want != "" {
			want = fmt.Sprintf("did you mean %q?", want)
		}
		if got := Suggest(word, known); got != want {
			t.Errorf("Suggest(%q) = %q, want %q", word, got, want)
		}
	}
}

func TestIsSeesThroughWrapping(t *testing.T) {
	if !Is(fmt.Errorf("reading: %w", List{New("bad")}.Err())) || Is(errors.New("disk full")) || (List{}).Err() != nil {
		t.Error("mistakes and other errors are confused")
	}
}
