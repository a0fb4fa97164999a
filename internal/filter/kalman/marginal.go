package kalman

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/fpf/internal/model"
)

// marginal is one state's Gaussian. It is wrapped for an angle, and what lies beyond a bound counts as at the bound.
type marginal struct {
	state    *model.State
	mean, sd float64
}

// wraps reports whether enough of the Gaussian reaches round the circle to matter.
func (m *marginal) wraps() bool { return m.state.Period > 0 && m.sd > m.state.Period/16 }

// harmonics sums term(k, ρₖ) over the Fourier coefficients ρₖ = exp(−k²σ²/2) of the wrapped Gaussian, with σ in radians.
func (m *marginal) harmonics(term func(k, coefficient float64) float64) (sum float64) {
	sd := 2 * math.Pi * m.sd / m.state.Period
	for k := 1.0; k*sd < 9; k++ {
		sum += term(k, math.Exp(-k*k*sd*sd/2))
	}
	return sum
}

func (m *marginal) Moments() (mean, sd float64) {
	if !m.wraps() {
		return m.mean, m.sd
	}
	square := math.Pi*math.Pi/3 + m.harmonics(func(k, rho float64) float64 { return 4 * math.Cos(k*math.Pi) * rho / (k * k) })
	return m.mean, math.Sqrt(square) * m.state.Period / (2 * math.Pi)
}

func (m *marginal) CDF(x float64) float64 {
	offset, turns := x-m.mean, 0.0
	switch period := m.state.Period; {
	case x <= m.state.Lo:
		return 0
	case x >= m.state.Hi && m.sd > 0:
		return 1
	case m.wraps():
		return 0.5 + offset/period + m.harmonics(func(k, rho float64) float64 {
			return rho * math.Sin(2*math.Pi*k*offset/period) / (math.Pi * k)
		})
	case period > 0:
		turns = math.Round(offset / period)
		offset -= turns * period
	}
	if m.sd == 0 && offset == 0 {
		return turns
	}
	return turns + distuv.UnitNormal.CDF(offset/m.sd)
}

func (m *marginal) Quantile(level float64) float64 {
	if m.sd == 0 {
		return m.mean
	}
	if !m.wraps() {
		return m.mean + m.sd*distuv.UnitNormal.Quantile(level)
	}
	x, step := m.mean, m.state.Period/2
	for range 40 {
		step /= 2
		x += math.Copysign(step, level-m.CDF(x))
	}
	return x
}
