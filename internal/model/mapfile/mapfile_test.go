package mapfile

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"example.com/fpf/internal/message/mistake"
)

func readText(t *testing.T, text string, mostCells int) (*Grid, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "g.csv")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return read(path, mostCells)
}

func TestAMapIsTheSameHoweverItIsSaved(t *testing.T) {
	want := &Grid{X: []float64{10, 20, 40}, Y: []float64{0, 1.5}, Values: []float64{1, 2, 3, 4, 5, 6}}
	for _, text := range []string{
		"y\\x,10,20,40\n0,1,2,3\n1.5,4,5,6\n",
		",10,20,40\n0,1,2,3\n1.5,4,5,6",
		"0,10,20,40\n0,1,2,3\n1.5,4,5,6\n",
		"\"\",\"10\",\"20\",\"40\"\n\"0\",1,2,3\n\"1.5\",4,5,6\n",
		";10;20;40\r\n0;1,0;2;3\r\n1,5;4;5;6\r\n",
		"# heights\ny,10,20,40,\n0,1,2,3,\n1.5,4,5,6,\n\n",
		"\xef\xbb\xbfy\t40\t20\t10\n1.5\t6\t5\t4\n0\t3\t2\t1\n",
		"y 10 20 40\n1.5 4 5 6\n0 1 2 3\n",
		"y,40,20,10\n0,3,2,1\n1.5,6,5,4\n",
	} {
		if got, err := readText(t, text, 6); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
}

func TestAFaultyMapIsRefusedWithItsPlace(t *testing.T) {
	for text, want := range map[string]string{
		"y,1,2\n0,1\n1,3,4\n":                 "g.csv:2: this row has 1 value, but the top row has 2",
		"y,1,2\n0,1,2\n1,3,4,5\n":             "g.csv:3:7: this row has 4 cells",
		"y,1,3,2\n0,1,2,3\n1,3,4,5\n":         "2 follows 3",
		"y,1,2\n0,1,2\n2,3,4\n1,5,6\n":        "g.csv:4:1: down the side, 1 follows 2",
		"y,1,2\n0,1,2\n0,3,4\n":               "0 comes twice",
		"y,1,2\n0,NA,2\n1,3,4\n":              "g.csv:2:3: \"NA\" in column 2 is missing",
		"y,1,2\n0,1,2\n1,3,4\n2\n":            "g.csv:4",
		"y,1,2\n0,1e200,2\n1,3,4\n":           "past the limit",
		"x,y,z\n0,1,2\n1,3,4\n":               "is not a number",
		"y,1,2\n0,1,2\n":                      "at least two rows",
		"y,1\n0,1\n1,2\n":                     "at least two columns",
		"y,1,2\n0,1,2\n1,1,2\n2,1,2\n3,1,2\n": "g.csv:5: the map has more than the limit of 6 cells",
	} {
		if _, err := readText(t, text, 6); !mistake.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %s", text, err, want)
		}
	}
}
