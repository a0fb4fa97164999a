package diff

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/phrase"
)

// Report is the outcome of a comparison.
type Report struct {
	A, B  string
	Files []File
	Notes []string // for the caller to add what else may explain a difference
}

// File is the outcome for one pair of files.
type File struct {
	Name    string
	Values  int      // how many pairs of values were compared
	Missing []string // the file, columns, rows or keys that one side lacks
	Columns []Column // those that differ
	Added   []string // what only the side of a later layout has, which is no difference
	Note    string   // what may explain a difference
	// ShapeOnly says that the values depend on individual particles, so only
	// rows, columns and finiteness were compared.
	ShapeOnly bool
	inSDs     bool // some column was compared in posterior sds
}

// Column is a column of a table, or a key of a summary, that differs.
type Column struct {
	Name         string
	Count, Of    int // how many values differ, and how many were compared
	First, Worst Mismatch
}

// Mismatch is one pair of values that disagree.
type Mismatch struct {
	Line int    // in A; 0 in a summary
	Time string // the row's t, if it has one
	A, B string
	gap
}

func (c *Column) add(m Mismatch) {
	if c.Count == 0 {
		c.First = m
	}
	if c.Count == 0 || m.excess > c.Worst.excess {
		c.Worst = m
	}
	c.Count++
}

// Differs reports whether anything in the file is missing or out of tolerance.
func (f File) Differs() bool { return len(f.Missing)+len(f.Columns) > 0 }

// Differs reports whether any file differs.
func (r *Report) Differs() bool { return slices.ContainsFunc(r.Files, File.Differs) }

// Print writes each difference, then a verdict.
func (r *Report) Print(w io.Writer) error {
	var out strings.Builder
	if r.Differs() {
		fmt.Fprintf(&out, "A: %s\nB: %s\n", r.A, r.B)
	}
	var differing, values, shapeOnly int
	for _, f := range r.Files {
		values += f.Values
		if f.ShapeOnly {
			shapeOnly++
		}
		if f.Differs() {
			differing++
			f.print(&out)
		}
	}
	if differing > 0 {
		fmt.Fprintln(&out)
	}
	for _, note := range r.notes() {
		fmt.Fprintln(&out, "note:", note)
	}
	if differing > 0 {
		fmt.Fprintf(&out, "different: %d of %s", differing, phrase.Count(len(r.Files), "file"))
	} else {
		fmt.Fprintf(&out, "no difference: %s in %s", phrase.Count(values, "value"), phrase.Count(len(r.Files), "file"))
	}
	if shapeOnly > 0 {
		fmt.Fprintf(&out, " (%d checked only for shape and NaN, as --sds does with all that depends on single particles)", shapeOnly)
	}
	_, err := fmt.Fprintln(w, out.String())
	return err
}

// notes says each thing once, however many runs the folders hold.
func (r *Report) notes() (notes []string) {
	notes = slices.Clone(r.Notes)
	var added []string
	for _, f := range r.Files {
		added = append(added, f.Added...)
		if f.Note != "" && !slices.Contains(notes, f.Note) {
			notes = append(notes, f.Note)
		}
	}
	slices.Sort(added)
	if len(added) > 0 {
		notes = append(notes, "not compared, since only the later fpf writes them: "+strings.Join(slices.Compact(added), ", "))
	}
	return notes
}

func (f File) print(out *strings.Builder) {
	fmt.Fprintf(out, "\n%s\n", shown(f.Name))
	for _, missing := range f.Missing {
		fmt.Fprintf(out, "  %s\n", missing)
	}
	for _, c := range f.Columns {
		if c.First.Line == 0 {
			fmt.Fprintf(out, "  %s: %s\n", shown(c.Name), c.First.values())
			continue
		}
		fmt.Fprintf(out, "  %s: %d of %s\n", shown(c.Name), c.Count, phrase.Count(c.Of, "row"))
		fmt.Fprintf(out, "    first  %s: %s\n", place(c.First.Line, c.First.Time), c.First.values())
		fmt.Fprintf(out, "    worst  %s: %s\n", place(c.Worst.Line, c.Worst.Time), c.Worst.values())
	}
}

func (m Mismatch) values() string {
	text := fmt.Sprintf("A %s, B %s", shown(m.A), shown(m.B))
	switch {
	case math.IsNaN(m.size):
		return text
	case m.sd > 0:
		return fmt.Sprintf("%s, apart by %.3g sd", text, m.size/m.sd)
	}
	return fmt.Sprintf("%s, apart by %.3g", text, m.size)
}

func place(line int, time string) string {
	if time == "" {
		return fmt.Sprintf("line %d", line)
	}
	return fmt.Sprintf("line %d, t=%s", line, shown(time))
}

// shown quotes text that would be invisible, or would upset a terminal.
func shown(text string) string {
	const longest = 120
	if text == "" || len(text) > longest || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return mistake.Quote(text)
	}
	return text
}
