package table

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"example.com/fpf/internal/message/mistake"
)

// readAll returns the columns t and y, a row to a string.
func readAll(in io.Reader) (*Reader, []string, error) {
	r, err := NewReader("d.csv", in, Options{Wanted: []string{"y"}, Times: []string{"t"}})
	if err != nil {
		return nil, nil, err
	}
	t, y := max(0, slices.Index(r.Names, "t")), max(0, slices.Index(r.Names, "y"))
	r.Use(t, []int{y})
	var rows []string
	for {
		cells, err := r.Next()
		if errors.Is(err, io.EOF) {
			return r, rows, nil
		} else if err != nil {
			return r, rows, err
		}
		rows = append(rows, string(cells[t])+"|"+string(cells[y]))
	}
}

func utf16(order unicode.Endianness, mark unicode.BOMPolicy, text string) string {
	encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
	return encoded
}

// sameTable holds one table, saved in many ways.
var sameTable = map[string]string{
	"plain":                  "t,y\n1,10\n2,20\n",
	"CRLF and a mark":        "\ufefft,y\r\n1,10\r\n2,20\r\n",
	"CR, no last ending":     "t,y\r1,10\r2,20",
	"UTF-16":                 utf16(unicode.LittleEndian, unicode.UseBOM, "t\ty\r\n1\t10\r\n2\t20\r\n"),
	"UTF-16 with no mark":    utf16(unicode.BigEndian, unicode.IgnoreBOM, "t,y\n1,10\n2,20\n"),
	"Windows-1252":           "t;y;Gr\xf6\xdfe\n1;10;\xe9\n2;20;a,b\n",
	"aligned":                "   t     y\n   1    10\n   2    20\n",
	"aligned with tabs":      "t\t\ty\n1\t10\n2\t\t20\n",
	"Markdown":               "| t | y |\n|---|---|\n| 1 | 10 |\n| 2 | 20 |\n",
	"padded and quoted":      `"t" , "y"` + "\n" + ` "1", " 10"` + "\n2 ,20\x00\n\x1a",
	"Excel's separator line": "sep=;\nt;y\n1;10\n2;20\n",
	"comments":               "# say \"hi, 1,2\n% 3,4\nt,y\n1,10\n# 1.5,15\n2,20\n// end\n",
	"commented header":       "# t y\n1 10\n2 20\n",
	"titles":                 "Report of y\n2024\n12 March 2024\n\nt,y\n1,10\n2,20\n",
	"labelled values above":  "Variable,y\nStation,1234\nt,y\n1,10\n2,20\n",
	"units":                  "t,y\ns,10^8 m3\n1,10\n2,20\n",
	"numbers as names":       "t,y,2023,2024\n1,10,0,0\n2,20,0,0\n",
	"two header rows":        "When,What\nt,y\n1,10\n2,20\n",
	"footers":                "t,y\n1,10\n2,20\nTotal,30\n(2 rows)\n2 rows selected\n© 2024 Someone, Cairo, Egypt\n",
	"empty rows and columns": ",,,\n,t,y,\n,1,10,\n,,,\n \n,2,20\n",
	"two files joined":       "t,y\n1,10\n\ufefft,y\n2,20\n",
	"R's write.table":        "\"t\" \"y\"\n\"1\" 1 10\n\"2\" 2 20\n",
	"printed by pandas":      "   t   y\n0  1  10\n1  2  20\n",
	"breaks inside quotes":   "t,\"a\nnote\",y\n1,\"one\n\ntwo, \"\"three\"\"\",10\n2,5\" pipe,20\n",
	"labels like comments":   "id,t,y\nA,1,10\n#7,2,20\n",
	"a very long line":       "t,y,note\n1,10," + strings.Repeat("x", 200_000) + "\n2,20,\n",
}

func TestEverySavingGivesTheSameCells(t *testing.T) {
	for name, text := range sameTable {
		for _, in := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
			if _, rows, err := readAll(in); err != nil || !slices.Equal(rows, []string{"1|10", "2|20"}) {
				t.Errorf("%s: got %q, %v", name, rows, err)
			}
		}
	}
}

func TestDatesBetweenSpacesStayWhole(t *testing.T) {
	_, rows, err := readAll(strings.NewReader("t y\n2024-01-01 1:00 PM 10\n2024-01-02 20\n"))
	if err != nil || !slices.Equal(rows, []string{"2024-01-01 1:00 PM|10", "2024-01-02|20"}) {
		t.Errorf("got %q, %v", rows, err)
	}
}

func TestDamagedRowsAreNotTakenForText(t *testing.T) {
	for text, want := range map[string]string{
		"t,y\n1,10\n2;20\n":        "2;20|",
		"t,y\n1,10\n2x,20\n":       "2x|20",
		"t,y\n1,10\nl2,20\n":       "l2|20",
		"t,y\n1,10\n#N/A,20\n":     "#N/A|20",
		"t,y\n1,10\nFeb 30,20\n":   "Feb 30|20",
		"t,y\n1,10\nMai 2024,20\n": "Mai 2024|20",
	} {
		if _, rows, err := readAll(strings.NewReader(text)); err != nil || !slices.Contains(rows, want) {
			t.Errorf("%q gave %q, %v; want the row %q", text, rows, err, want)
		}
	}
}

func TestLinesThatMayHoldDataAreReported(t *testing.T) {
	r, _, err := readAll(strings.NewReader("t,y,\n1,1,120,\n2\n,10\n"))
	if err != nil {
		t.Fatal(err)
	}
	said := strings.Join(r.Skipped.Warnings(), "\n")
	for _, want := range []string{`line 2 ("1,1,120,")`, `line 3 ("2")`, `line 4 (",10")`} {
		if !strings.Contains(said, want) {
			t.Errorf("the warnings lack %s: %q", want, said)
		}
	}
}

var refused = map[string]string{
	"":                                      "empty",
	"t,y\n":                                 "no rows",
	"t,y\n1,10,5\n":                         "d.csv:2:6: this row has 3 cells",
	"t y z\n1 2 3\n2 4\n":                   "d.csv:3: this row has 2 cells",
	"t,y\n1,10\nsecond table\n2,20\n":       "d.csv:3:1",
	"t,y\n1,10\ny,t\n20,2\n":                "header is below it",
	"1,10\nt,y\n2,20\n":                     "d.csv:1: this looks like a row of data",
	"t,y,n\n1,10,\"a\n2,20,b\n3,30,\"c\"\n": "d.csv:2:6: this quote is never closed",
	"t,y,n\n1,10,\"a":                       "never closed",
	"\x1f\x8b\x08\x00":                      "gzip",
	"PK\x03\x04\x14":                        "xlsx",
	"\x7fELF\x02\x01\x01\x00\x00\x00\x03.":  "binary",
}

func TestRefusals(t *testing.T) {
	check := func(text, want string) {
		if _, rows, err := readAll(strings.NewReader(text)); !mistake.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q gave %.40q, %v; want a mistake with %q", text, rows, err, want)
		}
	}
	for text, want := range refused {
		check(text, want)
	}
	check("t,y\n"+strings.Repeat("1", MaxLine+1), "d.csv:2: the line is longer than the limit")
	check(strings.Repeat("1,", MaxColumns)+"1\n", "more columns than the limit")
	check(strings.Repeat("text\n", 2*maxPreamble), "in the first 10000 lines")
}

// FuzzReader checks that any bytes give rows or a mistake, and the same ones
// however the bytes are cut up on their way.
func FuzzReader(f *testing.F) {
	for _, text := range sameTable {
		if len(text) < 1000 {
			f.Add([]byte(text))
		}
	}
	for text := range refused {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		_, rows, err := readAll(bytes.NewReader(text))
		if err != nil && !mistake.Is(err) {
			t.Fatalf("not a mistake: %v", err)
		}
		_, slowRows, slowErr := readAll(iotest.OneByteReader(bytes.NewReader(text)))
		if !slices.Equal(rows, slowRows) || !reflect.DeepEqual(err, slowErr) {
			t.Fatalf("at once: %q, %v; byte by byte: %q, %v", rows, err, slowRows, slowErr)
		}
	})
}
