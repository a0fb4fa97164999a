// Package fpf estimates the hidden state of a stochastic system from noisy readings, with the feedback particle filter.
//
// [Load] a model, make a [Filter] of it with [New], and give that its readings one at a time with [Filter.Observe].
// The results are those that the command fpf run gives for the same rows. [Options] lets Go functions take the place
// of the model's signal, of a sensor's likelihood or of the gain solver.
//
// A cloud of particles is always a list of columns, x[state][particle], in the order of [Model.States].
package fpf

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"golang.org/x/exp/rand" //nolint:staticcheck // its PCG source is fixed, so saved results stay valid

	"example.com/fpf/internal/data"
	"example.com/fpf/internal/evidence"
	"example.com/fpf/internal/filter/plan"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/yamlfile"
	"example.com/fpf/internal/ssm"
)

// Model is a checked model file. It never changes, so it can serve many filters, on any goroutines.
type Model struct {
	parsed *model.Model
	text   []byte
	set    []string
}

// Load reads a model file, but not the data that it names. Each of set changes one key, as "params.noise=0.2" does.
func Load(path string, set ...string) (*Model, error) {
	text, err := yamlfile.Read(path)
	if err != nil {
		return nil, err
	}
	return parse(path, text, set)
}

// Parse is [Load] for the text of a model. Any file that it names is found from the working folder.
func Parse[Text string | []byte](text Text, set ...string) (*Model, error) {
	return parse("model", []byte(string(text)), set)
}

func parse(path string, text []byte, set []string) (*Model, error) {
	m, err := model.Parse(path, text, model.Options{Set: set})
	if err == nil && m.PriorFile != "" {
		m.PriorSamples, m.PriorWeights, err = data.ReadPrior(m)
	}
	if err != nil {
		return nil, err
	}
	return &Model{m, text, slices.Clone(set)}, nil
}

// States lists the names of the states. A vector has one for each member.
func (m *Model) States() []string {
	if m == nil || m.parsed == nil {
		return nil
	}
	return m.parsed.StateNames()
}

// Class returns the number that stands in [Values] for one of an input's levels.
func (m *Model) Class(input, level string) (float64, error) {
	k := -1
	if m != nil && m.parsed != nil {
		k = slices.IndexFunc(m.parsed.Given, func(in model.Input) bool { return in.Name == input && in.Levels != nil })
	}
	if k < 0 {
		return 0, mistake.New("%s is not an input with levels, so its value must be a number", mistake.Quote(input))
	}
	in := &m.parsed.Given[k]
	if in.Level(level) == 0 {
		return 0, mistake.New("%s is not among the levels of %s, which are %s", mistake.Quote(level), input, in.ListLevels())
	}
	return model.Code(in.Level(level)), nil
}

// Options changes how a model is filtered. A zero field leaves the model's own setting.
type Options struct {
	Method    string // as filter.method in the model
	Particles int
	Seed      uint64
	Threads   int // 0 is one. The results do not depend on it

	// Dynamics takes the place of the model's signal. It moves every particle of x, in place, from one time to a later one,
	// and draws any noise from random. The model's bounds, periods and resets still apply.
	Dynamics func(x [][]float64, from, to float64, random *rand.Rand) error
	// Sensors take the place of the likelihoods of the sampled observations that they are named for.
	Sensors map[string]Sensor
	// Gain takes the place of the gain solver, in the methods fpf and classic.
	Gain GainSolver
}

// A Sensor sets logLik[i] to the log-density of the reading y at time t, given particle i of x. That is −Inf where the
// reading is impossible. It may be called several times for one reading, as the particles move, and must not change x.
type Sensor func(logLik []float64, x [][]float64, t, y float64) error

// apply returns the model with the options' settings, checked as those in a file are.
func (o *Options) apply(m *Model) (*model.Model, error) {
	if m == nil || m.parsed == nil {
		return nil, mistake.New("there is no model; get one from Load or Parse")
	}
	const mostThreads = 4096
	if o.Threads < 0 || o.Threads > mostThreads {
		return nil, mistake.New("Options.Threads must be from 0 to %d, not %d", mostThreads, o.Threads)
	}
	set := slices.Clone(m.set)
	if o.Method != "" {
		set = append(set, "filter.method="+strconv.Quote(o.Method))
	}
	if o.Particles != 0 {
		set = append(set, "filter.particles="+strconv.Itoa(o.Particles))
	}
	if len(set) > len(m.set) {
		var err error
		if m, err = parse(m.parsed.Path, m.text, set); err != nil {
			return nil, err
		}
	}
	own := *m.parsed
	own.Seed = cmp.Or(o.Seed, own.Seed)
	if own.Filter.Tolerance > 0 && o.Particles == 0 && plan.Of(&own).Particles {
		return nil, &mistake.Error{File: own.Path, Message: "filter.tolerance needs all the data at once", Hint: "remove it, and give the number of particles"}
	}
	own.Filter.Tolerance = 0
	return &own, nil
}

// functions returns the caller's parts of a model.
func (o *Options) functions(m *model.Model) (own ssm.Functions, err error) {
	if dynamics := o.Dynamics; dynamics != nil {
		if len(m.Doses) > 0 {
			return own, mistake.New("Dynamics takes the place of the signal, so it must give the doses too; remove jumps.%s", m.Doses[0].Name)
		}
		own.Dynamics = func(x [][]float64, from, to float64, random *rand.Rand) (err error) {
			defer catch(&err)
			return dynamics(x, from, to, random)
		}
	}
	own.Sensors = map[int]evidence.Function{}
	names := m.ObservationNames()
	for _, name := range slices.Sorted(maps.Keys(o.Sensors)) {
		j, sensor := slices.Index(names, name), o.Sensors[name]
		switch {
		case j < 0:
			return own, &mistake.Error{Message: "Options.Sensors names " + mistake.Quote(name) + ", which is not an observation of the model", Hint: mistake.Suggest(name, names)}
		case sensor == nil:
			return own, mistake.New("the sensor of %s is nil", name)
		case m.Observations[j].Kind != model.Sampled:
			return own, mistake.New("a Sensor gives the likelihood of a sampled reading, and %s is not one", name)
		case m.Observations[j].Target != nil:
			return own, mistake.New("%s is in a scan, so a Sensor cannot give its likelihood alone", name)
		case evidence.Correlated(m, j):
			return own, mistake.New("%s is correlated with another observation, so a Sensor cannot give its likelihood alone", name)
		}
		own.Sensors[j] = func(logLik []float64, x [][]float64, t, y float64) (err error) {
			defer catch(&err)
			return sensor(logLik, x, t, y)
		}
	}
	return own, nil
}

// catch, when deferred, turns a panic in a caller's function into its error.
func catch(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("panic: %v", cause)
	}
}
