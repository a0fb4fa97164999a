package sde

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
)

const (
	// maxMagnitude is the largest state whose square can still be summed over a cloud.
	maxMagnitude = 1e140
	shownStates  = 12
)

// Evaluate sets dst to a formula's values from particle first on, and fails if one is not finite.
func Evaluate(dst []float64, m *model.Model, f *expr.Formula, env *expr.Env, first int, scratch *expr.Scratch) error {
	f.Eval(dst, env, first, scratch)
	if i := simd.FirstNonFinite(dst); i >= 0 {
		return BadValue(m, f.Label, f.States(), dst[i], env, first+i)
	}
	return nil
}

// BadValue reports a value that a formula must not give, with the time and the particle's state.
// Of a long state it shows the coordinates that the formula reads.
func BadValue(m *model.Model, label string, reads []int, value float64, env *expr.Env, particle int) error {
	message := fmt.Sprintf("%s gave %v at t = %s, where %s", label, value, TimeText(env.T), describe(m, reads, env, particle))
	if fault := m.RangeFault(label, env, particle); fault != "" {
		return &BadValueError{message + ": " + fault, false}
	}
	return &BadValueError{message, len(reads) > 0}
}

// BadValueError is what BadValue returns.
type BadValueError struct {
	message string
	// FromStates is set if the value depends on where the particle is.
	FromStates bool
}

func (e *BadValueError) Error() string { return e.message }

// TimeText writes a time for a message, without the noise of its last digits.
func TimeText(t float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(t, 'g', 15, 64), 64)
	if math.Abs(t) >= 1e21 {
		return fmt.Sprint(rounded)
	}
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

func describe(m *model.Model, reads []int, env *expr.Env, particle int) string {
	if len(m.States) <= shownStates || len(reads) == 0 {
		reads = nil
		for k := range m.States {
			reads = append(reads, k)
		}
	}
	var parts []string
	for _, k := range reads {
		if k >= len(m.States) { // a draw
			continue
		}
		if len(parts) == shownStates {
			parts = append(parts, "...")
			break
		}
		parts = append(parts, fmt.Sprintf("%s = %.6g", m.States[k].Name, env.X[k][particle]))
	}
	return strings.Join(parts, ", ")
}

func firstRunaway(x []float64) int { return firstBeyond(x, maxMagnitude) }

// firstBeyond returns the index of the first value that is NaN or not under the limit in size, or −1.
func firstBeyond(x []float64, limit float64) int {
	if simd.Dot(x, x) < limit*limit {
		return -1
	}
	return slices.IndexFunc(x, func(v float64) bool { return !(math.Abs(v) < limit) })
}

// CheckBounded fails if a state has run away at one of the particles from first up to last.
func CheckBounded(m *model.Model, env *expr.Env, first, last int) error {
	for k, column := range env.X {
		if i := firstRunaway(column[first:last]); i >= 0 {
			return BadValue(m, "the update of "+m.States[k].Name, nil, column[first+i], env, first+i)
		}
	}
	return nil
}

func Runaway(m *model.Model, state int, env *expr.Env, particle int) error {
	drift := m.States[state].Drift
	return fmt.Errorf("%s sends %s towards infinity at t = %s, where %s; if the model should stay bounded, try time.step: auto, or a shorter step",
		drift.Label, m.States[state].Name, TimeText(env.T), describe(m, drift.States(), env, particle))
}
