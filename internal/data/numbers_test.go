package data

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
)

func TestReadTable(t *testing.T) {
	for text, want := range map[string]string{
		"a,b\n1,2\n3,4\n":                      "[a b] [[1 3] [2 4]] []",
		"Samples\n\nx\n-1.5\n2\n":              "[x] [[-1.5 2]] []",
		"2024 samples\nn,2\na,b\n1,2\n3,4\n":   "[a b] [[1 3] [2 4]] []",
		"\"\";\"a\"\n\"1\";1,234\n\"2\";0,5\n": "[a] [[1.234 0.5]] []",
		",0,1\n0,0.5,2\n1,1.5,4\n":             "[x1 x2] [[0.5 1.5] [2 4]] []",
		"# a b\n1 2\n3 4\n":                    "[a b] [[1 3] [2 4]] []",
		"1e0 2e0\n3 4\n":                       "[x1 x2] [[1 3] [2 4]] []",
		"1.234\n2.345\n":                       "[x] [[1.234 2.345]] []",
		"x\n1,5\n-2,25\n3\n":                   "[x] [[1.5 -2.25 3]] []",
		"name,a,\nfirst,1,\nsecond,2,\n":       `[a] [[1 2]] [s.csv: left out, having no numbers: "name"]`,
	} {
		got, err := ReadTable("s.csv", strings.NewReader(text), TableOptions{})
		if err != nil || fmt.Sprint(got.Names, got.Columns, warning.Texts(got.Warnings)) != want {
			t.Errorf("%q gave %+v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{
		"a,b\n1,2\n3,\n":   "s.csv:3:3",
		"a,b\n1,2\nx,4\n":  "s.csv:3:1",
		"a\n1\nNaN\n2\n":   "s.csv:3",
		"a,b\nx1,2\n3,4\n": "s.csv:2:1",
		"a,a\n1,2\n":       "two columns",
	} {
		if got, err := ReadTable("s.csv", strings.NewReader(text), TableOptions{}); !mistake.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %+v, %v", text, got, err)
		}
	}
}

func TestReadPrior(t *testing.T) {
	m := &model.Model{Sources: model.Sources{PriorFile: filepath.Join(t.TempDir(), "p.csv")},
		Problem: model.Problem{States: []model.State{{Name: "a", Lo: 0, Hi: math.Inf(1)}, {Name: "b", Integer: true, Lo: math.Inf(-1), Hi: math.Inf(1)}}}}
	for text, want := range map[string]string{
		"B,other,a\n1,x,2\n3,y,4\n": "[[2 4] [1 3]] [] <nil>",
		"t,date,particle,a,b,weight\n0,2024-01-01,1,-9,9,1\n1,2024-01-02,1,1,2,1\n1,2024-01-02,2,3,4,3\n": "[[1 3] [2 4]] [0.25 0.75] <nil>",
		"a\n1\n":               "no column for the state b",
		"a,b\n1,1\n-1,1\n":     "p.csv:3:1: -1 is outside the bounds of a",
		"a,b\n1,1\n1,2.5\n":    "p.csv:3:3: 2.5 is a fraction",
		"a,b,weight\n1,1,-1\n": "cannot be negative",
		"a,b,weight\n1,1,0\n":  "every weight is 0",
	} {
		if err := os.WriteFile(m.PriorFile, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprintln(ReadPrior(m)); !strings.Contains(got, want) {
			t.Errorf("%q gave %s", text, got)
		}
	}
}
