package expr

// Inputs lists the inputs that the formula reads.
func (f *Formula) Inputs() (inputs []int) {
	for _, step := range f.program.scalar {
		if step.op == opInput {
			inputs = append(inputs, step.args[0])
		}
	}
	return inputs
}
