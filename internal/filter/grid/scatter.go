package grid

import (
	"math"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/filter/analytic"
)

// scattering is one deposit of a density's nodes where the transition takes them.
type scattering struct {
	*Filter
	source          *density
	cargo           *cargo
	origin, perUnit [2]float64 // turn coordinates into the target's cells
	common          [2]float64 // the sd, in cells, of the noise that is added afterwards
	floor           float64    // the least mass that a stencil need reach down to
	amounts, total  []float64
}

// scatter sets f.trial to the moved density. The noise that all nodes have in common
// is added afterwards, an axis at a time, which is much quicker than node by node.
func (f *Filter) scatter(p *density, target lattice) {
	f.trial.reset(target, len(p.Fields))
	s := scattering{Filter: f, source: p, cargo: f.integrals.load(p, &f.trial), floor: negligible / 10 * greatest(p.Mass)}
	s.amounts, s.total = make([]float64, len(s.cargo.channels)), make([]float64, len(s.cargo.channels))
	least, independent := f.transition.leastNoise(p.Mass)
	widest := 0.0 // of the noise left to each node, in cells
	for k, a := range target.Axes {
		s.origin[k], s.perUnit[k] = a.node(0), a.perUnit()
		if sd := least[k] * s.perUnit[k]; sd*sd >= wideVariance && (k == inner || independent) {
			s.common[k] = sd
		}
		widest = max(widest, greatest(f.transition.sd[k])*s.perUnit[k]-s.common[k])
	}
	if widest > 1 {
		s.depositBlock([2]run{{0, p.Axes[outer].N}, {0, p.Axes[inner].N}})
	} else {
		for n, mass := range p.Mass {
			if mass > 0 {
				s.depositNode(n)
			}
		}
	}
	for k, sd := range s.common {
		for _, channel := range s.cargo.channels {
			if sd > 0 {
				f.sprayer.convolve(&target, channel, k, sd*sd)
			}
		}
	}
	simd.Clamp(f.trial.Mass, f.trial.Mass, 0, math.Inf(1))
	s.cargo.unload()
}

// landing gives a node's mean and the Cholesky factor of its own noise, in the target's cells.
func (s *scattering) landing(n int) (mean, sd [2]float64, cross float64) {
	t := &s.transition
	for k := range mean {
		mean[k], sd[k] = (t.mean[k][n]-s.origin[k])*s.perUnit[k], t.sd[k][n]*s.perUnit[k]
		if common := s.common[k]; common > 0 {
			sd[k] = math.Sqrt(remainder(sd[k]*sd[k], common*common))
		}
	}
	return mean, sd, t.cross[n] * s.perUnit[inner]
}

func (s *scattering) depositNode(n int) {
	s.cargo.amounts(s.total, n)
	mean, sd, cross := s.landing(n)
	s.deposit(newBlur(mean, sd[outer], sd[inner], cross))
}

// deposit adds s.total of a blur, unless that has gone far off the lattice, as one from the far tail may.
func (s *scattering) deposit(b blur) {
	for k := range b.mean {
		a := &s.trial.Axes[k]
		far := 64 * float64(a.N)
		if a.Ring {
			b.mean[k] = analytic.Wrap(b.mean[k], float64(a.N))
		}
		if !(math.Abs(b.mean[k]) < far && b.variance[k] < far*far/256) {
			return
		}
	}
	if b.variance[outer] >= wideVariance || b.variance[inner] >= wideVariance {
		b.reach = math.Sqrt(max(2*math.Log(s.total[0]/s.floor), 9))
	}
	s.sprayer.deposit(&s.trial.lattice, s.cargo.channels, s.total, &b)
}

// each visits the nodes with mass in a block of the source, until visit returns false.
func (s *scattering) each(block [2]run, visit func(node int) bool) {
	for i := range block[outer].count {
		first := (block[outer].first+i)*s.source.stride(outer) + block[inner].first
		for n := first; n < first+block[inner].count; n++ {
			if s.source.Mass[n] > 0 && !visit(n) {
				return
			}
		}
	}
}

// depositBlock halves a block until its nodes land so close together, beside their
// noise, that one Gaussian can stand for them. Wide noise then costs no more than narrow.
func (s *scattering) depositBlock(block [2]run) {
	first, count, apart := s.inspect(block)
	switch {
	case count == 1:
		s.depositNode(first)
	case apart >= 0:
		if block[apart].count == 1 {
			apart = 1 - apart
		}
		whole := block[apart]
		for _, half := range [2]run{{whole.first, whole.count / 2}, {whole.first + whole.count/2, whole.count - whole.count/2}} {
			block[apart] = half
			s.depositBlock(block)
		}
	case count > 1:
		s.depositMerged(block, first)
	}
}

// inspect counts a block's nodes until one is unlike the first, and gives the axis of the
// source that sets them apart; −1 if all are alike.
func (s *scattering) inspect(block [2]run) (first, count, apart int) {
	var centre, noise, allowed [2]float64
	var tilt float64
	apart = -1
	s.each(block, func(n int) bool {
		mean, sd, cross := s.landing(n)
		count++
		if count == 1 {
			first, centre, noise = n, mean, sd
			for k := range allowed {
				allowed[k] = max(0.8*math.Hypot(sd[k], s.common[k]), 0.25)
			}
			if sd[outer] > 0 {
				tilt = cross / sd[outer]
			}
			return true
		}
		across := mean[outer] - centre[outer]
		gap := [2]float64{math.Abs(across), math.Abs(mean[inner] - centre[inner] - tilt*across)}
		for k := range gap {
			if !(gap[k]+4*math.Abs(sd[k]-noise[k]) <= allowed[k]) {
				apart = outer
				if stride := s.source.stride(outer); n/stride == first/stride {
					apart = inner
				}
			}
		}
		return apart < 0
	})
	return first, count, apart
}

// depositMerged deposits the one Gaussian that has the block's mass, mean and covariance.
func (s *scattering) depositMerged(block [2]run, first int) {
	centre, _, _ := s.landing(first)
	clear(s.total)
	var a, b, aa, ab, bb float64
	s.each(block, func(n int) bool {
		s.cargo.amounts(s.amounts, n)
		for c, amount := range s.amounts {
			s.total[c] += amount
		}
		mean, sd, cross := s.landing(n)
		mass, u, v := s.amounts[0], mean[outer]-centre[outer], mean[inner]-centre[inner]
		a, b = a+mass*u, b+mass*v
		aa, ab, bb = aa+mass*(u*u+sd[outer]*sd[outer]), ab+mass*(u*v+sd[outer]*cross), bb+mass*(v*v+sd[inner]*sd[inner]+cross*cross)
		return true
	})
	mass := s.total[0]
	a, b = a/mass, b/mass
	sd, cross := math.Sqrt(remainder(aa/mass, a*a)), 0.0
	if covariance := ab/mass - a*b; sd > 0 && math.Abs(covariance) > 1e-6*sd {
		cross = covariance / sd
	}
	s.deposit(newBlur([2]float64{centre[outer] + a, centre[inner] + b}, sd, math.Sqrt(remainder(bb/mass-b*b, cross*cross)), cross))
}
