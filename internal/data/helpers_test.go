package data

import (
	"flag"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// Observations for the tests' models.
const (
	sampledY    = "observation:\n  y:\n    sample: normal(x, 1)\n"
	sampledAB   = "observation:\n  a:\n    sample: normal(x, 1)\n  b:\n    sample: normal(x, 1)\n"
	pathY       = "observation:\n  y: {h: x, noise: 1}\n"
	incrementsY = "observation:\n  y: {h: x, noise: 1, values: increments}\n"
	rateY       = "observation:\n  y: {h: x, noise: 1, values: rate}\n"
	eventsY     = "observation:\n  y: {rate: exp(x)}\n"
)

// setup is a model and the text of its files, which are named 1.csv, 2.csv…
type setup struct {
	model string // all but the signal and the prior
	set   string // overrides, parted by spaces
	files []string
	stdin io.Reader
}

func (s setup) load(t testing.TB) (*model.Model, Options) {
	t.Helper()
	o := Options{Memory: map[string][]byte{}, Stdin: s.stdin}
	var names []string
	for i, text := range s.files {
		names = append(names, fmt.Sprintf("%d.csv", i+1))
		o.Memory[names[i]] = []byte(text)
	}
	if s.stdin != nil {
		names = append(names, "-")
	}
	if strings.Contains(s.model, "data:") {
		names = nil
	}
	text := "signal:\n  x: {noise: 1}\nprior:\n  x: normal(0, 1)\n" + s.model
	m, err := model.Parse("m.yaml", []byte(text), model.Options{Obs: names, Set: strings.Fields("time.step=1 " + s.set)})
	if err != nil {
		t.Fatal(err)
	}
	return m, o
}

// read returns the readings in brief, or the first error.
func (s setup) read(t testing.TB) (*Set, string, error) {
	t.Helper()
	set, err := Open(s.load(t))
	if err != nil {
		return nil, "", err
	}
	var stops []string
	for r, err := range set.All() {
		if err != nil {
			return set, "", err
		}
		stops = append(stops, brief(set, r))
	}
	return set, strings.Join(stops, "; "), nil
}

// brief writes a reading like "1 y=5 u=2", with a stop that has no row in brackets.
func brief(set *Set, r *series.Reading) string {
	text := r.Time.String()
	if !r.FromData {
		text = "(" + text + ")"
	}
	for _, v := range r.Values {
		if text += " " + set.model.Observations[v.Observation].Name; v.Restart {
			text += " restarts"
		} else {
			text += fmt.Sprintf("%c%v", "=<>"[v.Censor], v.Y)
		}
		if v.Inputs != nil {
			text += fmt.Sprint(*v.Inputs)
		}
	}
	for i, u := range r.Inputs {
		text += fmt.Sprintf(" %s=%v", set.model.Inputs[i], u)
	}
	if r.Snapshot {
		text += " snapshot"
	}
	if r.Repeat {
		text += " repeat"
	}
	return text
}

func one(text string) []string { return []string{text} }

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}
