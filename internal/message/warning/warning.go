// Package warning describes what a user should know about a result that was nevertheless produced.
package warning

import "fmt"

// Kind says what a warning is about, so that a script or the manual can refer to it without quoting its text.
type Kind string

// Warnings about the data.
const (
	TimeColumn   Kind = "time-column"   // which column is the time, or what its numbers mean, was in doubt
	TimeZone     Kind = "time-zone"     // dates with and without a zone are mixed
	RowOrder     Kind = "row-order"     // rows were sorted, or many share a time
	LeftOut      Kind = "left-out"      // lines, columns or values were not used
	EmptyColumn  Kind = "empty-column"  // a column has no value at all
	PooledSeries Kind = "pooled-series" // one table seems to hold several series
	HeldValues   Kind = "held-values"   // a column seems to repeat a sensor's last value
	MissingInput Kind = "missing-input" // an input is held where the data lacks it
	LongCount    Kind = "long-count"    // a count covers more than its usual period
	OddValues    Kind = "odd-values"    // numbers carry flags, or look like a code for "missing"
	ColumnOrder  Kind = "column-order"  // columns with no names were taken in the model's order
	OffTicks     Kind = "off-ticks"     // rows drift round their ticks
	BadRows      Kind = "bad-rows"      // rows that could not be used were dropped, as asked
	NotAPath     Kind = "not-a-path"    // a continuous observation looks like separate samples
)

// Warnings about a filter's run.
const (
	FarReading       Kind = "far-reading"
	LargeInnovations Kind = "large-innovations"
	Collapsed        Kind = "collapsed"
	LostParticles    Kind = "lost-particles"
	PartialReport    Kind = "partial-report"
	EdgeOfCloud      Kind = "edge-of-cloud"
	MonteCarloError  Kind = "monte-carlo-error"
	SecondOpinion    Kind = "second-opinion"
	BiasedGain       Kind = "biased-gain"
	ThrownCloud      Kind = "thrown-cloud"
	LimitedMoves     Kind = "limited-moves"
	UnheardState     Kind = "unheard-state"
	LongStep         Kind = "long-step"
	StaggeredPaths   Kind = "staggered-paths"
	ToleranceNotMet  Kind = "tolerance-not-met"
	FarSmoothed      Kind = "far-smoothed"
	FailedDraws      Kind = "failed-draws"
	CoarseGrid       Kind = "coarse-grid"
)

// Warnings about a fit.
const (
	ImpossibleStart       Kind = "impossible-start" // the likelihood is 0 at the model's own values
	Undetermined          Kind = "undetermined"
	OnBound               Kind = "on-bound"
	SeveralMaxima         Kind = "several-maxima"
	NotConverged          Kind = "not-converged"
	NotMixed              Kind = "not-mixed"
	NoisyLikelihood       Kind = "noisy-likelihood"
	ApproximateLikelihood Kind = "approximate-likelihood"
)

// Warnings about any command.
const (
	IdleSetting Kind = "idle-setting" // a flag or key had no effect
	NoLocks     Kind = "no-locks"     // the output folder cannot be locked against a second writer
	RoughGain   Kind = "rough-gain"   // a gain was solved only roughly, or not at all
)

// Warning is one remark on a result: its cause, and what to try.
type Warning struct {
	Kind Kind
	Text string
}

// New formats a warning.
func New(kind Kind, format string, args ...any) Warning {
	return Warning{kind, fmt.Sprintf(format, args...)}
}

// String is the line that a terminal shows.
func (w Warning) String() string { return "warning: " + w.Text }

// Texts lists the warnings' texts. The list is never nil.
func Texts(warnings []Warning) []string {
	texts := make([]string, len(warnings))
	for i, w := range warnings {
		texts[i] = w.Text
	}
	return texts
}
