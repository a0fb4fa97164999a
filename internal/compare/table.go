package compare

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"gonum.org/v1/gonum/stat"
)

// summary gives a measure's mean over the runs that have it, and the standard error of that mean. Either may be NaN.
func (r *Row) summary(measure Measure) (mean, standardError float64) {
	var values []float64
	var total average
	for _, run := range r.Runs {
		if v := run.Scores[measure]; !math.IsNaN(v) {
			values = append(values, v)
			total.add(v)
		}
	}
	if len(values) < 2 {
		return total.value(), math.NaN()
	}
	var squares float64
	for _, v := range values {
		squares += (v - total.value()) * (v - total.value())
	}
	return total.value(), stat.StdErr(math.Sqrt(squares/(total.count-1)), total.count)
}

func (r *Row) completed() (count int) {
	for _, run := range r.Runs {
		if run.Failure == "" {
			count++
		}
	}
	return count
}

// note says why a row has fewer runs than it should, or was not run as it was set.
func (r *Row) note() string {
	for _, run := range r.Runs {
		if run.Failure != "" {
			return fmt.Sprintf("%d of %d runs failed and are left out; seed %d: %s", len(r.Runs)-r.completed(), len(r.Runs), run.Seed, run.Failure)
		}
	}
	for _, run := range r.Runs {
		if run.remark != "" {
			return fmt.Sprintf("seed %d: %s", run.Seed, run.remark)
		}
	}
	return r.Refusal
}

// heading says what the table is of.
func (c *Comparison) heading() string {
	parts := []string{"its data"}
	if c.Simulated {
		parts[0] = "simulated data"
	}
	parts = append(parts, fmt.Sprintf("seed %d", c.seed(0)))
	if c.options.Seeds > 1 {
		parts[1] = fmt.Sprintf("mean ± standard error over seeds %d to %d", c.seed(0), c.seed(c.options.Seeds-1))
	}
	if c.Exact != "" {
		parts = append(parts, "distance from the posterior of "+c.Exact)
	}
	if c.options.BurnIn > 0 {
		parts = append(parts, fmt.Sprintf("burn-in %g", c.options.BurnIn))
	}
	if c.options.EqualTime != nil {
		parts = append(parts, "particles for the time of "+c.options.EqualTime.Name)
	}
	return strings.Join(parts, "; ")
}

// cells gives the table with its header, leaving out measures that no row has, and the notes to go under it.
func (c *Comparison) cells() (table [][]string, notes []string) {
	table = [][]string{{"method", "particles"}}
	for _, row := range c.Rows {
		name, particles := row.Method, "-"
		if note := row.note(); note != "" {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
			name += fmt.Sprintf(" (%d)", slices.Index(notes, note)+1)
		}
		if row.Particles > 0 {
			particles = strconv.Itoa(row.Particles)
		}
		table = append(table, []string{name, particles})
	}
	for measure := range measures {
		column := []string{measureNames[measure]}
		for _, row := range c.Rows {
			column = append(column, measure.format(row.summary(measure)))
		}
		if slices.ContainsFunc(column[1:], func(cell string) bool { return cell != "-" }) {
			for i, cell := range column {
				table[i] = append(table[i], cell)
			}
		}
	}
	for k := range notes {
		notes[k] = fmt.Sprintf("(%d) %s", k+1, notes[k])
	}
	return table, append(notes, c.Notes...)
}

// format gives three significant digits, or for a log-likelihood two decimals, and the standard error to the same place.
func (m Measure) format(mean, standardError float64) string {
	if math.IsNaN(mean) {
		return "-"
	}
	if mean == 0 && !(standardError > 0) {
		return "0"
	}
	magnitude := math.Floor(math.Log10(math.Abs(mean)))
	verb, digits := byte('f'), int(max(2-magnitude, 0))
	switch {
	case magnitude > 7 || magnitude < -5 && m != LogLik:
		verb, digits = 'e', 2
	case m == LogLik:
		digits = 2
	}
	text := strconv.FormatFloat(mean, verb, digits, 64)
	if math.IsNaN(standardError) {
		return text
	}
	return text + " ± " + strconv.FormatFloat(standardError, verb, digits, 64)
}

// WriteText writes the results as a table for a terminal.
func (c *Comparison) WriteText(w io.Writer) error {
	table, notes := c.cells()
	lines := append([]string{c.Name + ": " + c.heading(), ""}, aligned(table, "  ")...)
	if len(notes) > 0 {
		lines = append(append(lines, ""), notes...)
	}
	return writeLines(w, lines)
}

// WriteMarkdown writes the results as a section of a Markdown page.
func (c *Comparison) WriteMarkdown(w io.Writer) error {
	table, notes := c.cells()
	for _, row := range table {
		row[0] = markdownText.Replace(row[0])
	}
	table = slices.Insert(table, 1, slices.Repeat([]string{"---"}, len(table[0])))
	heading := markdownText.Replace(c.heading())
	lines := []string{"### " + markdownText.Replace(c.Name), "", strings.ToUpper(heading[:1]) + heading[1:] + ".", ""}
	for _, line := range aligned(table, " | ") {
		lines = append(lines, "| "+line+" |")
	}
	for _, note := range notes {
		lines = append(lines, "", markdownText.Replace(note))
	}
	return writeLines(w, lines)
}

// markdownText keeps names and formulas from being read as markup.
var markdownText = strings.NewReplacer(`\`, `\\`, "`", "\\`", "*", `\*`, "_", `\_`, "|", `\|`, "[", `\[`, "]", `\]`, "<", "&lt;", "&", "&amp;")

func aligned(table [][]string, between string) (lines []string) {
	widths := make([]int, len(table[0]))
	for _, row := range table {
		for j, cell := range row {
			widths[j] = max(widths[j], utf8.RuneCountInString(cell))
		}
	}
	for _, row := range table {
		padded := make([]string, len(row))
		for j, cell := range row {
			padded[j] = fmt.Sprintf("%-*s", widths[j], cell)
		}
		lines = append(lines, strings.Join(padded, between))
	}
	return lines
}

// writeLines turns control characters, which a model's name may hold, into spaces.
func writeLines(w io.Writer, lines []string) error {
	var text strings.Builder
	for _, line := range lines {
		text.WriteString(strings.Join(strings.FieldsFunc(strings.TrimRight(line, " "), unicode.IsControl), " ") + "\n")
	}
	_, err := io.WriteString(w, text.String())
	return err
}
