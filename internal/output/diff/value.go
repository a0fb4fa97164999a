package diff

import (
	"math"
	"strconv"
	"strings"
)

// A value is a cell of a table or a leaf of a JSON document.
type value struct {
	text     string
	number   float64
	isNumber bool
}

// absent stands for a cell that a short row lacks.
const absent = "(no cell)"

func parseValue(text string) value {
	text = strings.TrimSpace(text)
	number, err := strconv.ParseFloat(text, 64)
	if isNaN(text) {
		number, err = math.NaN(), nil
	}
	return value{text: text, number: number, isNumber: err == nil}
}

func (v value) finite() bool {
	return v.isNumber && !math.IsNaN(v.number) && !math.IsInf(v.number, 0)
}

func isNaN(text string) bool {
	return len(text) <= len("-nan") && strings.EqualFold(strings.TrimLeft(text, "+-"), "nan")
}

// A gap is how far two values that disagree are from each other.
type gap struct {
	size   float64 // |a − b|; NaN unless both are finite numbers
	sd     float64 // the posterior sd it was held against, or 0
	excess float64 // size over what is allowed, which ranks gaps; +Inf when there is no size
}

// measure reports whether a and b disagree, and by how much. A NaN disagrees
// with everything, itself included. A positive period makes the values angles.
func (o Options) measure(a, b value, sd, period float64) (gap, bool) {
	if !a.finite() || !b.finite() {
		same := a.text == b.text
		if a.isNumber && b.isNumber {
			same = a.number == b.number
		}
		return gap{size: math.NaN(), excess: math.Inf(1)}, !same
	}
	size := math.Abs(a.number - b.number)
	if period > 0 {
		size = math.Abs(math.Remainder(size, period))
	}
	scale := max(math.Abs(a.number), math.Abs(b.number))
	allowed := o.Atol + o.Rtol*scale + o.SDs*sd
	if size <= allowed {
		return gap{}, false
	}
	if allowed == 0 {
		allowed = scale // with no tolerance at all, rank by relative size
	}
	return gap{size: size, sd: sd, excess: size / allowed}, true
}
