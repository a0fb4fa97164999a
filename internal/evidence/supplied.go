package evidence

import (
	"fmt"
	"math"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// Function is a likelihood written in Go. It sets logLik to log p(y | x) at each particle, for a reading y at time t.
type Function func(logLik []float64, x [][]float64, t, y float64) error

// supplied is one reading whose likelihood is a Function. Nothing is known of it but its values.
type supplied struct {
	sensors  *Sensors
	value    series.Value
	moved    bool // the particles may have left where the signal put them
	logLik   []float64
	reads    []int
	forecast [1]Forecast
}

func (g *supplied) begin(s *Sensors, v series.Value) error {
	g.sensors, g.value, g.moved = s, v, false
	g.logLik, g.reads = parallel.Resize(g.logLik, s.size()), append(g.reads[:0], s.StateColumn...)
	g.forecast[0] = Forecast{Observation: v.Observation, Innovation: math.NaN()}
	err := g.Evaluate()
	g.moved = true
	return err
}

func (g *supplied) name() string { return g.sensors.Model.Observations[g.value.Observation].Name }

func (g *supplied) Evaluate() error {
	s := g.sensors
	simd.Fill(g.logLik, math.NaN()) // so that an entry left unset is found
	if err := s.Functions[g.value.Observation](g.logLik, s.Env.X, s.Env.T, g.value.Y); err != nil {
		return fmt.Errorf("at t = %s, the sensor of %s failed: %w", sde.TimeText(s.Env.T), g.name(), err)
	}
	for i, v := range g.logLik {
		if v <= math.MaxFloat64 {
			continue
		}
		if !g.moved {
			return sde.BadValue(s.Model, "the sensor of "+g.name(), nil, v, s.Env, i)
		}
		g.logLik[i] = math.Inf(-1)
	}
	return nil
}

func (g *supplied) Residuals(*cloud.Ensemble) (*Residuals, error) {
	return nil, fmt.Errorf("the sensor of %s gives no mean and variance, which this method needs", g.name())
}

func (g *supplied) LogLik() []float64     { return g.logLik }
func (g *supplied) Reads() []int          { return g.reads }
func (g *supplied) Forecasts() []Forecast { return g.forecast[:] }
func (g *supplied) Impossible() error     { return g.sensors.impossible(g.value.Observation) }
func (g *supplied) Form() Form            { return Form{Count: 1, Opaque: true} }
func (g *supplied) Part(int) Evidence     { return g }
