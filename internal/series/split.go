package series

import "slices"

// Split returns r as readings at one time, in each of which the values see that reading's inputs. All but the first
// are Repeats, and the last restores the inputs that hold from then on. It returns nil if r will do as it is.
func (r *Reading) Split() []Reading {
	if !slices.ContainsFunc(r.Values, func(v Value) bool { return v.Inputs != nil }) {
		return nil
	}
	empty := *r
	empty.Values = nil
	parts := []Reading{empty}
	empty.Repeat, empty.Doses = true, nil
	partWith := map[*[]float64]int{nil: 0}
	for _, v := range r.Values {
		at, known := partWith[v.Inputs]
		if !known {
			at, partWith[v.Inputs] = len(parts), len(parts)
			parts = append(parts, empty)
			parts[at].Inputs = *v.Inputs
		}
		v.Inputs = nil
		parts[at].Values = append(parts[at].Values, v)
	}
	return append(parts, empty)
}
