package serve

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/fpf"
)

const walk = `
inputs: [u]
signal: {x: {drift: u, noise: 1}}
observation: {y: {sample: "normal(x, 1)"}, near: {sample: "uniform(x - 1, x + 1)"}}
prior: {x: "normal(0, 3)"}`

const first, second = `{"t": 0, "values": {"u": 0, "y": 0.5}}`, `{"t": 1, "values": {"y": 1.5}}`

func newServer(tb testing.TB, text string, o fpf.Options) *Server {
	tb.Helper()
	m, err := fpf.Parse(text)
	if err != nil {
		tb.Fatal(err)
	}
	f, err := fpf.New(m, o)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(f.Close)
	return &Server{Filter: f, Model: m}
}

func (s *Server) ask(tb testing.TB, requests ...string) []string {
	tb.Helper()
	var out strings.Builder
	if err := s.Run(tb.Context(), strings.NewReader(strings.Join(requests, "\n")), &out); err != nil {
		tb.Fatal(err)
	}
	return slices.Collect(strings.Lines(out.String()))
}

func TestAScanIsAListOfRowsAndAClassIsText(t *testing.T) {
	const text = `
params: {spread: [1, 2]}
inputs: {class: {levels: [good, poor]}}
signal: {x: {}}
observation: {y: {sample: "normal(x, spread[class])"}}
scans: {s: {detected: 0.5, clutter: 1, over: {y: "uniform(-5, 5)"}}}
prior: {x: 0}`
	replies := newServer(t, text, fpf.Options{}).ask(t, `{"t": 0, "values": {"class": "bad"}}`, `{"t": 0, "values": [{"y": 0, "class": "good"}, {"y": 0, "class": "poor"}]}`)
	var got struct{ LogLik float64 }
	if err := json.Unmarshal([]byte(replies[1]), &got); err != nil || !strings.Contains(replies[0], "not among the levels") {
		t.Fatal(replies, err)
	}
	if want := -1 + math.Log(0.01*(0.5+0.5*10*1.5/math.Sqrt(2*math.Pi))); math.Abs(got.LogLik-want) > 1e-12 {
		t.Errorf("the log-likelihood is %v, want %v", got.LogLik, want)
	}
}

func TestRepliesAreTheKalmanFilters(t *testing.T) {
	replies := newServer(t, walk, fpf.Options{Method: "kalman"}).ask(t, "\uFEFF"+first+"\r", "", " ", `{"values": {"y": null}, "t": 2}`, `{"t": 2, "values": []}`,
		`{"t": 2, "values": {"y": 100}}`, `{"t": 3}`)
	var got []struct {
		T, LogLik float64
		Mean, SD  map[string]float64
		Warnings  []string
	}
	if err := json.Unmarshal([]byte("["+strings.Join(replies, ",")+"]"), &got); err != nil || len(got) != 5 {
		t.Fatal(replies, err)
	}
	logLik := -(0.025 + math.Log(20*math.Pi)) / 2
	if r := got[2]; r.T != 2 || math.Abs(r.Mean["x"]-0.45)+math.Abs(r.SD["x"]-math.Sqrt(2.9))+math.Abs(r.LogLik-logLik) > 1e-9 {
		t.Errorf("got %+v", r)
	}
	if len(got[2].Warnings) != 0 || len(got[3].Warnings) != 1 || len(got[4].Warnings) != 0 {
		t.Errorf("a far reading should be warned of once: %q", replies)
	}
}

func TestACloudCanBeSentBack(t *testing.T) {
	s := newServer(t, walk, fpf.Options{Method: "bootstrap"})
	const cloud = `{"cloud":{"x":[1,2,3,6]},"weights":[0.25,0.25,0.25,0.25]}`
	replies := s.ask(t, first, cloud, `{"get": "cloud"}`)
	if !strings.Contains(replies[1], `"mean":{"x":3}`) || replies[2] != cloud+"\n" {
		t.Errorf("got %q", replies)
	}
}

var wrong = map[string]string{
	`{oops`:                                "not JSON",
	`{"t": 1} {"t": 2}`:                    "not JSON",
	`{"t": NaN}`:                           "not JSON",
	strings.Repeat("[", 1e5):               "not JSON",
	`[1]`:                                  "must be an object",
	`null`:                                 `has no \"t\"`,
	`{"values": {"y": 1}}`:                 `has no \"t\"`,
	`{"weights": [1]}`:                     `has no \"cloud\"`,
	`{"T": 1}`:                             "is unknown",
	`{"t": 1, "t": 2}`:                     "twice",
	`{"t": 1, "values": {"y": 1, "y": 2}}`: "twice",
	`{"t": 1, "get": "cloud"}`:             "different requests",
	`{"t": "1"}`:                           "must be a number",
	`{"t": null}`:                          "must be a number",
	`{"t": 1e999}`:                         "must be a number",
	`{"t": -1}`:                            "earlier",
	`{"t": 1, "values": {"y": [1]}}`:       "must be a number",
	`{"t": 1, "values": {"y": "A"}}`:       "must be a number",
	`{"t": 1, "values": [{"y": 1}, 2]}`:    "must be an object",
	`{"t": 1, "values": [{"y": 1}, {"yy": 1}]}`:         "no observation or input",
	`{"t": 1, "values": {"yy": 1}}`:                     "no observation or input",
	`{"t": 5, "values": {"u": 3, "y": 1, "near": 1e6}}`: "impossible",
	`{"get": {}}`:                                  `must be \"cloud\"`,
	`{"cloud": {}}`:                                "no list for the state x",
	`{"cloud": {"z": [1, 2]}}`:                     "no state named",
	`{"cloud": {"x": 1}}`:                          "must be a list",
	`{"cloud": {"x": [1, null]}}`:                  "must be a number",
	`{"cloud": {"x": [1, 2]}, "weights": [1, -1]}`: "not negative",
}

func TestAWrongRequestChangesNothing(t *testing.T) {
	want := newServer(t, walk, fpf.Options{}).ask(t, first, second)[1]
	for request, why := range wrong {
		got := newServer(t, walk, fpf.Options{}).ask(t, first, request, second)
		if len(got) != 3 || !strings.HasPrefix(got[1], `{"error":`) || !strings.Contains(got[1], why) || got[2] != want {
			t.Errorf("%.60s: got %q, want an error with %q and then %s", request, got, why, want)
		}
	}
}

func TestAStepThatTakesTooLongIsRefused(t *testing.T) {
	const slow = "signal: {x: {drift: sin(x), noise: 1}}\nobservation: {y: {sample: 'normal(x, 1)'}}\nprior: {x: 0}\ntime: {step: 0.1}"
	s := newServer(t, slow, fpf.Options{})
	s.ask(t, `{"t": 0}`)
	s.Timeout = 10 * time.Millisecond
	refusal := s.ask(t, `{"t": 1e8}`)[0]
	s.Timeout = 0
	if got, want := s.ask(t, `{"t": 1}`)[0], newServer(t, slow, fpf.Options{}).ask(t, `{"t": 0}`, `{"t": 1}`)[1]; !strings.Contains(refusal, "--timeout") || got != want {
		t.Errorf("got %s and then %s, want %s", refusal, got, want)
	}
}

func TestALongLineIsRefusedAndPassedOver(t *testing.T) {
	text := strings.Repeat("a", 40) + "\n" + strings.Repeat("b", 41) + "\n" + strings.Repeat("c", 200) + "\nd\n" + strings.Repeat("e", 200)
	r := lineReader{Reader: bufio.NewReaderSize(strings.NewReader(text), 16), limit: 40}
	for _, want := range []error{nil, errTooLong, errTooLong, nil, errTooLong, io.EOF} {
		if line, err := r.next(); !errors.Is(err, want) || err == nil && line[0] != 'a' && line[0] != 'd' {
			t.Fatalf("got %q and %v, want %v", line, err, want)
		}
	}
}

// Any line gets one line of JSON, and one that is refused changes nothing.
func FuzzRequest(f *testing.F) {
	for request := range wrong {
		f.Add(request[:min(len(request), 100)])
	}
	for _, request := range []string{second, `{"get": "cloud"}`, `{"cloud": {"x": [1, 2.5, 1e100]}, "weights": [1, 0, 3]}`} {
		f.Add(request)
	}
	o := fpf.Options{Particles: 20}
	reference := newServer(f, walk, o)
	want := reference.ask(f, first, second)[1]
	f.Fuzz(func(t *testing.T, request string) {
		if strings.Contains(request, "\n") || strings.TrimSpace(strings.TrimPrefix(request, "\uFEFF")) == "" {
			return
		}
		if _, err := parseRequest([]byte(request), reference.Model); err != nil { // it never reaches the filter
			return
		}
		got := newServer(t, walk, o).ask(t, first, request, second)
		if len(got) != 3 || !json.Valid([]byte(got[1])) || !json.Valid([]byte(got[2])) || strings.HasPrefix(got[1], `{"error"`) && got[2] != want {
			t.Errorf("got %q", got)
		}
	})
}

// BenchmarkStep times a request from its text to its reply's, with the default filter and its checks.
func BenchmarkStep(b *testing.B) {
	const lasting = 1000 // steps, so that the checks of a run's first rows count
	var s *Server
	var request []byte
	for k := 0; b.Loop(); k++ {
		if k%lasting == 0 {
			s = newServer(b, "signal: {x: {noise: 1}}\nobservation: {y: {sample: 'student(4, x, 1)'}}\nprior: {x: 'normal(0, 3)'}", fpf.Options{})
		}
		request = fmt.Appendf(request[:0], `{"t": %d, "values": {"y": %.3f}}`, k%lasting, math.Sin(float64(k)))
		if err := s.answer(b.Context(), request); err != nil {
			b.Fatal(err)
		}
	}
}
