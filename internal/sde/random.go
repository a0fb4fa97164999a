package sde

import (
	"golang.org/x/exp/rand" //nolint:staticcheck // its PCG source is fixed, so saved results stay valid

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/compute/simd"
)

// Purpose keeps apart the random numbers that one seed gives to different jobs.
type Purpose uint64

// The purposes.
const (
	TrueSignal Purpose = iota + 1
	ObservationNoise
	Filtering
	Sampling // for experiments on samples alone
)

// Random is a sequence of independent draws. Each draw gives every block of particles a generator of its own,
// seeded from the seed, the purpose, the draw's number and the block's. No thread shares one,
// and the count of draws is the whole state.
type Random struct {
	key   uint64
	Draws uint64
}

// NewRandom starts a sequence.
func NewRandom(seed uint64, purpose Purpose) *Random {
	return &Random{key: mix(mix(0, seed), uint64(purpose))}
}

// mix hashes a number into a key, with the finaliser of SplitMix64.
func mix(key, number uint64) uint64 {
	z := key + (number+1)*0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Draw is one draw of random numbers for a whole cloud.
type Draw uint64

// Next begins a new draw.
func (r *Random) Next() Draw {
	r.Draws++
	return Draw(mix(r.key, r.Draws))
}

// Keyed is a draw that depends on the key alone, and not on how many came before.
func (r *Random) Keyed(key uint64) Draw { return Draw(mix(^r.key, key)) }

// Part is a draw independent of d and of its other parts, such as one for each column.
func (d Draw) Part(k int) Draw { return Draw(mix(uint64(d), uint64(k))) }

func (d Draw) source() (source rand.PCGSource) {
	source.Seed(uint64(d))
	return source
}

// Normals fills dst with standard normal numbers.
func (d Draw) Normals(dst []float64) {
	source := d.source()
	var bits [parallel.BlockSize / 8]uint64
	for len(dst) > 1 {
		pairs := min(len(bits), len(dst)/2)
		for i := range bits[:pairs] {
			bits[i] = source.Uint64()
		}
		simd.Normals(dst, dst[pairs:], bits[:pairs])
		dst = dst[2*pairs:]
	}
	if len(dst) == 1 {
		var spare [1]float64
		bits[0] = source.Uint64()
		simd.Normals(dst, spare[:], bits[:1])
	}
}

// Uniforms fills dst with uniform numbers strictly between 0 and 1.
func (d Draw) Uniforms(dst []float64) {
	source := d.source()
	for i := range dst {
		dst[i] = uniform(&source)
	}
}

func uniform(source *rand.PCGSource) float64 { return (float64(source.Uint64()>>12) + 0.5) / (1 << 52) }

// Uniform returns one such number.
func (d Draw) Uniform() float64 {
	source := d.source()
	return uniform(&source)
}

// Strata fills dst with one uniform number from each of len(dst) equal parts of (0, 1), in random order.
func (d Draw) Strata(dst []float64) {
	source, n := d.source(), float64(len(dst))
	for i := range dst {
		j := int(uniform(&source) * float64(i+1))
		dst[i] = dst[j]
		dst[j] = min((float64(i)+uniform(&source))/n, 1-0x1p-53)
	}
}

// Normals fills dst from a new draw.
func (r *Random) Normals(dst []float64) { r.Next().Normals(dst) }

// Uniforms fills dst from a new draw.
func (r *Random) Uniforms(dst []float64) { r.Next().Uniforms(dst) }
