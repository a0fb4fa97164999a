package gaintable

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/data"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model/expr"
)

const (
	gainPrefix = "K_"
	// maxMagnitude keeps squared distances, and their products with h, finite.
	maxMagnitude = 1e100
)

// potentialName is phi, unless a coordinate has taken that name.
func potentialName(coordinates []string) string {
	name := "phi"
	for slices.Contains(coordinates, name) {
		name += "_"
	}
	return name
}

// points are the coordinates in a table.
type points struct {
	file  string
	names []string
	x     [][]float64
	phi   []float64 // nil unless there is a warm start
}

func (p *points) mistakeAt(row int, message, hint string) error {
	var place []string
	for axis, name := range p.names {
		place = append(place, fmt.Sprintf("%s = %g", name, p.x[axis][row]))
	}
	return &mistake.Error{File: p.file, Message: fmt.Sprintf("%s at data row %d, where %s", message, row+1, someOf(place)), Hint: hint}
}

func (p *points) evaluate(dst []float64, f *expr.Formula, what string) error {
	f.Eval(dst, &expr.Env{X: p.x}, 0, new(expr.Scratch))
	if i := slices.IndexFunc(dst, outOfRange); i >= 0 {
		return p.mistakeAt(i, fmt.Sprintf("%s is %g", what, dst[i]), fmt.Sprintf("it must be a number within ±%g", maxMagnitude))
	}
	return nil
}

func outOfRange(v float64) bool { return !(-maxMagnitude <= v && v <= maxMagnitude) }

// variance is summed over the axes.
func (p *points) variance() float64 {
	total := 0.0
	for _, column := range p.x {
		total += covariance(column, column)
	}
	return total
}

// covariance divides by n, as the constant gain does, and is exactly 0 if either column is constant.
func covariance(a, b []float64) float64 {
	return simd.Dot(centred(a), centred(b)) / float64(len(a))
}

func centred(column []float64) []float64 {
	c := make([]float64, len(column))
	simd.Affine(c, column, 1, -column[0])
	simd.Affine(c, c, 1, -simd.Sum(c)/float64(len(c)))
	return c
}

// source is a table that has been read.
type source struct {
	*data.Table
	file string
}

func (p *problem) read(path string) (source, error) {
	in, name := p.Stdin, "standard input"
	if path != "-" {
		file, err := os.Open(path)
		if cause, ok := errors.AsType[*fs.PathError](err); ok {
			return source{}, &mistake.Error{File: path, Message: "cannot read it: " + cause.Err.Error()}
		}
		defer file.Close()
		in, name = file, path
	}
	table, err := data.ReadTable(name, in, data.TableOptions{Wanted: p.Columns})
	if err != nil {
		return source{}, err
	}
	p.warnings = append(p.warnings, table.Warnings...)
	return source{table, name}, nil
}

func (s source) column(name string) []float64 {
	if i := slices.Index(s.Names, name); i >= 0 {
		return s.Columns[i]
	}
	return nil
}

func (s source) missing(name string) error {
	return &mistake.Error{File: s.file, Hint: mistake.Suggest(name, s.Names),
		Message: fmt.Sprintf("there is no column %s; the columns of numbers are %s", mistake.Quote(name), someOf(s.Names))}
}

func (s source) points(names []string) (*points, error) {
	p := &points{file: s.file, names: names}
	for i, name := range names {
		if s.column(name) == nil {
			return nil, s.missing(name)
		}
		if slices.Index(names, name) < i {
			return nil, mistake.New("--columns lists %s twice", mistake.Quote(name))
		}
		p.x = append(p.x, s.column(name))
	}
	for _, column := range p.x {
		if i := slices.IndexFunc(column, outOfRange); i >= 0 {
			return nil, p.mistakeAt(i, fmt.Sprintf("a coordinate is past the limit of ±%g", maxMagnitude), "rescale the samples")
		}
	}
	return p, nil
}

// coordinates picks the columns that are not the results of an earlier solve, or the labels of a run's particles.csv.
func (s source) coordinates(h string) ([]string, error) {
	names := slices.DeleteFunc(slices.Clone(s.Names), func(name string) bool {
		of, isGain := strings.CutPrefix(name, gainPrefix)
		return isGain && s.column(of) != nil
	})
	if s.column("particle") != nil && s.column("t") != nil {
		if lo, hi := simd.MinMax(s.column("t")); lo < hi {
			return nil, &mistake.Error{File: s.file, Message: "the table holds clouds from several times", Hint: "keep the rows of one time"}
		}
		if s.column("weight") != nil {
			return nil, &mistake.Error{File: s.file, Message: "the particles have weights, and the gain is for equally weighted samples",
				Hint: "to ignore them, name the coordinates with --columns"}
		}
		names = slices.DeleteFunc(names, func(name string) bool { return name == "t" || name == "particle" })
	}
	isPotential := func(name string) bool {
		return strings.TrimRight(name, "_") == "phi" && len(names) > 1 && s.column(gainPrefix+name) == nil && !mentions(h, name)
	}
	if names = slices.DeleteFunc(names, isPotential); len(names) == 0 {
		return nil, &mistake.Error{File: s.file, Message: "no column holds a coordinate", Hint: "name them with --columns"}
	}
	return names, nil
}

func mentions(formula, name string) bool {
	var within func(tree *expr.Syntax) bool
	within = func(tree *expr.Syntax) bool { return tree.Name == name || slices.ContainsFunc(tree.Args, within) }
	tree, problem := expr.Parse(formula)
	return problem == nil && within(tree)
}

func (p *problem) readSamples() error {
	table, err := p.read(p.Samples)
	if err != nil {
		return err
	}
	names := p.Columns
	if len(names) == 0 {
		if names, err = table.coordinates(p.H); err != nil {
			return err
		}
	}
	if p.samples, err = table.points(names); err != nil {
		return err
	}
	if p.h, err = p.compile("--h", p.H); err != nil {
		return err
	}
	return p.readWarmStart(table)
}

func (p *problem) readWarmStart(table source) (err error) {
	name := potentialName(p.samples.names)
	if p.Phi != "" {
		if table, err = p.read(p.Phi); err != nil {
			return err
		}
		if table.column(name) == nil {
			return table.missing(name)
		}
	}
	phi := table.column(name)
	if n := len(p.samples.x[0]); phi != nil && len(phi) != n {
		return &mistake.Error{File: table.file, Message: fmt.Sprintf("there are %d values of %s for %d samples", len(phi), name, n)}
	}
	if p.Phi == "" && phi != nil && len(p.Columns) == 0 && table.column(gainPrefix+p.samples.names[0]) == nil {
		p.warn(warning.LeftOut, "%s: the column %s is taken as a warm start; if it is a coordinate, list it in --columns", table.file, name)
	}
	p.samples.phi = phi
	return nil
}

func (p *problem) readAt() (*points, error) {
	if p.At == "" {
		return nil, nil
	}
	table, err := p.read(p.At)
	if err != nil {
		return nil, err
	}
	return table.points(p.samples.names)
}

// compile builds a formula of the coordinates, and blames its faults on a flag.
func (p *problem) compile(flag, text string) (*expr.Formula, error) {
	f, err := expr.Compile(text, p.samples.names)
	if list, ok := errors.AsType[mistake.List](err); ok {
		for _, fault := range list {
			if fault.Hint == "" && strings.HasPrefix(fault.Message, "unknown name") {
				fault.Hint = "the coordinates are " + someOf(p.samples.names)
			}
		}
	}
	if err == nil && f.UsesTime() {
		err = mistake.New("the formula reads t, which is not a column of the samples")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return f, nil
}
