// Package model reads a YAML model file into a checked [Model], whose formulas evaluate themselves on a cloud.
//
// Loading reports every mistake at once, each with its file, line and a suggestion. Vectors are written out, and
// params and lets are folded into the formulas, so the rest of the program sees only scalar states and observations.
package model

import (
	"math"

	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/model/yamlfile"
)

// Model is a filtering problem, the settings to solve it with, and the files that it draws on.
type Model struct {
	Path, Name string // the file, and its name: key or else its stem
	Problem
	Settings
	Sources
	Unknowns []Unknown // the params that a fit is to find

	written *yamlfile.Node // the blocks that hold formulas, as written, with their defaults filled in
	origin  origin
}

// Problem is all that the values of the params decide: the signal, its readings and its prior. [Model.Bind] renews it.
type Problem struct {
	States       []State
	Observations []Observation
	Given        []Input  // the inputs that the data gives
	Inputs       []string // every element of Env.Inputs: the Given ones, and then those that a [Ledger] works out
	Indices      []Index
	Scans        []Scan
	Reports      []Report
	Draws        []Draw
	Jumps        []Jump
	Doses        []Dose

	// Motions counts the independent Brownian motions. Correlation between states is folded into their noise terms.
	Motions int
	// Correlation is that of the observations' Gaussian noises: full and positive definite, or nil if there is none.
	// It joins only two continuous observations, or two normal samples whose sd reads no state.
	// A coefficient that is a formula is NaN here, so take the values from [Model.CorrelationAt].
	Correlation [][]float64
	varying     []varyingPair
	// PriorOrder lists the states so that each comes after those that its prior uses.
	PriorOrder []int

	params []param
	lasts  []expr.Last
}

// Settings say how a problem is solved, and what is written of it.
type Settings struct {
	Seed   uint64
	Time   Time
	Filter Filter
	Output Output
}

// Sources are the files that a model names.
type Sources struct {
	Data  []DataFile
	Table DataFile // the table: block, for a file that is not in Data; Data has it merged in already
	By    string   // the column that tells series apart, or "" if the data is one series
	Maps  []Map

	// PriorFile is the file of samples that stands for every State.Prior, or "". Whoever reads it fills the next two.
	PriorFile    string
	PriorSamples [][]float64
	PriorWeights []float64
}

// State is one coordinate of the signal. It follows dX = Drift dt + Σ Scale dB (Itô), or takes the value Next at each tick.
type State struct {
	Name    string
	Drift   *expr.Formula      // never nil
	Noise   []NoiseTerm        // none when the noise is 0
	Next    *dist.Distribution // nil unless the state steps; it may read the draws
	Lo, Hi  float64            // ±Inf when unbounded
	Period  float64            // 0 unless the state is an angle
	Prior   *dist.Distribution
	Integer bool // no update may take it off the whole numbers
	// Separate says that it takes only separate values: it is an integer, or a count or a regime that was not marked as one.
	Separate bool
	Jumps    bool // some jump sets it, at a rate
	Dosed    bool // some dose sets it
	Resets   bool // it is in the Resets of an observation
}

// Diffuses reports whether the state has drift or noise.
func (s *State) Diffuses() bool {
	drift, constant := s.Drift.Constant()
	return !constant || drift != 0 || len(s.Noise) > 0
}

// Still reports whether the signal never changes the state, which makes it an unknown parameter.
func (s *State) Still() bool {
	return !s.Diffuses() && s.Next == nil && !s.Jumps && !s.Dosed && !s.Resets
}

// Bounded reports whether the state has a bound on either side.
func (s *State) Bounded() bool { return !math.IsInf(s.Lo, -1) || !math.IsInf(s.Hi, 1) }

// NoiseTerm is one Brownian motion's part in a state. A state has at most one for each motion.
type NoiseTerm struct {
	Motion int
	Scale  *expr.Formula
}

// Observation is one column of data and how it depends on the states.
type Observation struct {
	Name   string
	Kind   Kind
	H      *expr.Formula      // h of a continuous observation, or the rate of events
	Noise  *expr.Formula      // continuous; it may read t and inputs, but no state
	Values Values             // continuous
	Sample *dist.Distribution // sampled; in a scan, that of the whole scan
	Target *dist.Distribution // in a scan, that of the target's own row; else nil
	Every  float64            // the spacing of simulated readings; 0 when not given
	Period float64            // sampled; 0 unless the reading is an angle
	Resets []int              // the states that return to 0 after each of its rows
	// Matched says that it is an exact reading of separate values. It has a probability, that of matching, and no density.
	Matched bool
}

// Exact reports whether the observation is normal(mean, 0), a reading with no noise.
func (o *Observation) Exact() bool {
	if o.Sample == nil {
		return false
	}
	_, exact := o.Sample.Exact()
	return exact
}

// Kind is how an observation is made.
type Kind string

// The kinds of observation.
const (
	Continuous Kind = "continuous" // dZ = h dt + noise dW
	Sampled    Kind = "sampled"    // a draw from a distribution at one time
	Events     Kind = "events"     // a count from a Poisson process
)

// Values is what the column of a continuous observation holds.
type Values string

// The forms of a continuous column.
const (
	Path       Values = "path"
	Increments Values = "increments"
	Rate       Values = "rate"
)

// DataFile says how to read one table. An empty string leaves that choice to the reader.
type DataFile struct {
	File       string              // valid from the working directory; "-" is standard input
	Time       string              // the time column
	TimeWith   []string            // more columns, whose cells are joined to it
	TimeFormat string              // in strftime's letters
	Sheet      string              // of a workbook, or a file in an archive
	Where      map[string][]string // column → the values of the rows to keep
	Repeats    string              // keep or skip
	Snap       string              // nearest or never
	Late       float64             // how long a live row is held, in units of t
	BadRows    string              // stop or skip
	TimeScale  float64             // 1 when not given
	Columns    map[string]string   // observation or input → column
	Missing    []string            // more spellings of "not observed", as written
	DateOrder  string              // dmy, mdy or ymd
	Decimal    string              // point or comma
	Separator  string              // the character itself; " " stands for any run of blanks
	Encoding   string
	Zone       string // of dates that name none
}

// Time is the span of a run and how the signal steps through it.
type Time struct {
	Start, End Moment
	Step       float64 // the longest step, and the time between ticks; 0 is auto
	Scheme     Scheme
	Unit       Unit // "" when not given
}

// Moment is a time given in the model.
type Moment struct {
	Set    bool
	Value  float64 // 0 for a date
	Text   string  // a date or a plain number as written, with all its digits; else Value's shortest text
	IsDate bool
}

// Scheme integrates the drift.
type Scheme string

// The schemes.
const (
	Euler Scheme = "euler"
	RK4   Scheme = "rk4"
)

// Unit is one unit of t when the data has dates.
type Unit string

// The units of time.
const (
	Second Unit = "second"
	Minute Unit = "minute"
	Hour   Unit = "hour"
	Day    Unit = "day"
	Week   Unit = "week"
	Month  Unit = "month"
	Year   Unit = "year"
)

// Filter holds the settings of the filter: block.
type Filter struct {
	Method        Method
	Particles     int
	Tolerance     float64 // the Monte Carlo error wanted, in posterior sds; 0 for none
	Gain          Gain
	Epsilon       float64 // 0 is auto
	Metric        Metric
	Formula       Formula
	Radius        float64 // in links; 0 is auto
	Inflation     float64 // 0 is auto
	Jitter        float64
	Scatter       float64
	Safeguards    bool
	Solver        Solver
	Lambda        float64 // weighted; 0 is auto
	Points        int     // of the grid, on each axis; 0 is auto
	Basis         Basis   // galerkin
	BasisFormulas []*expr.Formula
	Degree        int
	Centres       int     // rkhs; 0 is auto
	Ridge         float64 // rkhs; 0 is auto

	// These have no keys.
	OwnGain        bool // the caller brings a gain solver
	LikelihoodOnly bool // no other diagnostics are wanted
	NeverResamples bool // for the bootstrap method, whose likelihood is then smooth in the params
}

// Inflates reports whether the settings ask for a fixed inflation.
func (f *Filter) Inflates() bool { return f.Inflation != 0 && f.Inflation != 1 }

// Method is a filter.
type Method string

// The methods.
const (
	FPF       Method = "fpf"
	Classic   Method = "classic"
	Weighted  Method = "weighted"
	Bootstrap Method = "bootstrap"
	EnKF      Method = "enkf"
	Kalman    Method = "kalman"
	Grid      Method = "grid"
)

// Methods lists every method, the default first.
var Methods = []Method{FPF, Classic, Weighted, Bootstrap, EnKF, Kalman, Grid}

// Gain is a way to approximate the gain function.
type Gain string

// The gains.
const (
	GainKernel   Gain = "kernel"
	GainConstant Gain = "constant"
	GainGalerkin Gain = "galerkin"
	GainRKHS     Gain = "rkhs"
	GainNone     Gain = "none"
)

// Metric is how the kernel measures distance.
type Metric string

// The metrics.
const (
	Whitened  Metric = "whitened"
	Euclidean Metric = "euclidean"
)

// Formula is one of the two kernel formulas for the gain.
type Formula string

// The gain formulas.
const (
	G2 Formula = "g2"
	G1 Formula = "g1"
)

// Solver is how the kernel's linear system is solved.
type Solver string

// The solvers.
const (
	SolverAuto    Solver = "auto"
	SolverDense   Solver = "dense"
	SolverLowRank Solver = "lowrank"
	SolverLattice Solver = "lattice"
	SolverIterate Solver = "iterate"
)

// Basis is the family of functions for the Galerkin gain.
type Basis string

// The bases.
const (
	BasisPolynomial Basis = "polynomial"
	BasisPOD        Basis = "pod"
	BasisFormulas   Basis = "formulas" // those in Filter.BasisFormulas
)

// Output holds the settings of the output: block.
type Output struct {
	Every         float64 // 0 for no extra rows
	Trajectories  int     // AllTrajectories for all
	Particles     Particles
	ParticleTimes []float64 // strictly increasing
	Predictions   bool
	Smooth        bool
}

// AllTrajectories is Output.Trajectories when every particle's path is wanted.
const AllTrajectories = -1

// Particles says when the whole cloud is written.
type Particles string

// When to write the cloud.
const (
	ParticlesLast  Particles = "last"
	ParticlesAll   Particles = "all"
	ParticlesNone  Particles = "none"
	ParticlesTimes Particles = "times" // those in Output.ParticleTimes
)

// StateNames lists the states' names in the order of the cloud's columns.
func (m *Model) StateNames() []string {
	names := make([]string, len(m.States))
	for k, s := range m.States {
		names[k] = s.Name
	}
	return names
}

// ObservationNames lists the observations' names in order.
func (m *Model) ObservationNames() []string {
	names := make([]string, len(m.Observations))
	for k, o := range m.Observations {
		names[k] = o.Name
	}
	return names
}
