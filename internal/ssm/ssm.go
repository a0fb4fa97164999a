// Package ssm is a state-space model as a filter sees it: a few operations, and the traits that a plan is chosen by.
// A model file's formulas are one implementation, and a caller's Go functions are another.
package ssm

import (
	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
)

// Cloud is columns of particles, x[state][particle], with their time and the inputs in force.
type Cloud = expr.Env

// Model is the operations.
type Model interface {
	Traits() *Traits
	// Start fills a cloud with draws of the prior, which are evenly spread if stratified is set. strays may be nil.
	Start(c *Cloud, pool *parallel.Pool, random *sde.Random, stratified bool, strays *sde.Strays) error
	// Transition returns what moves a cloud of n particles through time.
	Transition(n int, pool *parallel.Pool) sde.Transition
	// Sensors returns what gives the density of a reading over a cloud, and its derivatives where there are any.
	Sensors(c *Cloud, pool *parallel.Pool) *evidence.Sensors
	// Supports says where each state can be.
	Supports() []Support
	// Links is the graph of [model.Model.Links]. It may be asked only of a model that is Symbolic.
	Links() [][]int
	// Formulas is the model in full, for a filter that does algebra on it. It is nil unless the model is Symbolic.
	Formulas() *model.Model
}

// Traits is the structure of a model. Nothing in it depends on the settings of a filter.
type Traits struct {
	States       []State
	Observations []Observation
	Inputs       int

	// Groups are the parts of the model that nothing ties together, and Whole is all of them as one.
	Groups []model.Group
	Whole  model.Group

	Symbolic       bool // all of it is formulas
	Linear         bool // the signal is linear, with additive Gaussian noise
	LinearGaussian bool // so are the prior and the readings, and the Kalman filter is exact
	Noiseless      bool // the signal has no noise, random tick or jump
	Correlated     bool // some observations share noise
	// Gaussians says that particles that are Gaussians can follow it. It may take some work to tell.
	Gaussians func() bool
	// Replays is asked only of a model that is Noiseless. It says that its start is a few numbers, which it does not forget.
	Replays func() bool
	Resets  bool // a reading returns some state to 0
	Spans   bool // some observation is continuous or counts events
}

// State is one coordinate of the signal.
type State struct {
	Name     string
	Period   float64 // 0 unless it is an angle
	Integer  bool
	Discrete bool // it takes separate values, whether or not they are marked as whole numbers
	Constant bool // the signal never changes it
	Diffuse  bool // its prior has a density
}

// Observation is one kind of reading.
type Observation struct {
	Name           string
	Kind           model.Kind
	Reads          []int // the states that it depends on
	Noiseless      bool  // it gives a continuous function of the states exactly
	Counts         bool  // its readings, or some of them, have probabilities and not a density
	LikelihoodOnly bool  // its readings have no mean: it has a loglik, or is in a scan
}

// Support is where a state can be.
type Support struct {
	Sure   cloud.Range // its bounds, and the range of a constant's prior
	Likely cloud.Range // also the edges at 0 and 1, if its prior keeps to them and the signal seems to
}

// Around returns the range that an update must keep to. A likely edge holds only while the signal has taken no particle across it.
func (s *Support) Around(x []float64) cloud.Range {
	r := s.Likely
	if r == s.Sure {
		return r
	}
	lo, hi := simd.MinMax(x)
	if lo < r.Lo {
		r.Lo = s.Sure.Lo
	}
	if hi > r.Hi {
		r.Hi = s.Sure.Hi
	}
	return r
}
