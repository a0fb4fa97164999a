package gaussian

import (
	"math"

	"example.com/fpf/internal/sde"
)

// strata spreads random numbers evenly within each island. Each particle's number is still uniform, or standard normal.
//
// The particles take the strata in strides, from a random start, so that the copies of one parent, which lie side by
// side, get numbers that are far apart.
type strata struct {
	size    int
	strides []int
	table   []float64 // fine normal quantiles, a row for each offset within the strata
}

// offsets is how many places a normal number may take within its stratum. The two outermost strata are not tabulated.
const offsets = 4

func (s *strata) fit(size int) {
	if s.size == size {
		return
	}
	*s = strata{size: size, table: make([]float64, offsets*size)}
	for k := range len(s.table) / 2 {
		z := normalQuantile((float64(k) + 0.5) / float64(len(s.table)))
		s.table[k%offsets*size+k/offsets], s.table[len(s.table)-1-k%offsets*size-k/offsets] = z, -z
	}
	const mostStrides = 256
	for limit := 5; len(s.strides) < min(mostStrides, (size+7)/8); limit++ {
		s.strides = s.strides[:0]
		for stride := 1; stride <= size; stride += 1 + size/(16*mostStrides)/2*2 {
			if evenStride(size, stride, limit) {
				s.strides = append(s.strides, stride)
			}
		}
	}
}

// evenStride reports whether a stride visits every stratum, with no term over limit in the continued fraction of
// stride/size. Any run of particles then covers the strata evenly.
func evenStride(size, stride, limit int) bool {
	for stride > 0 {
		if size/stride > limit {
			return false
		}
		size, stride = stride, size%stride
	}
	return size == 1
}

// walk returns an island's first stratum, its stride, and its offset within every stratum.
func (s *strata) walk(draw sde.Draw) (first, stride int, offset float64) {
	pick := func(part, n int) int { return int(draw.Part(part).Unit() * float64(n)) }
	return pick(0, s.size), s.strides[pick(1, len(s.strides))], draw.Part(2).Unit()
}

func (s *strata) uniforms(dst []float64, islands int, draw sde.Draw) {
	s.fit(len(dst) / islands)
	for island := range islands {
		k, stride, offset := s.walk(draw.Part(island))
		for i := range s.size {
			dst[island*s.size+i] = min((float64(k)+offset)/float64(s.size), 1-0x1p-53)
			if k += stride; k >= s.size {
				k -= s.size
			}
		}
	}
}

func (s *strata) normals(dst []float64, islands int, draw sde.Draw) {
	s.fit(len(dst) / islands)
	size := s.size
	for island := range islands {
		k, stride, offset := s.walk(draw.Part(island))
		row, part := s.table[int(math.Floor(offset*offsets))*size:][:size], dst[island*size:][:size]
		row[0], row[size-1] = normalQuantile(offset/float64(size)), normalQuantile((float64(size-1)+offset)/float64(size))
		for i := range part {
			part[i] = row[k]
			if k += stride; k >= size {
				k -= size
			}
		}
	}
}

// drawNormals fills the first columns of normals.
func (m *Mixture) drawNormals(count int, draw sde.Draw) {
	for k := range count {
		m.strata.normals(m.column(m.slot(&m.normals, k)), m.options.Islands, draw.Part(k))
	}
}
