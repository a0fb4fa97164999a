package expr

import "slices"

// Follows reports whether f is the formula g with every state replaced by the next, as neighbours in a vector often are.
// If the states' columns lie end to end, one call of g's Eval then serves both.
func (f *Formula) Follows(g *Formula) bool {
	return slices.Equal(f.program.scalar, g.program.scalar) && slices.EqualFunc(f.program.vector, g.program.vector, func(a, b instruction) bool {
		for k := range b.args {
			if b.args[k].place == inState {
				b.args[k].index++
			}
		}
		return a == b
	})
}
