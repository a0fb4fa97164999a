package main

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// TestWorkedStudiesReachTheirAnswers runs the page's commands, and holds the results to the figures in its prose.
func TestWorkedStudiesReachTheirAnswers(t *testing.T) {
	t.Parallel()
	dir := followPage(t, "docs/studies.md")
	near := func(what string, got, want, within float64) {
		if !(math.Abs(got-want) <= within) {
			t.Errorf("%s is %.4g, but the page says %v", what, got, want)
		}
	}

	var track struct{ RMSE float64 }
	if err := json.Unmarshal([]byte(readText(t, filepath.Join(dir, "track", "run.json"))), &track); err != nil {
		t.Fatal(err)
	}
	near("the track's error", track.RMSE, 0.25, 0.02)

	near("the weekend's rate", numbersUnder(t, dir, "rates/fit.csv", "estimate")[1], 0.40, 0.01)
	const april1, april15 = 28, 42
	r := numbersUnder(t, dir, "epidemic/smoothed.csv", "R_mean")
	near("R in March", stat.Mean(r[:april1], nil), 1.6, 0.07)
	near("R from mid-April", stat.Mean(r[april15:], nil), 0.7, 0.05)

	for column, figures := range map[string][]float64{"estimate": {0.19, 0.22, 0.13}, "lo": {0.16, 0.14, 0.11}, "hi": {0.23, 0.41, 0.17}} {
		got := numbersUnder(t, dir, "population/fit.csv", column)
		for i, want := range figures {
			near("the population's "+column, got[i], want, 0.015)
		}
	}
}

func numbersUnder(t *testing.T, dir, file, column string) (numbers []float64) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(readText(t, filepath.Join(dir, file)))).ReadAll()
	if err != nil || len(rows) == 0 || !slices.Contains(rows[0], column) {
		t.Fatalf("%s has no column %s: %v", file, column, err)
	}
	for _, row := range rows[1:] {
		v, err := strconv.ParseFloat(row[slices.Index(rows[0], column)], 64)
		if err != nil {
			t.Fatal(err)
		}
		numbers = append(numbers, v)
	}
	return numbers
}
