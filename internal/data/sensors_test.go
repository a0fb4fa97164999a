package data

import (
	"fmt"
	"strings"
	"testing"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
)

const (
	scannedY = sampledY + "scans: {s: {detected: 0.5, clutter: 1, over: {y: 'uniform(0, 9)'}}}\n"
	dosed    = sampledY + "inputs: [u]\njumps: {d: {at: u, set: {x: x + u}}}\n"
	classed  = "params: {s: [1, 2]}\ninputs: {u: {levels: [3, A]}}\nobservation: {y: {sample: 'normal(x, s[u])'}}\n"
	indexed  = "params: {s: [1, 2]}\ninputs: [u]\nobservation: {y: {sample: 'normal(x, s[u])'}}\n"
	linearU  = sampledY + "inputs: {u: {between: linear}}\n"
	counted  = "signal.x.reset=y "
)

// events writes what each stop brings about, with a silent one in brackets.
func (s setup) events(t *testing.T) (stops, warnings string, err error) {
	t.Helper()
	m, o := s.load(t)
	set, err := Open(m, o)
	if err != nil {
		return "", "", err
	}
	var all []string
	for r, err := range set.All() {
		if err != nil {
			return "", "", err
		}
		text := r.Time.String()
		if r.Silent {
			text = "[" + text + "]"
		}
		for _, v := range r.Values {
			for row := 0; len(m.Scans) > 0 && row < int(v.Y); row++ {
				cells, _ := m.Scans[0].Row(r.Inputs, row)
				text += fmt.Sprint(" ", cells)
			}
			if len(m.Scans) > 0 && v.Y == 0 {
				text += " nothing"
			}
		}
		for k, in := range m.Given {
			if in.Linear || in.Levels != nil {
				text += fmt.Sprintf(" u=%v", m.InputAt(r.Inputs, k, r.Time.Float()))
			}
		}
		for _, dose := range r.Doses {
			text += fmt.Sprintf(" +%v", dose.Inputs[0])
		}
		all = append(all, text+strings.Repeat(" reset", len(r.Rows)))
	}
	return strings.Join(all, "; "), strings.Join(warning.Texts(set.Warnings()), "\n"), nil
}

func TestScansDosesAndCounters(t *testing.T) {
	const scans = "t,y\n1,2\n1,3\n2,\n3,2\n3,2\n"
	for _, c := range []readCase{
		{"scans", setup{model: scannedY, files: one(scans)}, "1 [2] [3]; 2 nothing; 3 [2] [2]", ""},
		{"live scans", setup{model: scannedY, stdin: strings.NewReader(scans)}, "1 [2] [3]; 2 nothing; 3 [2] [2]", ""},
		{"scans among other rows", setup{model: scannedY + "inputs: [u]\n", set: "observation.y.every=2", files: one("t,y,u\n0,,1\n1,,1\n2,,1\n3,,1\n4,5,1\n")},
			"0; 1; 2 nothing; 3; 4 [5]", ""},
		{"a bad row of a live scan", setup{model: scannedY, set: "table.bad_rows=skip", stdin: strings.NewReader("t,y\n1,20\n1,3\n2,<1\n3,2\n")},
			"1 [3]; 2; 3 [2]", "standard input:2: 20 for y is outside"},
		{"a bad index of a dose", setup{model: dosed + "params: {s: [1, 2]}\n", set: "table.bad_rows=skip jumps.d.set.x=s[u]", files: one("t,y,u\n0,1,0\n1,1,3\n2,1,2\n")},
			"0; [1]; 2 +2", "u is 3, but an index of s"},
		{"doses", setup{model: dosed, files: one("t,y,u\n0,1,\n1,,5\n1,1,5\n2,1,\n3,1,0\n")}, "0; 1 +5 +5; 2; 3", ""},
		{"equal doses are no repeats", setup{model: dosed, set: "table.repeats=skip", files: one("t,y,u\n0,1,5\n1,1,5\n")}, "0 +5; 1 +5", ""},
		{"an early dose", setup{model: dosed, set: "time.start=1", files: []string{"t,u\n0,5\n", "t,y\n2,1\n"}}, "1; 2", "1.csv:2: this dose of u is before time.start"},
		{"classes", setup{model: classed, files: one("t;y;u\n1;1;a\n2;1;3,0\n3;1;A\n")}, "1 u=2; 2 u=1; 3 u=2", ""},
		{"a linear input", setup{model: linearU, files: one("t,y,u\n0,1,0\n1,1,\n2,,4\n3,1,\n6,,0\n")}, "0 u=0; 1 u=2; [2] u=4; 3 u=3", ""},
		{"a linear input's own file", setup{model: linearU, files: []string{"t,u\n-2,0\n2,4\n10,-4\n", "t,y\n0,1\n3,1\n"}}, "0 u=2; [2] u=4; 3 u=3", ""},
		{"a reading between knots", setup{model: linearU, set: "observation.y.sample=normal(x+u,1)", files: one("t,y,u\n0,1,0\n1,1,NA\n2,1,4\n")}, "0 u=0; 1 u=2; 2 u=4", ""},
		{"an output time at a knot", setup{model: linearU, set: "output.every=2", files: one("t,y,u\n0,1,0\n2,,4\n3,1,4\n")}, "0 u=0; 2 u=4; 3 u=4", ""},
		{"a linear input that ends", setup{model: linearU, files: one("t,y,u\n0,1,0\n1,1,2\n2,1,\n")}, "0 u=0; 1 u=2; 2 u=2", "1.csv:3: the input u has no value after t = 1"},
		{"a live linear input", setup{model: linearU, stdin: strings.NewReader("t,y,u\n0,1,0\n2,1,4\n"), set: "output.every=1"}, "0 u=0; [0] u=0; 1 u=2; 2 u=4", ""},
		{"a counter's forecast", setup{model: sampledY, set: counted + "time.end=30 output.every=14", files: one("t,y\n0,1\n7,2\n")},
			"0 reset; 7 reset; 14 reset; [21] reset; 28 reset; 30", ""},
		{"an uneven counter's forecast", setup{model: sampledY, set: counted + "time.end=30", files: one("t,y\n0,1\n5,2\n12,1\n")},
			"0 reset; 5 reset; 12 reset; 30", "1.csv:4: this is the last row of y"},
		{"an absent report", setup{model: sampledY, set: counted, files: one("t,y\n7,1\n14,2\n28,3\n")}, "7 reset; 14 reset; 28 reset", "1.csv:4: this row of y is 14 after"},
		{"months are regular", setup{model: sampledY, set: counted, files: one("t,y\n31,1\n59,2\n90,3\n")}, "31 reset; 59 reset; 90 reset", ""},
		{"a counter among other rows", setup{model: sampledY + "inputs: [u]\n", set: counted + "observation.y.every=2", files: one("t,y,u\n0,,1\n1,,1\n2,,1\n3,,1\n4,5,1\n")},
			"0; 1; 2 reset; 3; 4 reset", ""},
		{"a forecast of feedback", setup{model: sampledY, set: "signal.x.drift=last(y) time.end=3", files: one("t,y\n0,1\n")}, "0; 3", "holds the input last(y)"},
		{"one column under two names", setup{model: classed, set: "table.columns.u=y", files: one("t,y\n1,3\n")}, "1 u=1", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			got, said, err := c.events(t)
			if err != nil || got != c.want {
				t.Fatalf("got %q, %v\nwant %q", got, err, c.want)
			}
			if !strings.Contains(said, c.warning) || c.warning == "" && said != "" {
				t.Errorf("the warnings are %q, want %q", said, c.warning)
			}
		})
	}
}

func TestFaultyScansAndClasses(t *testing.T) {
	for want, s := range map[string]setup{
		`1.csv:3:5: "B" in column "u" is not among the levels`: {model: classed, files: one("t,y,u\n1,1,A\n2,1,B\n")},
		"1.csv:4: u is 3, but an index of s":                   {model: indexed, files: one("t,y,u\n1,1,1\n2,,0\n3,1,3\n")},
		"1.csv:3: u is 0, but an index of s":                   {model: indexed, set: "signal.x.drift=s[u]", files: one("t,y,u\n1,1,1\n2,,0\n")},
		"1.csv:3: 10 for y is outside":                         {model: scannedY, files: one("t,y\n1,2\n1,10\n")},
		"1.csv:2: y is in a scan, so it cannot be censored":    {model: scannedY, files: one("t,y\n1,<2\n")},
		"is -1 here, but a rate of clutter":                    {model: scannedY + "inputs: [u]\n", set: "scans.s.clutter=u", files: one("t,y,u\n1,2,1\n2,,-1\n")},
		"1.csv:10002: this scan of s has more than the limit":  {model: scannedY, files: one("t,y\n" + strings.Repeat("1,2\n", model.MaxScanRows+1))},
		"has only a loglik":                                    {model: "observation: {y: {loglik: -(y - x)^2}}\n", files: one("t,y\n1,>2\n")},
		"there is no column for b, which is in the scan s": {model: sampledAB + "scans: {s: {detected: 1, clutter: 1, over: {a: 'normal(0, 9)', b: 'normal(0, 9)'}}}\n",
			files: []string{"t,a\n1,2\n", "t,b\n1,2\n"}},
	} {
		if _, _, err := s.events(t); !mistake.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
