// Package compare runs several filters on the same data, over several seeds, and
// scores each against the truth and against the exact posterior.
package compare

import (
	"errors"
	"slices"

	"example.com/fpf/internal/data"
	"example.com/fpf/internal/job"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
)

// MaxSeeds limits Options.Seeds.
const MaxSeeds = 100_000

// Options says what to compare.
type Options struct {
	Model     model.Options
	Methods   []Method
	Particles []int   // none for the model's own count
	Seeds     int     // counted up from the model's seed
	Truth     string  // a table of the true states behind the model's data
	BurnIn    float64 // time after the start that is left out of every measure but loglik and seconds
	// EqualTime, if set, is the method whose time the other particle methods are given.
	EqualTime *Method
	// Reference, if set, is the method that stands for the exact posterior.
	Reference *Method
	NoExact   bool // do not compute the exact posterior
	Threads   int  // runs at once; each run uses one thread
}

// Comparison is the work on one model, and after Run its results.
type Comparison struct {
	Name      string
	Simulated bool
	Exact     string // what gives the exact posterior, or stands for it; "" if nothing does
	Rows      []*Row
	Notes     []string          // on the whole table
	Warnings  []warning.Warning // on the data

	options Options
	base    *model.Model
	exact   *model.Model
}

// Row is one method with one particle count.
type Row struct {
	Method    string
	Particles int    // 0 for a method that has none; with a tolerance, the most that any run took
	Refusal   string // why the method cannot serve the model
	Runs      []Run

	spec   Method
	model  *model.Model
	pacer  *Row // the row whose time this one is given
	repeat bool // it is the exact posterior's own run
}

// Run is one row's result for one seed.
type Run struct {
	Seed      uint64
	Particles int
	Scores    Scores
	Failure   string // "" if the run was completed

	remark string // why a setting was not honoured
}

// Plan loads a model once for each row, and reports every mistake that would stop the comparison.
func Plan(path string, o Options) (*Comparison, error) {
	if o.Seeds < 1 || o.Seeds > MaxSeeds {
		return nil, mistake.New("--seeds is %d, and must be from 1 to %d", o.Seeds, MaxSeeds)
	}
	if len(o.Methods) == 0 {
		return nil, mistake.New("--methods names no method")
	}
	if !(o.BurnIn >= 0) {
		return nil, mistake.New("--burn-in is %g, and must be 0 or more", o.BurnIn)
	}
	base, err := Method{filter: model.Bootstrap}.load(path, o.Model, 0) // this method serves every model
	if err != nil {
		return nil, err
	}
	c := &Comparison{Name: base.Name, Simulated: len(base.Data) == 0, options: o, base: base}
	if err := c.checkInput(); err != nil {
		return nil, err
	}
	c.chooseExact()
	if err := c.addRows(path); err != nil {
		return nil, err
	}
	if o.Reference != nil {
		return c, c.addReference(path)
	}
	return c, nil
}

func (c *Comparison) checkInput() (err error) {
	m := c.base
	if slices.ContainsFunc(m.Data, func(f model.DataFile) bool { return f.File == "-" }) {
		return &mistake.Error{Message: "compare reads the data once for each run, so it cannot come from standard input", Hint: "save it to a file first"}
	}
	if c.Simulated && c.options.Truth != "" {
		return &mistake.Error{File: m.Path, Message: "--truth goes with data, and this model has none", Hint: "add --obs, or leave --truth out to simulate both"}
	}
	if m.PriorFile != "" {
		if m.PriorSamples, m.PriorWeights, err = data.ReadPrior(m); err != nil {
			return err
		}
	}
	return job.Check(m, job.Options{Truth: c.options.Truth, Warn: func(w warning.Warning) { c.Warnings = append(c.Warnings, w) }})
}

// addRows puts the particle methods first, count by count, and then the methods that have no particles.
func (c *Comparison) addRows(path string) error {
	methods, pace := c.options.Methods, c.options.EqualTime
	if pace != nil {
		if !pace.hasParticles() {
			return mistake.New("--equal-time needs a method with particles, and %s has none", pace.Name)
		}
		methods = slices.DeleteFunc(slices.Clone(methods), func(m Method) bool { return m.Name == pace.Name })
		methods = slices.Insert(methods, 0, *pace)
	}
	counts := c.options.Particles
	if len(counts) == 0 {
		counts = []int{c.base.Filter.Particles}
	}
	if least := slices.Min(counts); least < 1 {
		return mistake.New("--particles has %d, and a count must be positive", least)
	}
	for _, count := range append(slices.Clone(counts), 0) {
		first := len(c.Rows)
		for _, method := range methods {
			if method.hasParticles() != (count != 0) {
				continue
			}
			row, err := c.newRow(path, method, c.options.Model, count)
			if err != nil {
				return err
			}
			if pace != nil && count != 0 && len(c.Rows) > first {
				row.pacer, row.model.Filter.Tolerance = c.Rows[first], 0 // time sets its count
			}
			c.Rows = append(c.Rows, row)
		}
	}
	return nil
}

func (c *Comparison) newRow(path string, method Method, o model.Options, particles int) (*Row, error) {
	m, err := method.load(path, o, particles)
	if err != nil {
		return nil, err
	}
	m.PriorSamples, m.PriorWeights = c.base.PriorSamples, c.base.PriorWeights
	row := &Row{Method: method.Name, spec: method, model: m}
	runs := c.options.Seeds
	if method.hasParticles() {
		row.Particles = m.Filter.Particles
	} else if !c.Simulated {
		runs = 1 // nothing in it is random
	}
	row.repeat = string(m.Filter.Method) == c.Exact && len(method.settings) == 0 && (m.Filter.Method == model.Grid || !m.Filter.Inflates())
	if err := job.Check(m, job.Options{}); err != nil {
		refusal, ok := errors.AsType[*mistake.Error](err)
		if !ok {
			return nil, err
		}
		row.Refusal, runs = refusal.Message, 0
	}
	row.Runs = make([]Run, runs)
	return row, nil
}

// Inputs lists the files that the comparison reads.
func (c *Comparison) Inputs() []string {
	files := append(c.base.MapFiles(), c.base.Path, c.base.PriorFile, c.options.Truth)
	for _, f := range c.base.Data {
		files = append(files, f.File)
	}
	return files
}
