package model

import (
	"math"
	"slices"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/expr"
)

// This file lists every key of a model. Reading, saving and the JSON Schema all follow it, so a new setting needs
// only a field in its struct and a line here. `go test ./internal/model -update` then renews the schema.

// key is one key that a block may hold. Those of the settings blocks are bound to a field by the functions of
// settings.go; the rest are read by the code for their block.
type key struct {
	name, help string
	shape      shape     // what the value may be, besides one of the words
	words      []string  // of a choice, the default first
	valid      *interval // of a number, if it has limits of its own
	whole      bool
	read       func(l *loader, n *node, path string)
	write      func() *node // nil when there is nothing to say
}

// shape names a form of value, as the schema's definitions do.
type shape string

var topKeys = []key{
	{name: "version", shape: "version", help: "The version of the model format."},
	{name: "name", shape: "text", help: "A title for reports. The default is the file's stem."},
	{name: "params", shape: "params", help: "Named constants, or lists or matrices of them. Each may be a formula of those above it."},
	{name: "inputs", shape: "inputs", help: "Columns of the data that formulas may use: a list of names, or a block with the keys of each."},
	{name: "maps", shape: "columns", help: "Tables of two arguments, each from a file, that formulas call as NAME(x, y)."},
	{name: "let", shape: "formulas", help: "Named formulas, for reuse."},
	{name: "signal", shape: "signal", help: "The states: dX = drift dt + noise dB, or the next value at each tick."},
	{name: "draws", shape: "formulas", help: "Named random values, made afresh at each tick, that the formulas of next share."},
	{name: "jumps", shape: "jumps", help: "Events that happen at a rate or at the rows of an input, and give states new values."},
	{name: "observation", shape: "observations", help: "What is measured: one entry for each column of data."},
	{name: "scans", shape: "scans", help: "Sensors that report a target among false alarms, and may miss it."},
	{name: "correlation", shape: "correlation", help: "Correlations between the noises of two states, or of two observations."},
	{name: "prior", shape: "prior", help: "A distribution or a value for each state, or a CSV file of samples."},
	{name: "report", shape: "formulas", help: "Named formulas of the states, each estimated as a state is."},
	{name: "fit", shape: "fit", help: "The params that fpf fit is to find. Other commands ignore it."},
	{name: "time", shape: "time", help: "The span of the run and the signal's step."},
	{name: "table", shape: "table", help: "How to read every data file, including those given with --obs."},
	{name: "data", shape: "data", help: "The data files. With none, the data is simulated."},
	{name: "by", shape: "text", help: "A column of the data. Each of its values is filtered as a series of its own."},
	{name: "filter", shape: "filter", help: "The method and its settings."},
	{name: "output", shape: "output", help: "What a run writes."},
	{name: "seed", shape: "number", help: "The seed of every random stream. The default is 1."},
}

var sizeKey = key{name: "size", shape: "number", valid: &interval{lo: 1, hi: MaxStates}, whole: true, help: "Makes a vector NAME1…NAMEn, whose formulas may use i."}

var stateKeys = []key{
	sizeKey,
	{name: "drift", shape: "formula", help: "The drift. The default is 0."},
	{name: "noise", shape: "noise", help: "The factor of the state's own Brownian motion, or a factor for each named motion."},
	{name: "next", shape: "formula", help: "The state's value after a tick: a formula or a distribution. Not with drift or noise."},
	{name: "integer", shape: "switch", help: "Keeps the state on the whole numbers."},
	{name: "reset", shape: "text", help: "An observation, after each row of which the state returns to 0."},
	{name: "bounds", shape: "bounds", help: "[lo, hi], which no particle leaves; inf is allowed."},
	{name: "period", shape: "number", help: "Makes the state an angle with this period."},
}

var betweenWords = []string{"hold", "linear"}

var inputKeys = []key{
	{name: "between", words: betweenWords, help: "Whether each value holds until the next, or runs straight to it."},
	{name: "levels", shape: "levels", help: "Makes the input a class. Its value is its place in this list, from 1."},
}

var scanKeys = []key{
	{name: "detected", shape: "formula", help: "The probability that a scan has a row for the target."},
	{name: "clutter", shape: "formula", help: "The mean number of false rows in a scan."},
	{name: "over", shape: "formulas", help: "The scan's observations, each with the distribution of its false rows."},
}

var jumpKeys = []key{
	{name: "rate", shape: "formula", help: "How often the jump happens, in a unit of time."},
	{name: "at", shape: "text", help: "In place of a rate: an input. The jump happens on each row where that is filled and not 0."},
	{name: "set", shape: "formulas", help: "The states' new values: each a formula or a distribution of the old ones."},
}

var observationKeys = []key{
	sizeKey,
	{name: "h", shape: "formula", help: "Makes a continuous observation: dZ = h dt + noise dW."},
	{name: "noise", shape: "formula", help: "The noise of a continuous observation. It may use t and inputs."},
	{name: "values", words: words(valuesWords), help: "What the column of a continuous observation holds."},
	{name: "sample", shape: "formula", help: "Makes a sampled observation: the distribution of one reading."},
	{name: "period", shape: "number", help: "Makes a sampled reading an angle with this period."},
	{name: "rate", shape: "formula", help: "Makes an observation of counts: the rate of events."},
	{name: "loglik", shape: "formula", help: "Makes a sampled observation with any log-likelihood. Its own name is the reading."},
	{name: "every", shape: "number", help: "The spacing of readings or counts, in a simulation and for a counter's forecast."},
}

var valuesWords = []Values{Path, Increments, Rate}

// kinds gives the key that makes each kind of observation, and the other keys that go with it.
var kinds = []struct {
	kind   Kind
	key    string
	others []string
}{
	{Continuous, "h", []string{"size", "noise", "values"}},
	{Sampled, "sample", []string{"size", "every", "period"}},
	{Events, "rate", []string{"size", "every"}},
	{Sampled, "loglik", []string{"size", "every"}},
}

func (t *Time) keys() []key {
	return []key{
		momentKey("start", &t.Start, "When the prior holds: a number or a date. The default is the first row of data, or 0."),
		momentKey("end", &t.End, "The default is the last row of data. A later end is a forecast."),
		realKey("step", &t.Step, aboveZero, "auto", "The longest step of the signal, and the time between ticks."),
		choiceKey("scheme", &t.Scheme, []Scheme{Euler, RK4}, "How the drift is integrated, when the step is a number."),
		choiceKey("unit", &t.Unit, []Unit{Second, Minute, Hour, Day, Week, Month, Year}, "One unit of t, when the data has dates."),
	}
}

var defaultTime = Time{Scheme: Euler}

func (f *Filter) keys() []key {
	return []key{
		choiceKey("method", &f.Method, Methods, "The filter."),
		wholeKey("particles", &f.Particles, 2, math.MaxInt, "", "How many particles. The default is 500."),
		realKey("tolerance", &f.Tolerance, aboveZero, "", "The Monte Carlo error wanted, in posterior sds. The particles are raised until it is met."),
		choiceKey("gain", &f.Gain, []Gain{GainKernel, GainConstant, GainGalerkin, GainRKHS, GainNone}, "How the gain is approximated. none leaves every reading to weights."),
		realKey("epsilon", &f.Epsilon, aboveZero, "auto", "The kernel's bandwidth."),
		choiceKey("metric", &f.Metric, []Metric{Whitened, Euclidean}, "How the kernel measures distance."),
		choiceKey("formula", &f.Formula, []Formula{G2, G1}, "Which kernel formula gives the gain."),
		choiceKey("solver", &f.Solver, []Solver{SolverAuto, SolverDense, SolverLowRank, SolverLattice, SolverIterate}, "How the kernel's system is solved."),
		switchKey("safeguards", &f.Safeguards, "Set false for the textbook scheme."),
		realKey("radius", &f.Radius, aboveZero, "auto", "The number of links between states at which a reading's effect has faded to 0."),
		realKey("inflation", &f.Inflation, aboveZero, "auto", "Widens the cloud by this factor after each sampled update. 1 is off."),
		realKey("jitter", &f.Jitter, zeroToOne, "", "The share of the cloud's variance redrawn after each sampled update. 0 is off."),
		realKey("scatter", &f.Scatter, zeroToOne, "", "The share of the cloud's variance that resampling adds to each copy."),
		realKey("lambda", &f.Lambda, aboveZero, "auto", "For the weighted method: the larger, the more is left to the weights."),
		wholeKey("points", &f.Points, 8, 1_000_000, "auto", "For the grid method: points on each axis."),
		basisKey("basis", f, "For the galerkin gain: a family of functions, or a list of formulas."),
		wholeKey("degree", &f.Degree, 1, 30, "", "For the galerkin gain: the degree of the polynomials. The default is 3."),
		wholeKey("centres", &f.Centres, 1, 10_000, "auto", "For the rkhs gain: how many basis functions."),
		realKey("ridge", &f.Ridge, aboveZero, "auto", "For the rkhs gain: the regularisation."),
	}
}

var defaultFilter = Filter{
	Method: FPF, Particles: 500, Gain: GainKernel, Metric: Whitened, Formula: G2, Solver: SolverAuto,
	Safeguards: true, Basis: BasisPolynomial, Degree: 3,
}

// DefaultFilter is the settings of a model that has no filter: block.
func DefaultFilter() Filter { return defaultFilter }

func (o *Output) keys() []key {
	return []key{
		realKey("every", &o.Every, aboveZero, "", "Adds rows of estimates on a regular grid of this spacing."),
		trajectoriesKey("trajectories", &o.Trajectories, "How many particles' paths to write. The default is 20."),
		snapshotsKey("particles", o, "When to write the whole cloud: a word, or a list of times."),
		switchKey("predictions", &o.Predictions, "Writes the distribution of each reading given the earlier ones, and where each reading fell in it."),
		switchKey("smooth", &o.Smooth, "Writes smoothed.csv: the estimates given all the data, the later readings too."),
	}
}

var defaultOutput = Output{Trajectories: 20, Particles: ParticlesLast}

// DefaultOutput is the settings of a model that has no output: block.
func DefaultOutput() Output { return defaultOutput }

// keys are those of table:, and with fileKey those of each item of data:.
func (d *DataFile) keys() []key {
	late := realKey("late", &d.Late, zeroOrUp, "", "How long a live row is held, in units of t, so that rows can be put in order.")
	late.write = func() *node { return textNode(when(d.Late > 0, expr.Number(d.Late))) }
	return []key{
		textKey("sheet", &d.Sheet, nil, "The sheet of a workbook, or the file in a zip archive, by name or number."),
		whereKey("where", &d.Where, "Keeps only the rows that have these values in these columns."),
		timeKey("time", d, "The time column, a list of columns that hold its parts, or none to count the rows."),
		textKey("time_format", &d.TimeFormat, checkTimeFormat, "How the time is spelled, in strftime's letters, such as %d%m%y."),
		realKey("time_scale", &d.TimeScale, aboveZero, "", "Multiplies the time column, as 1e-9 does for nanoseconds."),
		columnsKey("columns", &d.Columns, "The column for each observation or input whose name differs."),
		spellingsKey("missing", &d.Missing, "More spellings of \"not observed\"."),
		choiceKey("date_order", &d.DateOrder, []string{"dmy", "mdy", "ymd"}, "Whether the day, the month or the year comes first in 01/02/03."),
		choiceKey("repeats", &d.Repeats, []string{"keep", "skip"}, "Whether a sampled value that equals the one before it is a new reading."),
		choiceKey("snap", &d.Snap, []string{"nearest", "never"}, "Whether each row is moved to the nearest tick."),
		late,
		choiceKey("bad_rows", &d.BadRows, []string{"stop", "skip"}, "Whether a row that cannot be used ends the run, or is dropped with a warning."),
		choiceKey("decimal", &d.Decimal, []string{"point", "comma"}, "The decimal mark."),
		separatorKey("separator", &d.Separator, "What parts the columns: a word, or the character."),
		textKey("encoding", &d.Encoding, checkEncoding, "The text encoding, such as windows-1251."),
		textKey("zone", &d.Zone, checkZone, "The time zone of dates that give none, such as Europe/Paris or +05:30."),
	}
}

var fileKey = key{name: "file", shape: "text", help: "The path, from the model's folder; - is standard input."}

var defaultTable = DataFile{TimeScale: 1}

func keyNames(keys []key) []string {
	names := make([]string, len(keys))
	for k := range keys {
		names[k] = keys[k].name
	}
	return names
}

// otherNames are what other tools call our keys.
var otherNames = map[string]string{
	"state": "signal", "states": "signal", "dynamics": "signal", "parameters": "params", "constants": "params",
	"measurement": "observation", "measurements": "observation", "obs": "observation", "initial": "prior",
	"diffusion": "noise", "sigma": "noise", "sd": "noise", "likelihood": "sample", "distribution": "sample",
	"dt": "step", "stop": "end", "n": "particles", "eps": "epsilon", "path": "file", "delimiter": "separator",
	"sep": "separator", "timezone": "zone", "title": "name",
}

// keyHint advises on an unknown key that is another tool's word, or that belongs to another block.
func keyHint(name string, known []string) string {
	if meant := otherNames[strings.ToLower(name)]; slices.Contains(known, meant) {
		return "did you mean " + mistake.Quote(meant) + "?"
	}
	if mistake.Suggest(name, known) != "" {
		return ""
	}
	for _, home := range []struct {
		where string
		keys  []key
	}{
		{"at the top level, with no indent", topKeys},
		{"under filter:", new(Filter).keys()},
		{"under time:", new(Time).keys()},
		{"under a state in signal:", stateKeys},
		{"under an entry of observation:", observationKeys},
		{"under an entry of scans:", scanKeys},
		{"under output:", new(Output).keys()},
		{"under table:, or an item of data:", new(DataFile).keys()},
	} {
		if slices.Contains(keyNames(home.keys), name) {
			return "it belongs " + home.where
		}
	}
	return ""
}
