package data

import (
	"slices"
	"strings"
	"testing"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/series"
)

type readCase struct {
	name string
	setup
	want, warning string
}

var readable = []readCase{
	{"uneven files", setup{model: sampledAB, files: []string{"time,b\n0.5,7\n2,8\n", "t,a\n0,1\n1,NA\n2,3\n2,4\n"}}, "0 a=1; 0.5 b=7; 1; 2 a=3 a=4 b=8", ""},
	{"one observation in two files", setup{model: sampledY, files: []string{"t,y\n0,1\n2,3\n", "t,y\n1,2\n2,4\n"}}, "0 y=1; 1 y=2; 2 y=3 y=4", ""},
	{"newest first", setup{model: sampledY, files: one("t,y\n2,4\n2,3\n1,2\n")}, "1 y=2; 2 y=3 y=4", ""},
	{"shuffled", setup{model: sampledY, files: one("t,y\n2,3\n1,2\n3,4\n")}, "1 y=2; 2 y=3; 3 y=4", "1.csv:3: the time in column \"t\" goes back"},
	{"renamed and scaled", setup{model: sampledY + "data:\n  - {file: 1.csv, time: \"%time\", time_scale: 1e-9, columns: {y: range}, missing: [-999]}\n",
		files: one("%time,y,range\n1733037964618398643,0,5\n1733037964618398644,0,-999.0\n")}, "1733037964.618398643 y=5; 1733037964.618398644", ""},
	{"no header", setup{model: sampledY + "data:\n  - {file: 1.csv, columns: {y: 2}}\n", files: one("1,5\n2,6\n")}, "1 y=5; 2 y=6", ""},

	{"exact case wins", setup{model: sampledY, files: one("t,Y,y\n0,1,2\n")}, "0 y=2", ""},
	{"index before the time", setup{model: sampledY, files: one(",step,y\n0,1871,5\n1,1872,6\n")}, "1871 y=5; 1872 y=6", ""},
	{"the index is the time", setup{model: sampledY, files: one(",y,other\n1871,5,9\n")}, "1871 y=5", "may only label the rows"},
	{"an index with a name", setup{model: sampledY, files: one("X,year,y\n1,1871,5\n")}, "1871 y=5", ""},
	{"time last", setup{model: sampledY, files: one("note,y,year\nwet,5,1871\n")}, "1871 y=5", ""},
	{"time with a unit", setup{model: sampledY, files: one("id,Time (s),y\n9,1,5\n")}, "1 y=5", ""},
	{"T is a temperature", setup{model: sampledY, files: one("year,T,y\n1871,20,5\n")}, "1871 y=5", ""},
	{"a doubtful first column", setup{model: sampledY, files: one("station,year,y\n7,1871,5\n")}, "7 y=5", `"year" looks more like a time`},

	{"a later cell shows the mark", setup{model: sampledY, files: one("t;y\n0;1.234\n1;2,5\n")}, "0 y=1234; 1 y=2.5", ""},
	{"another column shows it", setup{model: sampledY, files: one("t;y\n0;1,234\n0,5;2,345\n")}, "0 y=1.234; 0.5 y=2.345", ""},
	{"whole thousands", setup{model: sampledY, files: one("t,y\n0,\"1,120\"\n1,963\n")}, "0 y=1120; 1 y=963", ""},
	{"three decimals", setup{model: sampledY, files: one("t,y\n0,1.120\n1,963\n")}, "0 y=1.12; 1 y=963", ""},
	{"the key settles it", setup{model: sampledY, set: "table.decimal=comma", files: one("t;y\n0;1,234\n")}, "0 y=1.234", ""},

	{"a path", setup{model: pathY, files: one("t,y\n0,10\n1,12\n1,12\n2,\n3,11\n")}, "0 y restarts; 1 y=2; 2; 3 y=-1", ""},
	{"a path cut by the start", setup{model: pathY, set: "time.start=0.5", files: one("t,y\n0,10\n1,12\n2,15\n")}, "(0.5); 1 y restarts; 2 y=3", "1 row before time.start"},
	{"a path in two files", setup{model: pathY, files: []string{"t,y\n1,0\n2,4\n", "t,y\n0,10\n1,12\n"}}, "0 y restarts; 1 y=2; 2 y=4", ""},
	{"increments", setup{model: incrementsY, files: one("t,y\n0,0\n1,2\n2,\n3,1\n")}, "0; 1 y=2; 2 y restarts; 3 y=1", ""},
	{"rates", setup{model: rateY, set: "time.start=0", files: one("t,y\n0.5,4\n2.5,3\n")}, "(0); 0.5 y=2; 2.5 y=6", ""},
	{"events at one time add up", setup{model: eventsY, set: "time.start=0", files: one("t,y\n1,\n1,2\n1,3\n")}, "(0); 1 y=5", ""},
	{"events in no time", setup{model: eventsY, files: one("t,y\n1,2\n2,3\n")}, "1; 2 y=3", "1.csv:2: the value 2 of y at t = 1 covers no time"},
	{"events across the start", setup{model: eventsY, set: "time.start=1.5", files: one("t,y\n1,2\n2,3\n3,4\n")}, "(1.5); 2 y restarts; 3 y=4", "began before time.start"},

	{"inputs hold", setup{model: sampledY + "inputs: [u]\n", set: "time.start=1 time.end=4", files: []string{"t,u\n0,7\n2,8\n3,\n", "t,y\n1,5\n"}},
		"1 y=5 u=7; 2 u=8; 3 u=8; (4) u=8", "the input u has no value after t = 2"},
	{"an early end", setup{model: sampledY, set: "time.end=1.5", files: one("t,y\n1,5\n2,6\n3,7\n")}, "1 y=5; (1.5)", "1.csv:3: 2 rows after time.end"},
	{"an end within rounding", setup{model: sampledY, set: "time.end=0.3", files: one("t,y\n0,5\n0.30000000000000004,6\n")}, "0 y=5; 0.3 y=6", ""},
	{"output times", setup{model: sampledY + "output: {every: 0.1, particles: [0.15, 0.3]}\n", set: "time.end=0.45", files: one("t,y\n0,5\n0.20000000000000004,6\n")},
		"0 y=5; (0.1); (0.15) snapshot; 0.20000000000000004 y=6; (0.3) snapshot; (0.4); (0.45)", ""},
	{"no data", setup{model: pathY, set: "time.end=2 output.every=1"}, "(0); (1); (2)", ""},
	{"an empty column", setup{model: sampledAB, files: one("t,a,b\n0,1,\n")}, "0 a=1", `every cell is missing in "b"`},

	{"a later date shows the order", setup{model: sampledY, set: "time.unit=day", files: one("d,y\n02/01/2024,1\n02/13/2024,2\n")}, "0 y=1; 12 y=2", ""},
	{"the key gives the order", setup{model: sampledY, set: "time.unit=day table.date_order=dmy", files: one("d,y\n01/02/2024,1\n01/03/2024,2\n")}, "0 y=1; 29 y=2", ""},
	{"calendar years", setup{model: sampledY, set: "time.unit=year", files: one("d,y\n1871-01-01,1\n1872-07-02,2\n1970-01-01,3\n")}, "0 y=1; 1.5 y=2; 99 y=3", ""},
	{"zones", setup{model: sampledY, set: "time.unit=hour", files: one("d,y\n2024-03-31T01:00+01:00,1\n2024-03-31T03:00+02:00,2\n")}, "0 y=1; 1 y=2", ""},
	{"date and time apart", setup{model: sampledY, set: "time.unit=minute", files: one("date,time,y\n2024-02-28,23:59,1\n2024-02-29,00:01,2\n")}, "0 y=1; 2 y=2", ""},
	{"date and hour apart", setup{model: sampledY, set: "time.unit=hour", files: one("date,hour,y\n2024-02-28,01:00,1\n2024-02-28,03:00,2\n")}, "0 y=1; 2 y=2", ""},
	{"nanoseconds in dates", setup{model: sampledY, set: "time.unit=second", files: one("d,y\n2024-01-01 00:00:00.7,1\n2024-01-01 00:00:01,2\n2024-02-01 00:00:00.700000001,3\n")},
		"0 y=1; 0.3 y=2; 2678400.000000001 y=3", ""},
	{"a dated start and end", setup{model: sampledY, set: "time.unit=day time.start=2024-02-28 time.end=20240303", files: one("d,y\n20240301,1\n")}, "(0); 2 y=1; (4)", ""},
	{"times of day alone", setup{model: sampledY, set: "time.unit=hour", files: one("time,y\n12:30:00,1\n")}, "12.5 y=1", ""},
	{"dates read as numbers", setup{model: sampledY, files: one("d,y\n20240301,1\n")}, "20240301 y=1", "if it is a date, set time.unit"},

	{"live rows that share a time", setup{model: sampledAB, stdin: strings.NewReader("t,a\n0,1\n0,2\n2,3\n"), files: one("t,b\n0,7\n1,8\n3,9\n")},
		"0 a=1 b=7; 0 a=2 repeat; 1 b=8; 2 a=3; 3 b=9", ""},
	{"late rows", live("t,y\n0,1\n2,3\n1,2\n3.5,4\n2.5,5\n", "table.late=1.5"), "0 y=1; 1 y=2; 2 y=3; 2.5 y=5; 3.5 y=4", ""},
	{"late dates", live("date,y\n2024-01-03,3\n2024-01-01,1\n2024-01-05,5\n2024-01-02,2\n", "time.unit=day table.late=2"), "0 y=1; 1 y=2; 2 y=3; 4 y=5", ""},
	{"a time far ahead", live("t,y\n0,1\n100,9\n1,2\n2,3\n", "table.late=0.5"), "0 y=1; 1 y=2; 2 y=3; 100 y=9", ""},
	{"too late", live("t,y\n0,1\n1,2\n3,4\n0.5,7\n2,3\n", "table.late=1 table.bad_rows=skip"), "0 y=1; 1 y=2; 2 y=3; 3 y=4", "1 bad row dropped; the first is on line 5"},
	{"garbled live rows", live("t,y\nx7,1\n0,5\n0.1,1.2.3\n0.2,1,2\n0.3,\"4\nboot,ok\nagain,ok\n,3\n1,6\n", "table.bad_rows=skip"), twoRows, "7 bad rows dropped"},
	{"garbled rows in a file", undated("t,y\n0,5\n0.1,1.2.3\nboot\n1,6\n", "table.bad_rows=skip"), twoRows, "2 bad rows dropped"},
	{"an impossible reading", setup{model: lognormalY, set: "table.bad_rows=skip", files: one("t,y\n0,5\n1,0\n1,6\n")}, twoRows, "1 reading dropped"},
	{"live rows past the end", setup{model: sampledY, set: "time.end=1", stdin: strings.NewReader("t,y\n0,1\n2,3\n")}, "0 y=1; (1)", "every row after time.end"},
}

func TestReadings(t *testing.T) {
	for _, c := range slices.Concat(readable, layouts) {
		t.Run(c.name, func(t *testing.T) {
			set, got, err := c.read(t)
			if err != nil || got != c.want {
				t.Fatalf("got %q, %v\nwant %q", got, err, c.want)
			}
			if said := strings.Join(warning.Texts(set.Warnings()), "\n"); !strings.Contains(said, c.warning) || c.warning == "" && said != "" {
				t.Errorf("the warnings are %q, want %q", said, c.warning)
			}
		})
	}
}

func live(text, set string) setup {
	return setup{model: sampledY, set: set, stdin: strings.NewReader(text)}
}

type mistakeCase struct {
	setup
	want string
}

var mistaken = []mistakeCase{
	{setup{model: sampledY, files: one("t,y\n0,1\n1,11 4O\n")}, `1.csv:3:3: "11 4O" in column "y" is not a number`},
	{setup{model: sampledY, files: one("t,y\n0,inf\n")}, "is infinite"},
	{setup{model: sampledY, files: one("t,y\n0,1\n,2\n2,3\n")}, "1.csv:3:1: this row has no time"},
	{setup{model: sampledY, files: one("t,y\n1e30,1\n")}, "past the limit"},
	{setup{model: sampledY, files: one("year,flow\n0,1\n")}, `no column for "y"; its columns are "year", "flow"`},
	{setup{model: sampledY, files: one("0,1,1\n1,2,2\n")}, "no header"},
	{setup{model: sampledY, files: one("t,y,y\n0,1,2\n")}, "both match"},
	{setup{model: sampledY, files: []string{"t,y\n0,1\n", "t,z\n0,1\n"}}, "2.csv:1: no column matches"},
	{setup{model: sampledAB, files: []string{"t,a\n0,x1\n1,2\n", "t,b\n0,1\n1,x2\n"}}, "2.csv:3"},
	{setup{model: sampledY + "data: [{file: 1.csv}, {file: 1.csv}]\n", files: one("t,y\n0,1\n")}, "given twice"},
	{setup{model: sampledY + "data: [{file: absent.csv}]\n"}, "absent.csv: cannot open"},
	{setup{model: sampledY, files: one("t;y\n0;1,234\n")}, "table.decimal"},
	{setup{model: sampledY, files: one("t;y\n0;1,5\n1;2.5\n")}, "1.csv:3:3"},
	{setup{model: eventsY, files: one("t,y\n0,0\n1,1.5\n")}, "is a count"},
	{setup{model: "observation:\n  y:\n    sample: poisson(exp(x))\n", files: one("t,y\n0,-1\n")}, "is a count"},
	{setup{model: pathY, files: one("t,y\n0,0\n1,1\n1,2\n")}, "1.csv:4: y is 2 here, but 1 at 1.csv:3"},
	{setup{model: pathY, files: one("t,y\n0,-1e308\n1,1e308\n")}, "too large"},
	{setup{model: pathY, files: []string{"t,y\n0,0\n2,1\n", "t,y\n1,0\n3,1\n"}}, "their times overlap"},
	{setup{model: sampledY + "inputs: [u]\n", files: one("t,u,y\n0,,1\n1,2,1\n")}, "input u has no value yet"},
	{setup{model: sampledY + "inputs: [u]\n", files: []string{"t,u,y\n0,1,1\n", "t,u\n0,2\n"}}, "keep the input in one file"},
	{setup{model: sampledY, set: "time.start=5", files: one("t,y\n0,1\n")}, "after the last row"},
	{setup{model: sampledY, set: "time.start=0 time.end=5", files: one("t,y\n1871,1\n")}, "no row of data lies between"},
	{setup{model: sampledY, set: "time.step=1e-15", files: one("t,y\n0,1\n1,1\n")}, "needs 1e+15 steps"},
	{setup{model: sampledY, set: "output.every=1e-9", files: one("t,y\n0,1\n1,1\n")}, "rows of output"},
	{setup{model: sampledY, files: one("d,y\n2024-01-01,1\n")}, "no time.unit"},
	{setup{model: sampledY, set: "time.unit=day", files: one("d,y\n01/02/2024,1\n02/03/2024,2\n")}, "table.date_order=dmy (day first)"},
	{setup{model: sampledY, set: "time.unit=day", files: one("d,y\n2023-02-28,1\n2023-02-29,2\n")}, "not a day of the calendar"},
	{setup{model: sampledY, set: "time.unit=day", files: []string{"d,y\n2024-01-01,1\n", "t,y\n1,1\n"}}, "are numbers, but"},
	{setup{model: sampledY, set: "time.unit=hour", files: one("time,y\n23:59:00,1\n00:01:00,1\n")}, "time of day goes back"},
	{setup{model: sampledY, stdin: strings.NewReader("t,y\n1,1\n0,2\n")}, "standard input:3:1: this row is earlier"},
	{live("t,y\n0,1\n1,2\n3,4\n0.5,7\n", "table.late=1"), "standard input:5:1: this row is earlier"},
	{live("t;y\n0;1\n1;1,234\n", "table.bad_rows=skip"), "table.decimal"},
	{undated("t,y\n0,1.2.3\n", "table.bad_rows=skip"), `"1.2.3"`},
	{setup{model: sampledY, stdin: strings.NewReader("t,y\n1,1\n1e15,2\n")}, "steps"},
	{setup{model: eventsY, stdin: strings.NewReader("t,y\n0,0\n1,1\n1,1\n")}, "standard input:4: y already had a row"},
}

func TestMistakes(t *testing.T) {
	for _, c := range slices.Concat(mistaken, misread) {
		set, got, err := c.read(t)
		if !mistake.Is(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %q, %v\nwant a mistake with %q", got, err, c.want)
		} else if set != nil && !set.Live {
			t.Errorf("Open did not find this: %v", err)
		}
	}
}

func TestDatesAreWrittenAsTheyWereRead(t *testing.T) {
	for _, unit := range []string{"second", "minute", "hour", "day", "week", "month", "year"} {
		want := []string{"1999-12-31T23:00:00+05:30", "2000-02-29T01:02:03.004+05:30", "2024-06-01T12:00:00+05:30"}
		set, err := Open(setup{model: sampledY, set: "time.unit=" + unit, files: one("date,y\n" + strings.Join(want, ",1\n") + ",1\n")}.load(t))
		if err != nil {
			t.Fatal(err)
		}
		for r, err := range set.All() {
			if err != nil {
				t.Fatal(err)
			}
			if got := string(set.AppendDate(nil, r.Time)); got != want[0] {
				t.Errorf("in %ss: got %s, want %s", unit, got, want[0])
			}
			want = want[1:]
		}
	}
}

func TestDescribe(t *testing.T) {
	set, _, err := setup{model: sampledY, set: "time.unit=day", files: one("Flow\nDate;Y;note\n14.02.2024;1.120,5;\xe9\n13.02.2024;;\n")}.read(t)
	if err != nil {
		t.Fatal(err)
	}
	want := `1.csv: 2 rows of y, from t = 0 (2024-02-13) to t = 1 (2024-02-14)
  format   Windows-1252, separated by semicolons, header on line 2
           decimal commas, thousands marks
  time     column "Date", dates with the day first; t counts days
           newest first, so read in reverse
  columns  "Y" gives y, sampled readings: 1 value from 1120.5 to 1120.5, 1 missing
  ignored  "note"
  skipped  above the table: line 1 ("Flow")
`
	if got := set.Describe(); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestInputsOnly(t *testing.T) {
	m, o := setup{model: sampledY + "inputs: [u]\n", files: one("t,u\n0,7\n2,8\n")}.load(t)
	o.InputsOnly = true
	set, err := Open(m, o)
	if err != nil || set.Rows != 2 || set.End != series.At(2) {
		t.Errorf("got %+v, %v", set, err)
	}
}

func TestHeldValuesGetAWarningUntilTheKeySettlesIt(t *testing.T) {
	for set, want := range map[string]int{"": 1, "table.repeats=keep": 0} {
		s, _, err := undated(heldLog(), set).read(t)
		if err != nil || s.Rows != 40 || len(s.Warnings()) != want || want > 0 && s.Warnings()[0].Kind != warning.HeldValues {
			t.Errorf("with %q: %v, %v", set, s.Warnings(), err)
		}
	}
}
