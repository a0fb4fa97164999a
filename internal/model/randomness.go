package model

import (
	"slices"

	"example.com/fpf/internal/model/dist"
)

// Noisy reports, for each state, whether it takes in fresh randomness of its own between readings:
// from its noise, from a next that is random or uses a random draw, or from a jump.
func (p *Problem) Noisy() []bool {
	noisy := make([]bool, len(p.States)+len(p.Draws))
	random := func(d *dist.Distribution) bool {
		return d != nil && (d.Random() || slices.ContainsFunc(d.States(), func(k int) bool { return k >= len(p.States) && noisy[k] }))
	}
	for j, draw := range p.Draws {
		noisy[len(p.States)+j] = random(draw.Value)
	}
	for k, s := range p.States {
		noisy[k] = len(s.Noise) > 0 || s.Jumps || random(s.Next)
	}
	return noisy[:len(p.States)]
}

// Stirred reports, for each state, whether fresh randomness reaches it, directly or through the states that move it.
// Copies of a particle come apart by themselves in just those states.
func (p *Problem) Stirred() []bool {
	readers := make([][]int, len(p.States)+len(p.Draws))
	link := func(reader int, reads []int) {
		for _, k := range reads {
			readers[k] = append(readers[k], reader)
		}
	}
	for k, s := range p.States {
		link(k, s.Drift.States())
		if s.Next != nil {
			link(k, s.Next.States())
		}
	}
	for j, draw := range p.Draws {
		link(len(p.States)+j, draw.Value.States())
	}
	stirred := make([]bool, len(readers))
	var stir func(k int)
	stir = func(k int) {
		if stirred[k] {
			return
		}
		stirred[k] = true
		for _, reader := range readers[k] {
			stir(reader)
		}
	}
	for k, noisy := range p.Noisy() {
		if noisy {
			stir(k)
		}
	}
	return stirred[:len(p.States)]
}
