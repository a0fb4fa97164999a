package data

import (
	"strings"
	"testing"

	"example.com/fpf/internal/message/warning"
)

func TestGroups(t *testing.T) {
	for _, c := range []readCase{
		{"in any order", undated("t,id,y\n5,b,1\n0,a,2\n4,b,3\n1,a,4\n"), "b: 4 y=3; 5 y=1 | a: 0 y=2; 1 y=4", ""},
		{"a common start", undated("t,id,y\n5,b,1\n1,a,4\n", "time.start=0"), "b: (0); 5 y=1 | a: (0); 1 y=4", ""},
		{"each from its own date", dated("day", "date,id,y\n2024-01-01,a,1\n2024-03-01,b,2\n2024-03-03,b,3\n"), "a: 0 y=1 | b: 0 y=2; 2 y=3", ""},
		{"counted apart", undated("id,y\n1,5\n2,7\n1,6\n"), "1: 0 y=5; 1 y=6 | 2: 0 y=7", ""},
		{"held apart", undated("t,id,y\n0,a,5\n0,b,5\n1,a,5\n1,b,6\n", "table.repeats=skip"), "a: 0 y=5 | b: 0 y=5; 1 y=6", ""},
		{"a wide table", undated("id,2020,2021\na,1,2\nb,3,4\n"), "a: 2020 y=1; 2021 y=2 | b: 2020 y=3; 2021 y=4", ""},
		{"inputs for all", setup{model: withSD, files: []string{"t,id,y\n0,a,5\n0,b,6\n", "t,sd\n0,2\n"}}, "a: 0 y=5 sd=2 | b: 0 y=6 sd=2", ""},
		{"inputs for each", setup{model: withSD, files: []string{"t,id,sd\n0,c,3\n0,b,2\n0,a,1\n", "t,id,y\n0,a,5\n0,b,6\n"}}, "a: 0 y=5 sd=1 | b: 0 y=6 sd=2", ""},
		{"names alike", undated("t,id,y\n0,a,1\n0,A,2\n"), "a: 0 y=1 | A: 0 y=2", "differ only in case"},
		{"still pooled", undated("t,id,sex,y\n0,a,f,1\n0,a,m,2\n1,a,f,3\n1,a,m,4\n"), "a: 0 y=1 y=2; 1 y=3 y=4", `column "sex"`},
	} {
		c.set += " by=id"
		set, err := Open(c.load(t))
		if err != nil {
			t.Fatalf("%s: %v", c.name, err)
		}
		var groups []string
		for _, g := range set.Series() {
			var stops []string
			for r, err := range g.All() {
				if err != nil {
					t.Fatal(err)
				}
				stops = append(stops, brief(g, r))
			}
			groups = append(groups, g.Name+": "+strings.Join(stops, "; "))
		}
		got, said := strings.Join(groups, " | "), strings.Join(warning.Texts(set.Warnings()), "\n")
		if got != c.want || !strings.Contains(said, c.warning) || c.warning == "" && said != "" {
			t.Errorf("%s: got %q and %q", c.name, got, said)
		}
	}
}

func TestMistakesOfGroups(t *testing.T) {
	for _, c := range []mistakeCase{
		{undated("t,ID2,y\n0,a,1\n"), "there is no column \"id\" for `by`"},
		{undated("t,id,y\n0,a,1\n1,,2\n"), "1.csv:3:3: this row has nothing in column"},
		{setup{model: withSD, files: one("t,id,y,sd\n0,a,1,1\n0,b,1,\n")}, `id "b": input sd has no value yet`},
		{setup{model: sampledY, stdin: strings.NewReader("t,id,y\n0,a,1\n")}, "cannot take standard input"},
	} {
		c.set += " by=id"
		if _, err := Open(c.load(t)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
