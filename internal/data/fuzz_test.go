package data

import (
	"bytes"
	"slices"
	"testing"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// FuzzTable checks that any bytes, as a file or live, give sound readings or a mistake.
func FuzzTable(f *testing.F) {
	var models []*model.Model
	for _, s := range []setup{
		{model: sampledY}, {model: sampledY, set: "time.unit=day"}, {model: sampledY, set: "time.unit=month"}, {model: pathY, set: "time.unit=year table.zone=Europe/Paris"},
		{model: eventsY, set: "time.start=1 time.end=3 output.every=0.5"}, {model: rateY + "inputs: [u]\n", set: "time.unit=second"},
		{model: incrementsY, set: "table.time_scale=1e-9"}, {model: binomialY, set: "table.repeats=skip"},
		{model: lognormalY, set: "table.late=2 table.bad_rows=skip"},
		{model: sampledY, set: "table.where.1=GPS time.unit=hour"}, {model: sampledY, set: "time.unit=second table.time_format=%H%M%S"},
	} {
		s.files = one("")
		m, _ := s.load(f)
		models = append(models, m)
	}
	for _, c := range slices.Concat(readable, layouts) {
		for _, text := range c.files {
			f.Add([]byte(text[:min(len(text), 1000)]))
		}
	}
	for _, c := range slices.Concat(mistaken, misread) {
		for _, text := range c.files {
			f.Add([]byte(text))
		}
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		onlyMistakes := func(err error) bool {
			if err != nil && (!mistake.Is(err) || err.Error() == "") {
				t.Fatalf("not a mistake: %v", err)
			}
			return err == nil
		}
		for _, m := range models {
			if set, err := Open(m, Options{Memory: map[string][]byte{"1.csv": text}}); onlyMistakes(err) {
				checkStops(t, set, func(series.Time, series.Value) {})
				set.Describe()
			}
			live := *m
			live.Data = []model.DataFile{m.Data[0]}
			live.Data[0].File = stdinPath
			if set, err := Open(&live, Options{Stdin: bytes.NewReader(text)}); onlyMistakes(err) {
				for _, err := range set.All() {
					onlyMistakes(err)
				}
			}
		}
		_, err := ReadTable("1.csv", bytes.NewReader(text), TableOptions{})
		onlyMistakes(err)
	})
}
