package study

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
)

// table is rows of numbers, each after a label if there are labels. NaN is an empty cell.
type table struct {
	header []string
	labels []string
	rows   [][]float64
}

func newTable(header ...string) *table { return &table{header: header} }

func (t *table) add(values ...float64) { t.rows = append(t.rows, values) }

func (t *table) column(name string) []float64 {
	at := slices.Index(t.header, name)
	if t.labels != nil {
		at--
	}
	values := make([]float64, len(t.rows))
	for i, row := range t.rows {
		values[i] = row[at]
	}
	return values
}

// where returns the rows in which a column has a value.
func (t *table) where(name string, value float64) *table {
	chosen := newTable(t.header...)
	for i, v := range t.column(name) {
		if v != value {
			continue
		}
		chosen.add(t.rows[i]...)
		if t.labels != nil {
			chosen.labels = append(chosen.labels, t.labels[i])
		}
	}
	return chosen
}

func (s *session) writeCSV(name string, t *table) error {
	var text bytes.Buffer
	csv := output.NewCSV(&text, t.header...)
	for i, row := range t.rows {
		if t.labels != nil {
			csv.Text(t.labels[i])
		}
		csv.Number(row...)
		if err := csv.EndRow(); err != nil {
			return err
		}
	}
	if err := csv.Flush(); err != nil {
		return err
	}
	return s.destination().Write(name+".csv", text.Bytes())
}

// save writes an experiment's table and figure.
func (s *session) save(name string, t *table, f *figure.Figure) error {
	return s.saveFor(s.problem, name, t, f)
}

func (s *session) saveFor(p *problem, name string, t *table, f *figure.Figure) error {
	if p.caption != "" {
		f.Title += " (" + p.caption + ")"
	}
	if err := s.writeFigure(name, f); err != nil {
		return err
	}
	return s.writeCSV(name, t)
}

// show prints a table, rounded for reading.
func (s *session) show(title string, t *table) error {
	w := tabwriter.NewWriter(s.Results, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "%s\n%s\n", title, strings.Join(t.header, "\t"))
	for i, row := range t.rows {
		var cells []string
		if t.labels != nil {
			cells = append(cells, t.labels[i])
		}
		for _, v := range row {
			cells = append(cells, rounded(v))
		}
		fmt.Fprintln(w, strings.Join(cells, "\t"))
	}
	fmt.Fprintln(w)
	return w.Flush()
}

func rounded(v float64) string {
	switch {
	case math.IsNaN(v):
		return "-"
	case v == math.Round(v) && math.Abs(v) < 1e9:
		return strconv.Itoa(int(v))
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}

func solid(label string, colour int) figure.Style {
	return figure.Style{Label: label, Color: figure.Color(colour)}
}

func reference(label string) figure.Style {
	return figure.Style{Label: label, Color: figure.Grey, Dashed: true}
}

var (
	logEpsilon = figure.Axis{Label: "ε", Log: true}
	logSamples = figure.Axis{Label: "N", Log: true}
	logError   = figure.Axis{Label: "error", Log: true}
)

// interval is a column less and plus twice its standard error, which is the column NAME_se.
func (t *table) interval(name string) (lo, hi []float64) {
	lo, hi = t.column(name), t.column(name)
	simd.AddScaled(lo, lo, -2, t.column(name+"_se"))
	simd.AddScaled(hi, hi, 2, t.column(name+"_se"))
	return lo, hi
}

// drawMeans draws column y against x, in a band of two standard errors.
func drawMeans(p *figure.Panel, t *table, x, y string, style figure.Style) {
	lo, hi := t.interval(y)
	p.Band(t.column(x), lo, hi, style)
	p.Line(t.column(x), t.column(y), style)
}

func dimensionLabel(d int) string { return "d = " + strconv.Itoa(d) }
