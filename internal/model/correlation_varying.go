package model

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/fpf/internal/model/expr"
)

// varyingPair is a correlation of two observations that is a formula of t or inputs.
type varyingPair struct {
	pair    [2]int
	formula *expr.Formula
}

// CorrelationVaries reports whether CorrelationAt depends on the time or the inputs.
func (m *Model) CorrelationVaries() bool { return len(m.varying) > 0 }

// CorrelationUsesTime reports whether CorrelationAt depends on the time.
func (m *Model) CorrelationUsesTime() bool {
	return slices.ContainsFunc(m.varying, func(v varyingPair) bool { return v.formula.UsesTime() })
}

// CorrelationAt returns the correlation of the observations' noises at env's time and inputs, or nil if there is none.
// The caller must not change it. It fails if no noises can have that correlation.
func (m *Model) CorrelationAt(env *expr.Env) ([][]float64, error) {
	if !m.CorrelationVaries() {
		return m.Correlation, nil
	}
	n := len(m.Correlation)
	data := slices.Concat(m.Correlation...)
	var scratch expr.Scratch
	for _, v := range m.varying {
		rho := v.formula.Scalar(env, &scratch)
		if !(math.Abs(rho) < 1) {
			return nil, fmt.Errorf("%s gave %v at t = %s, and it must be strictly between -1 and 1", v.formula.Label, rho, expr.Number(env.T))
		}
		data[v.pair[0]*n+v.pair[1]], data[v.pair[1]*n+v.pair[0]] = rho, rho
	}
	var cholesky mat.Cholesky
	if n > 2 && !cholesky.Factorize(mat.NewSymDense(n, data)) {
		return nil, fmt.Errorf("%s: at t = %s no noises can have the observations' correlations, as their matrix is not positive definite",
			m.varying[0].formula.Label, expr.Number(env.T))
	}
	return slices.Collect(slices.Chunk(data, n)), nil
}

// correlationText is the coefficient of two observations, the earlier first, as a number or a formula.
func (m *Model) correlationText(a, b int) string {
	for _, v := range m.varying {
		if v.pair == [2]int{a, b} {
			return v.formula.Expanded()
		}
	}
	return expr.Number(m.Correlation[a][b])
}
