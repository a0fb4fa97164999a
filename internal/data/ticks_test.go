package data

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// ticksBetween returns a digit for each gap between the rows, which counts its ticks, and the warnings.
func ticksBetween(t *testing.T, times, set string, live bool) (counts, said string) {
	t.Helper()
	text := "t,y\n" + strings.Join(strings.Fields(times), ",1\n") + ",1\n"
	o, name := Options{Memory: map[string][]byte{"1.csv": []byte(text)}, Stdin: io.Reader(strings.NewReader(text))}, "1.csv"
	if live {
		name = stdinPath
	}
	m, err := model.Parse("m.yaml", []byte("signal: {x: {next: x}}\nprior: {x: 0}\n"+sampledY), model.Options{Obs: []string{name}, Set: strings.Fields("table.repeats=keep " + set)})
	if err != nil {
		t.Fatal(err)
	}
	s, err := Open(m, o)
	if err != nil {
		t.Fatal(err)
	}
	var carry sde.Carry
	var last *series.Time
	for r, err := range s.All() {
		if err != nil {
			t.Fatal(err)
		}
		if before := carry.Ticks; last != nil {
			for range carry.Segments(m, *last, r.Time, nil) {
				continue
			}
			counts += fmt.Sprint(carry.Ticks - before)
		}
		carry.Note(r)
		last = new(r.Time)
	}
	return counts, strings.Join(warning.Texts(s.Warnings()), "\n")
}

func TestRoundedTimesKeepTheirTicks(t *testing.T) {
	for _, format := range []string{"%.2f", "%.3f", "%.4f", "%.7g", "%.6e"} {
		for _, start := range []float64{0, 2019, 2019 + 2.0/12, 1958 + 2.5/12} {
			times := ""
			for k := range 30 {
				times += fmt.Sprintf(format+" ", start+float64(k)/12)
			}
			for _, live := range []bool{false, format != "%.2f"} {
				if got, said := ticksBetween(t, times, "time.step=1/12", live); got != strings.Repeat("1", 29) || said != "" {
					t.Errorf("%.40s… live %v: got %s, %q", times, live, got, said)
				}
			}
		}
	}
}

func TestRowsOffTheirTicks(t *testing.T) {
	const businessDays = "2024-01-31 2024-02-29 2024-03-28 2024-04-30 2024-05-31 2024-06-28"
	for _, c := range [][4]string{
		{"0 59 60 119", "time.step=60", "010", ""},
		{"0 0.1 0.2 0.3 0.4", "time.step=1/3", "0001", ""},
		{businessDays, "time.step=1 time.unit=month", "10210", "--set table.snap=nearest"},
		{businessDays, "time.step=1 time.unit=month table.snap=nearest", "11111", ""},
		{businessDays, "time.step=1 time.unit=month table.snap=never", "10210", ""},
		{"0 1.2 2.4 3.6 4.8 6", "time.step=1", "11112", "--set table.time=none"},
	} {
		if got, said := ticksBetween(t, c[0], c[1], false); got != c[2] || !strings.Contains(said, c[3]) || c[3] == "" && said != "" {
			t.Errorf("%q: got %s, %q", c, got, said)
		}
	}
}
