package series

import (
	"iter"
	"slices"
)

// Memory is a Source that holds its readings. Any number of filters may read it at once, and none may change it.
type Memory []Reading

// Collect reads a source to its end.
func Collect(source Source) (Memory, error) {
	var all Memory
	for r, err := range source.All() {
		if err != nil {
			return nil, err
		}
		kept := *r
		kept.Values, kept.Inputs = slices.Clone(r.Values), slices.Clone(r.Inputs)
		kept.Rows = slices.Clone(r.Rows)
		all = append(all, kept)
	}
	return all, nil
}

// All yields the readings in order.
func (m Memory) All() iter.Seq2[*Reading, error] {
	return func(yield func(*Reading, error) bool) {
		for k := range m {
			if !yield(&m[k], nil) {
				return
			}
		}
	}
}
