package dist

import "math"

// at returns one particle's arguments, and the family that they are for. That is nil if they are invalid.
func (a *arguments) at(f *family, k int) (*family, point) {
	var p point
	valid := true
	for j, parameter := range f.parameters {
		p[j] = a[j][k]
		valid = valid && parameter.holds(p[j])
	}
	if valid && (f != uniform || p[0] < p[1]) {
		return f, p
	}
	return f.limit(p)
}

// limit returns what the family tends to where an argument is at an open end of its range, such as an sd of 0 or a mean
// that has overflowed. Mostly that is a single value, which is infinite if the distribution runs off or spreads out.
func (f *family) limit(p point) (*family, point) {
	for j, parameter := range f.parameters {
		nearest := min(max(p[j], -math.MaxFloat64), math.MaxFloat64)
		if !parameter.holds(nearest) && p[j] != 0 {
			return nil, p
		}
	}
	mean, variance := f.moments(p)
	switch {
	case f == uniform && p[0] > p[1], f == student && p[0] == 0:
		return nil, p
	case f == student && math.IsInf(p[0], 1):
		return (&arguments{{p[1]}, {p[2]}}).at(normal, 0)
	case f == negBinomial && math.IsInf(p[1], 1):
		return (&arguments{{p[0]}}).at(poisson, 0)
	case f == negBinomial && p[1] == 0:
		mean = 0
	case math.IsNaN(mean):
		return nil, p
	case variance > 0 && !math.IsInf(mean, 0):
		mean = math.Inf(1)
	}
	return pointMass, point{mean}
}
