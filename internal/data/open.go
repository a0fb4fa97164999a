// Package data turns a model's data files into readings in time order.
//
// Open checks every file from its first row to its last, and then All streams
// them again, merged with one another and with the times at which the model
// asks for output.
package data

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"example.com/fpf/internal/data/table"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/series"
)

// Options says where data comes from, besides the files that a model names.
type Options struct {
	Stdin      io.Reader             // the file "-"
	Memory     map[string][]byte     // contents to use in place of the files with these paths
	InputsOnly bool                  // need and yield only the inputs, as a simulation does
	Warn       func(warning.Warning) // if not nil, gets each warning once, as it is found
}

// Set is the data of one model, checked and ready to stream.
type Set struct {
	Start, End series.Time // for live data, End is known only if the model gives it
	Live       bool        // some of the data is still arriving on standard input
	Rows       int         // of data between Start and End, if not live

	// Groups has a Set for each series of a model with `by`, in the order of their first rows. Only those are to be read.
	Groups []*Set
	Name   string // of a group

	whole     *Set                 // the one that has the warnings: the Set itself, or that of which it is a group
	ofKind    map[warning.Kind]int // the warnings of groups
	searched  map[*header]bool     // the files that have been searched for a column that tells series apart
	model     *model.Model
	targets   []target
	files     []*file
	calendar  *calendar // nil without dates
	hasEnd    bool
	tickSlack float64 // see series.Reading
	onWarn    func(warning.Warning)
	warnings  []warning.Warning
}

// Open reads and checks all of a model's data, but for standard input, of which
// it waits for the first row. With no data files, the Set holds only the
// model's start, end and output times.
func Open(m *model.Model, o Options) (*Set, error) {
	s := &Set{model: m, targets: targetsOf(m), onWarn: o.Warn, ofKind: map[warning.Kind]int{}, searched: map[*header]bool{}}
	s.whole = s
	if err := s.readFiles(o); err != nil {
		return nil, err
	}
	s.warnOfFiles()
	check := s.check
	if m.By != "" && len(s.files) > 0 {
		check = s.splitGroups
	}
	if err := check(); err != nil {
		return nil, err
	}
	return s, nil
}

// check finds the mistakes that show only when the files of one series are put together.
func (s *Set) check() error {
	if err := s.checkOverlaps(); err != nil {
		return err
	}
	if err := s.fixSpan(); err != nil || s.Live {
		return err
	}
	return s.rehearse()
}

func (s *Set) readFiles(o Options) error {
	specs := s.model.Data
	if len(specs) == 0 || o.InputsOnly && len(s.model.Given) == 0 {
		return nil
	}
	if err := checkDistinct(specs); err != nil {
		return err
	}
	want := request{targets: s.targets, by: s.model.By, inputsOnly: o.InputsOnly, alone: len(specs) == 1}
	for _, t := range s.targets {
		want.names = append(want.names, t.name)
	}
	var parsers []*parser
	var failures []error
	for _, spec := range specs {
		p, err := openFile(spec, want, unitNamed(string(s.model.Time.Unit)), o)
		failures = append(failures, err)
		if err == nil {
			defer p.close() // which leaves standard input open
			parsers = append(parsers, p)
		}
	}
	if err := together(failures); err != nil {
		return err
	}
	if err := s.checkSupply(parsers, o.InputsOnly); err != nil {
		return err
	}
	alignZones(parsers)
	for _, p := range parsers {
		if len(p.file.columns) > 0 {
			s.files = append(s.files, p.file)
			failures = append(failures, s.readRows(p))
		}
	}
	return together(failures)
}

func (s *Set) readRows(p *parser) error {
	f := p.file
	if err := s.checkGroupColumn(f); err != nil {
		return err
	}
	if !f.options.Live {
		return p.scan()
	}
	p.text.OnFirstBad = s.warnOfFirstBad
	s.Live, f.live = true, &feed{file: f, rows: f.withoutRepeats(&liveCursor{parser: p})}
	var err error
	f.live.head, err = f.live.rows.next()
	if errors.Is(err, io.EOF) {
		return f.noRows()
	}
	return err
}

// alignZones puts dates in the fixed zones that their headers name, as in "Time (GMT+1)", if files differ in that.
// Where all agree, the zone changes no time.
func alignZones(parsers []*parser) {
	zones := make([]*time.Location, len(parsers))
	for i, p := range parsers {
		zones[i], _ = p.file.zoneInHeader()
	}
	if !slices.ContainsFunc(zones, func(zone *time.Location) bool { return zone.String() != zones[0].String() }) {
		return
	}
	for i, p := range parsers {
		if zones[i] != nil {
			p.dates.Zone, p.file.style.dates.Zone = zones[i], zones[i]
		}
	}
}

// together returns all the mistakes among some errors, or the first error of another kind.
func together(failures []error) error {
	var all mistake.List
	for _, err := range failures {
		if one, ok := errors.AsType[*mistake.Error](err); ok {
			all = append(all, one)
		} else if err != nil {
			return err
		}
	}
	return all.Err()
}

// checkDistinct refuses a file that is given twice in the same way, since its readings would count twice.
func checkDistinct(specs []model.DataFile) error {
	if len(specs) < 2 {
		return nil
	}
	infos := make([]os.FileInfo, len(specs))
	for i, spec := range specs {
		infos[i], _ = os.Stat(spec.File) // opening it will report a failure
		for j, other := range specs[:i] {
			same := spec.File == other.File || os.SameFile(infos[i], infos[j])
			alike := spec.Time == other.Time && spec.Sheet == other.Sheet && fmt.Sprint(spec.Columns, spec.Where) == fmt.Sprint(other.Columns, other.Where)
			if same && (alike || spec.File == stdinPath) {
				return &mistake.Error{File: spec.File, Message: "this file is given twice, so its readings would count twice"}
			}
		}
	}
	return nil
}

// checkSupply makes sure that every name has a column, and every file a use.
func (s *Set) checkSupply(parsers []*parser, inputsOnly bool) error {
	supplied := make(map[*target]bool, len(s.targets))
	for _, p := range parsers {
		for _, c := range p.file.columns {
			supplied[c.target] = true
		}
	}
	var all, lacking []string
	for i := range s.targets {
		t := &s.targets[i]
		all = append(all, t.name)
		if !supplied[t] && (!inputsOnly || t.role == input) {
			lacking = append(lacking, t.name)
		}
	}
	if len(lacking) > 0 {
		return lackingMistake(lacking, parsers)
	}
	for _, p := range parsers {
		if h := p.file.header; len(p.file.columns) == 0 && !inputsOnly {
			return h.mistake(h.renameHint(all), "no column matches an observation or input (%s); %s", table.QuoteSome(all), h.list())
		}
	}
	return nil
}

func lackingMistake(lacking []string, parsers []*parser) error {
	h := parsers[0].file.header
	if len(parsers) == 1 {
		return h.mistake(h.renameHint(lacking), "there is no column for %s; %s", table.QuoteSome(lacking), h.list())
	}
	const mostFiles = 8
	var text strings.Builder
	for _, p := range parsers[:min(len(parsers), mostFiles)] {
		fmt.Fprintf(&text, "\n    %s: %s", p.file.name, p.file.header.list())
	}
	return &mistake.Error{Message: fmt.Sprintf("no data file has a column for %s%s", table.QuoteSome(lacking), &text), Hint: h.renameHint(lacking)}
}

func (h *header) renameHint(lacking []string) string {
	name := lacking[0]
	if h.line == 0 {
		return fmt.Sprintf("add a first line that names the columns, or number them in the model's `data`, as in `columns: {%s: 2}`", name)
	}
	hint := fmt.Sprintf("rename the column, or name it in the model's `data`, as in `columns: {%s: NAME}`", name)
	near := mistake.Suggest(name, h.names)
	if i := slices.IndexFunc(h.names, func(other string) bool { return bareName(other) == bareName(name) }); i >= 0 {
		near = "did you mean " + mistake.Quote(h.names[i]) + "?"
	}
	return strings.TrimSpace(near + " " + hint)
}

// checkOverlaps lets files share a continuous or event observation only if one follows the other.
func (s *Set) checkOverlaps() error {
	slices.SortStableFunc(s.files, func(a, b *file) int { return a.first.Compare(b.first) })
	latest := map[*target]*file{}
	for _, f := range s.files {
		for _, c := range f.columns {
			if !c.role.coversSpan() {
				continue
			}
			if other := latest[c.target]; other != nil && (other.live != nil || other.last.Compare(f.first) > 0) {
				return f.header.mistake("give each sensor an observation of its own",
					"%s also has %s for %s, and their times overlap", other.name, c.role, c.name)
			}
			latest[c.target] = f
		}
	}
	return nil
}

// Dated reports whether times have dates.
func (s *Set) Dated() bool { return s.calendar != nil || len(s.Groups) > 0 && s.Groups[0].Dated() }

// AppendDate appends the date of t in ISO 8601, or nothing if there are no dates.
func (s *Set) AppendDate(dst []byte, t series.Time) []byte {
	if s.calendar == nil {
		return dst
	}
	return s.calendar.appendDate(dst, t)
}

// When gives a time for a message: "t = 3", or "t = 3 (2024-02-13)".
func (s *Set) When(t series.Time) string {
	if date := s.AppendDate(nil, t); len(date) > 0 {
		return fmt.Sprintf("t = %v (%s)", t, date)
	}
	return "t = " + t.String()
}

// Warnings returns what the user should know about the data. For live data the list grows as it is read.
func (s *Set) Warnings() []warning.Warning { return slices.Clone(s.warnings) }

func (s *Set) warn(kind warning.Kind, format string, args ...any) {
	w := warning.New(kind, format, args...)
	if s.whole != s {
		s.whole.ofKind[w.Kind]++
		if labelled, ok := s.Labelled(w, s.whole.ofKind[w.Kind]); ok {
			s.whole.warn(labelled.Kind, "%s", labelled.Text)
		}
		return
	}
	if slices.Contains(s.warnings, w) {
		return
	}
	s.warnings = append(s.warnings, w)
	if s.onWarn != nil {
		s.onWarn(w)
	}
}
