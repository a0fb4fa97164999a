package main

// arithmetic emits the kernels that are an instruction or two for each element.
func (s isa) arithmetic() {
	unrolls := []int{4, 1}
	for _, kernel := range []struct {
		name string
		op   func(a, b value) value
	}{{"add", s.add}, {"sub", s.sub}, {"mul", s.mul}, {"div", s.div}} {
		s.begin(kernel.name, "func(dst, a, b []float64)")
		dst, a, b := pointer("dst"), pointer("a"), pointer("b")
		s.sweep(length("dst"), unrolls, func(p span) { p.store(dst, kernel.op(p.load(a), p.operand(b))) })
		end()
	}

	s.begin("larger", "func(dst, a, b []float64)")
	dst, a, b := pointer("dst"), pointer("a"), pointer("b")
	s.sweep(length("dst"), unrolls, func(p span) { p.store(dst, s.max(p.load(b), p.operand(a))) })
	end()

	s.begin("mulAdd", "func(dst, a, b, c []float64)")
	dst, a, b, c := pointer("dst"), pointer("a"), pointer("b"), pointer("c")
	s.sweep(length("dst"), unrolls, func(p span) { p.store(dst, s.accumulate(p.load(c), p.load(a), p.operand(b))) })
	end()

	s.begin("addScaled", "func(dst, a, b []float64, scale float64)")
	dst, a, b, scale := pointer("dst"), pointer("a"), pointer("b"), s.scalar("scale")
	s.sweep(length("dst"), unrolls, func(p span) { p.store(dst, s.accumulate(p.load(a), scale, p.operand(b))) })
	end()

	s.begin("affine", "func(dst, x []float64, scale, shift float64)")
	dst, x, scale, shift := pointer("dst"), pointer("x"), s.scalar("scale"), s.scalar("shift")
	s.sweep(length("dst"), unrolls, func(p span) { p.store(dst, s.scaleAndAdd(p.load(x), scale, shift)) })
	end()

	s.begin("clamp", "func(dst, x []float64, lo, hi float64)")
	dst, x, lo, hi := pointer("dst"), pointer("x"), s.scalar("lo"), s.scalar("hi")
	s.sweep(length("dst"), unrolls, func(p span) { p.store(dst, s.min(hi, s.max(lo, p.operand(x)))) })
	end()
}

func (s isa) mulThree() {
	s.begin("mulThree", "func(dst, a, b []float64)")
	dst, a, b := pointer("dst"), pointer("a"), pointer("b")
	s.sweep(length("dst"), []int{4, 1}, func(p span) { p.store(dst, s.mul(s.mul(p.load(dst), p.operand(a)), p.operand(b))) })
	end()
}
