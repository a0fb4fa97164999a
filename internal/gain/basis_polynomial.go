package gain

import (
	"fmt"
	"math"
	"slices"

	"example.com/fpf/internal/compute/simd"
	"example.com/fpf/internal/message/mistake"
)

// MaxDegree is the highest degree of a polynomial basis.
const MaxDegree = 30

// Polynomials returns the basis of all polynomials up to a total degree; degree 1
// gives the constant gain. They are products of Hermite polynomials in the
// standardised coordinates, which keeps the matrix well conditioned.
func Polynomials(degree int) Basis { return &polynomialBasis{degree: degree} }

type polynomialBasis struct {
	degree int
	axes   standardiser
	d      int
	terms  [][]hermiteFactor // by rising degree
}

type hermiteFactor struct{ axis, power int }

func checkDegree(degree int) error {
	if degree < 1 || degree > MaxDegree {
		return mistake.New("the degree of the basis must be from 1 to %d, not %d", MaxDegree, degree)
	}
	return nil
}

func (b *polynomialBasis) adapt(x [][]float64) (int, error) {
	if err := checkDegree(b.degree); err != nil {
		return 0, err
	}
	if d := len(x); d != b.d {
		count := 1.0 // (d + degree) choose degree, with the constant
		for k := 1; k <= b.degree; k++ {
			count = count * float64(d+k) / float64(k)
		}
		if err := checkBasisSize(count-1, len(x[0]), d); err != nil {
			return 0, err
		}
		b.d, b.terms = d, nil
		for degree := 1; degree <= b.degree; degree++ {
			b.addTerms(nil, 0, degree)
		}
	}
	return len(b.terms), b.axes.fit(x)
}

// addTerms lists every way to spend the degree that is left on the axes from first on.
func (b *polynomialBasis) addTerms(prefix []hermiteFactor, first, left int) {
	if left == 0 {
		b.terms = append(b.terms, slices.Clone(prefix))
		return
	}
	for axis := first; axis < b.d; axis++ {
		for power := left; power > 0; power-- {
			b.addTerms(append(prefix, hermiteFactor{axis, power}), axis+1, left-power)
		}
	}
}

// powers fills s.work with degree + 1 rows for each axis.
func (b *polynomialBasis) powers(s *basisScratch) {
	s.work.Resize(b.d*(b.degree+1), s.points())
	for axis, column := range s.x {
		rows := s.work.RowRange(axis*(b.degree+1), (axis+1)*(b.degree+1))
		simd.Affine(rows.Row(1), column, 1, -b.axes.mean[axis])
		simd.Affine(rows.Row(1), rows.Row(1), b.axes.scale(axis), 0)
		hermiteRows(rows)
	}
}

// product sets dst to a term, differentiated along each of the axes given.
func (b *polynomialBasis) product(dst []float64, term []hermiteFactor, s *basisScratch, along ...int) {
	simd.Fill(dst, 1)
	scale := 1.0
	for _, f := range term {
		for _, axis := range along {
			if axis == f.axis {
				scale *= math.Sqrt(float64(f.power)) * b.axes.scale(axis)
				f.power = max(f.power-1, 0)
			}
		}
		simd.Mul(dst, dst, s.work.Row(f.axis*(b.degree+1)+f.power))
	}
	simd.Affine(dst, dst, scale, 0)
}

func (b *polynomialBasis) tabulate(t *tabulation, s *basisScratch) {
	b.powers(s)
	for m, term := range b.terms {
		b.product(t.values.Row(m), term, s)
		clear(t.slopes.Row(m))
		for _, f := range term {
			b.product(t.slope(m, f.axis), term, s, f.axis)
		}
	}
}

func (b *polynomialBasis) addCurvature(c []float64, s *basisScratch) {
	b.powers(s)
	second := s.vector(s.points())
	for m, term := range b.terms {
		for _, row := range term {
			for _, column := range term {
				b.product(second, term, s, row.axis, column.axis)
				simd.Mul(second, second, s.along[column.axis])
				simd.AddScaled(s.dst[row.axis], s.dst[row.axis], c[m], second)
			}
		}
	}
}

func (b *polynomialBasis) name(m int) string {
	name := ""
	for _, f := range b.terms[m] {
		name += fmt.Sprintf("*x%d", f.axis+1)
		if f.power > 1 {
			name += fmt.Sprintf("^%d", f.power)
		}
	}
	return name[1:]
}
