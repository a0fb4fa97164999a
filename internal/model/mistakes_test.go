package model

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"example.com/fpf/configs"
	"example.com/fpf/internal/message/mistake"
)

func mistakes(t *testing.T, text string, set ...string) mistake.List {
	t.Helper()
	_, err := Parse("m.yaml", []byte(text), Options{Set: set})
	list, ok := errors.AsType[mistake.List](err)
	if !ok {
		t.Errorf("%.300s%v\ngave %v, and no list of mistakes", text, set, err)
	}
	return list
}

func TestOneSlipInTheFileMakesOneMistake(t *testing.T) {
	for _, c := range [][3]string{
		{"drift", "drfit", "m.yaml:3:5: unknown key \"drfit\" in signal.x\n    drfit: -x\n    ^^^^^ did you mean \"drift\"?"},
		{"h: x", "h: 2 * xx", "m.yaml:7:12: unknown name \"xx\"\n    h: 2 * xx\n           ^^ did you mean \"x\"?"},
		{"signal", "states", `did you mean "signal"?`},
		{"noise: 0.7", "nosie: 0.7", `did you mean "noise"?`},
		{"step", "dt", `did you mean "step"?`},
		{"time:", "particles: 9\ntime:", "it belongs under filter:"},
		{"    noise: 0.5", "  noise: 0.5", "m.yaml:4:3: noise must be inside one named entry"},
		{"drift: -x", "drift:", "signal.x.drift has no value"},
		{"  x: normal", "  X: normal", `did you mean "x"?`},
		{"prior:\n  x:", "prior:", "prior must name each state"},
		{"prior:\n  x: normal(0, 1)\n", "", "no prior: block"},
		{"  x: normal(0, 1)\n", "", "prior is empty"},
		{"\n  x: normal(0, 1)", " {x: normal(0, 1)}", `put it in quotes: "normal(0, 1)"`},
		{"signal", "version: 2\nfuture: 1\nsignal", "of version 2, and this fpf reads version 1"},
		{"signal", "params: {a: b, b: 1}\nsignal", "only the params above it"},
		{"signal", "params: {a: sqrt(-1), b: a}\nsignal", "params.a must be a number, not NaN"},
		{"signal", "params: {a: x}\nsignal", "x is not a param"},
		{"signal", "params: {pi: 3}\nsignal", "pi cannot name a param"},
		{"signal", "let: {a: b + 1, b: a, c: a}\nsignal", "defined in terms of itself"},
		{"signal", "let: {x: 1}\nsignal", "x names both a state and a let"},
		{"signal", "inputs: [z]\nsignal", "both an input and an observation"},
		{simple, "", "the file is empty"},
		{simple, "year,volume\n1871,1120\n", "this is not a model"},
		{simple, "model: m.yaml\nseeds: 3\n", "this is a sweep file"},
	} {
		list := mistakes(t, strings.Replace(simple, c[0], c[1], 1))
		if len(list) != 1 || !strings.Contains(list.Error(), c[2]) {
			t.Errorf("with %q:\n%v\nwant only %s", c[1], list, c[2])
		}
	}
}

func TestOneWrongValueMakesOneMistake(t *testing.T) {
	for set, want := range map[string]string{
		"filter.particles=2.7":                          "--set: filter.particles must be a whole number, not 2.7\nfilter.particles=2.7\n                 ^^^",
		"filter.particles=1":                            "at least 2",
		"filter.particles=1e12":                         "limit of 64 GiB",
		"filter.particles=1e30":                         "over the limit",
		"filter.particles=1,000":                        "no thousands marks",
		"filter.method=bootstrp":                        `did you mean "bootstrap"?`,
		"filter.epsilon=0":                              "above 0",
		"filter.epsilon=atuo":                           `did you mean "auto"?`,
		"filter.jitter=2":                               "from 0 to 1",
		"filter.safeguards=maybe":                       "true or false",
		"filter.basis=[x, 1]":                           "must use a state",
		"filter.basis=3":                                "a list of formulas",
		"filter=fpf":                                    "must be a block of keys",
		"filter.partcles=":                              `did you mean "particles"?`,
		"output.particles=100":                          "filter.particles",
		"output.particles=[2024-02-10]":                 "not a date",
		"output.every=1e-11":                            "1e+11 rows",
		"seed=-1":                                       "at least 0",
		"version=0":                                     "version must be 1",
		"time.step=1e-15":                               "1e+15 steps",
		"time.step=x":                                   "must be constant",
		"time.end=-1":                                   "before the start",
		"time.start=2024-02-10":                         "needs a unit",
		"time.unit=days":                                `did you mean "day"?`,
		"params.sigam=2":                                "no formula uses it",
		"signal.x.drift=1/0":                            "finite",
		"signal.x.drift=z":                              "write last(z)",
		"signal.x.drift=i":                              "i has no value here",
		"signal.x.size=1e9":                             "over the limit of 10000",
		"signal.x.period=0":                             "above 0",
		"signal.x.bounds=0":                             "a list of two",
		"signal.x.bounds=[1, 0]":                        "lo below hi",
		"signal.x.bounds=[0, 1];prior.x=2":              "outside its bounds",
		"signal.x.bounds=[-1, 0];prior.x=gamma(1, 1)":   "outside its bounds",
		"signal.x.bounds=[0, 1];signal.x.period=1":      "both bounds and a period",
		"signal.weight={};prior.weight=0":               "a column of that name",
		"signal.a b={}":                                 "cannot name a state",
		"signal.v={}":                                   "v has no prior",
		"signal.v={size: 2};signal.v1={};prior.v=0":     "v1 names both an element of v and a state",
		"signal.v={size: 3};prior.v=laplace(0, 2 - i)":  "not 0 (for i = 2)",
		"signal.v={size: 3};prior.v=[1, 2]":             "its prior lists 2",
		"signal.v={};prior.v=0;prior.x=v":               "the prior of x uses v",
		"signal.v={};prior={v: x, x: v}":                "depends on itself",
		"prior.x=normal(x, 1)":                          "the prior of x uses x",
		"observation.z.noise=0":                         "observation.z.noise must be a finite number above 0",
		"observation.z.noise=x":                         "cannot use the state x",
		"observation.z.noise=":                          "needs noise",
		"observation.z.rate=x":                          "just one of",
		"observation.z.every=1":                         "cannot have every",
		"observation.z.values=increment":                `did you mean "increments"?`,
		"observation.z={}":                              "needs one of h, sample, rate and loglik",
		"observation.z={rate: -1}":                      "0 or more",
		"observation.z={rate: x, every: 1e-11}":         "1e+11 readings",
		"observation.z={sample: x}":                     "must be a distribution",
		"observation.z={sample: poisson(x), period: 1}": "has a centre",
		"observation.z={sample: 'mixture(1, poisson(1), 1, normal(x, 1))'}": "mixes counts",
		"observation.t={rate: 1}":                       "column of times",
		"observation.+1={rate: 1}":                      "begin it with a letter",
		"observation.z.size=2;observation.z1={rate: 1}": "two observations are named z1",
		"data.0.time=t":                                 "names no file",
		"data={file: d.csv, columns: {level: z}}":       "the model's name comes first",
		"table.zone=Mars/Olympus":                       "a time zone such as",
		"table.encoding=morse":                          "an encoding such as",
		"table.separator=ab":                            "comma, semicolon",
	} {
		list := mistakes(t, simple, strings.Split(set, ";")...)
		if len(list) != 1 || !strings.Contains(list.Error(), want) {
			t.Errorf("with %s:\n%v\nwant only %s", set, list, want)
		}
	}
}

func TestImpossibleCorrelations(t *testing.T) {
	for value, want := range map[string]string{
		"{x1: {x2: 0.9, x3: 0.9}, x2: {x3: -0.9}}": "not positive definite",
		"{x1: {x2: 0.5}, x2: {x1: 0.4}}":           "given before as 0.5",
		"{x1: {x2: 1}}":                            "strictly between",
		"{x1: {x2: 60}}":                           "between -1 and 1",
		"{x1: {x1: 0.5}}":                          "with itself",
		"{x1: {on: 0.5}}":                          "named motions",
		"{x1: {z1: 0.5}}":                          "a state and an observation",
		"{z1: {z3: 0.5}}":                          "not a single state or observation",
		"{z1: {count: 0.5}}":                       "no Gaussian noise",
		"{z1: {wind direction: 0.5}}":              "a continuous observation and a sampled one",
		"{z1: 0.5}":                                "a block of keys",
	} {
		if list := mistakes(t, everything, "correlation="+value); len(list) != 1 || !strings.Contains(list.Error(), want) {
			t.Errorf("with %s:\n%v\nwant only %s", value, list, want)
		}
	}
}

func TestAllMistakesComeAtOnceInOrder(t *testing.T) {
	text := strings.NewReplacer("-x", "-a*b", "0.7", "0", "normal(0, 1)", "normal(0)", "0.01", "-1", "time:", "filter: {gain: 1}\ntime:").Replace(simple)
	var lines []int
	for _, e := range mistakes(t, text) {
		lines = append(lines, e.Line)
	}
	equal(t, "lines", lines, []int{3, 3, 8, 10, 11, 12})
}

func TestLimitsGiveShortMessages(t *testing.T) {
	var chain, states strings.Builder
	for k := range 11_000 {
		fmt.Fprintf(&chain, "  a%d: sin(a%d)\n", k, k+1)
	}
	for k := range 500 {
		fmt.Fprintf(&states, "  s%d: {drift: nothing%[1]d}\n", k)
	}
	for want, text := range map[string]string{
		"deeper than the limit":  simple + "let:\n" + chain.String() + "  a11000: x\n",
		"limit of 2000000 terms": strings.NewReplacer("drift: -x", "size: 10000\n    drift: i"+strings.Repeat("+1", 500), "h: x", "h: x1").Replace(simple),
		"nested deeper":          strings.Replace(simple, "-x", strings.Repeat("(", 5000)+"x"+strings.Repeat(")", 5000), 1),
		"characters, over":       strings.Replace(simple, "-x", strings.Repeat("x+", 100_000)+"x", 1),
		"more mistakes":          strings.Replace(simple, "signal:\n", "signal:\n"+states.String(), 1),
	} {
		if said := mistakes(t, text).Error(); !strings.Contains(said, want) || len(said) > 4000 {
			t.Errorf("want %q, briefly, in %.1000s", want, said)
		}
	}
}

// FuzzModel checks that any text and override give either mistakes, or a model that evaluates and round-trips.
func FuzzModel(f *testing.F) {
	f.Add(everything, "params.R=2")
	f.Add(simple, "prior=samples.csv")
	f.Add(simple+"let: &a {p: x}\nparams: {<<: *a}\n", "data[0]={file: -}")
	f.Add(radar, "")
	f.Add("\xff\xfes\x00:\x00", "=")
	f.Add("a: {b: f(x, 1), c:2, d: 0,5\n\te: “x”", "a.b=[")
	for _, e := range configs.All() {
		f.Add(string(e.Files[0].Content), "")
	}
	f.Fuzz(func(t *testing.T, text, set string) {
		var o Options
		if set != "" {
			o.Set = []string{set}
		}
		m, err := Parse("m.yaml", []byte(text), o)
		if err != nil {
			if !mistake.Is(err) || len(err.Error()) > 40_000 {
				t.Fatalf("%.1000v", err)
			}
			return
		}
		env := probe(m)
		for k, s := range m.States {
			valueOf(s.Drift.Derivative(k), env)
			for _, term := range s.Noise {
				valueOf(term.Scale, env)
			}
		}
		checkRoundTrip(t, m, ".")
	})
}
