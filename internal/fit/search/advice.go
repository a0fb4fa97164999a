package search

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// quadratics are fits about one point, in one frame, each from its own seed.
type quadratics []quadratic

// advice is what their mean says.
type advice struct {
	height float64
	frame  [][]float64
	whole  [][]float64 // the frame before its flat directions were cut short
	flat   []bool
	step   []float64 // Newton's, in z

	length         float64 // of the step along the directions that are not flat
	stretch        float64 // the greatest change of variance from the old frame to the new, as a logarithm
	error          float64 // of the step along each direction, from the seeds
	curvatureError float64
}

// stretchError is about how far the errors of the curvature's entries together move one of its eigenvalues.
func (a advice) stretchError() float64 { return math.Sqrt(float64(len(a.step))) * a.curvatureError }

// misplaced reports whether the quadratics were fitted too far from the top, or in too wrong a frame, to be trusted.
func (a advice) misplaced(random bool) bool {
	if !random {
		return !a.near(random) || a.stretch > 0.5
	}
	return !a.near(random) || a.stretch > 0.5+2*a.stretchError()
}

// surelyMisplaced reports whether further seeds would be better spent in the new place. One seed can show only a long step.
func (a advice) surelyMisplaced(fits int) bool {
	return a.length > 2+4*a.error || fits > 1 && a.misplaced(true) && a.stretchError() < 0.25
}

// near reports whether the step to the top is short.
func (a advice) near(random bool) bool {
	if !random {
		return a.length < exactTolerance
	}
	return a.length < noisyTolerance+a.error*(1+math.Sqrt(float64(len(a.step))))
}

// done reports whether further seeds would add little. One seed cannot show how much seeds differ.
func (a advice) done(random bool, fits int) bool {
	return !random || fits > 1 && a.error < wantedError && a.stretchError() < 0.2
}

func (fits quadratics) mean() quadratic {
	n, share := len(fits[0].gradient), 1/float64(len(fits))
	mean := quadratic{0, make([]float64, n), mat.NewSymDense(n, nil)}
	for _, q := range fits {
		mean.height += share * q.height
		floats.AddScaled(mean.gradient, share, q.gradient)
		mean.curvature.AddSym(mean.curvature, q.curvature)
	}
	mean.curvature.ScaleSym(share, mean.curvature)
	return mean
}

// errors are those of an entry of the mean's gradient and curvature: from the spread of several fits, and for
// one from the roughness and what seeds usually add.
func (fits quadratics) errors(mean quadratic, roughness float64) (ofGradient, ofCurvature float64) {
	n, count, r := float64(len(mean.gradient)), float64(len(fits)), radius(roughness)
	if len(fits) == 1 {
		return roughness/r + wantedError, 2 * roughness / (r * r)
	}
	var difference mat.Dense
	for _, q := range fits {
		difference.Sub(q.curvature, mean.curvature)
		ofGradient += math.Pow(floats.Distance(q.gradient, mean.gradient, 2), 2) / n
		ofCurvature += math.Pow(difference.Norm(2)/n, 2)
	}
	return math.Sqrt(ofGradient / count / (count - 1)), math.Sqrt(ofCurvature / count / (count - 1))
}

func (fits quadratics) advise(top *Top, widest []float64) advice {
	mean, zero := fits.mean(), make([]float64, len(top.Z))
	a := advice{height: mean.height}
	a.error, a.curvatureError = fits.errors(mean, top.Roughness)
	if len(fits) > 1 {
		shrink(mean.curvature, a.curvatureError)
	}
	values, vectors := eigen(mean.curvature)
	for k, v := range vectors {
		// A direction that bends upwards is taken as one that bends down as much, so that the step is still uphill.
		floats.Scale(1/math.Sqrt(max(math.Abs(values[k]), min(a.curvatureError, 1), 1e-6)), v)
		a.frame = append(a.frame, combine(zero, v, top.Frame))
	}
	// vectors holds the same directions in the old frame's coordinates, and is turned and cut along with them.
	turns, lengths := principal(a.frame, widest)
	turned, inOld, step := make([][]float64, len(zero)), make([][]float64, len(zero)), make([]float64, len(zero))
	for k, turn := range turns {
		floats.Scale(1/max(lengths[k], 1), turn)
		turned[k], inOld[k] = combine(zero, turn, a.frame), combine(zero, turn, vectors)
		a.flat, step[k] = append(a.flat, lengths[k] > 1), floats.Dot(inOld[k], mean.gradient)
		if !a.flat[k] {
			a.length = math.Hypot(a.length, step[k])
		}
	}
	sizes, _ := eigen(gram(inOld, nil))
	a.stretch = max(math.Log(floats.Max(sizes)), -math.Log(floats.Min(sizes)))
	floats.Scale(1/max(1, floats.Norm(step, 2)/longestNewton), step)
	a.whole, a.frame, a.step = a.frame, turned, combine(zero, step, turned)
	return a
}

// shrink draws a curvature towards the frame's own, the identity, by the share of their difference that the error of its entries explains.
func shrink(curvature *mat.SymDense, entryError float64) {
	n := curvature.SymmetricDim()
	for k := range n {
		curvature.SetSym(k, k, curvature.At(k, k)-1)
	}
	squares := math.Pow(mat.Norm(curvature, 2), 2)
	curvature.ScaleSym(squares/(squares+math.Pow(float64(n)*entryError, 2)+1e-300), curvature)
	for k := range n {
		curvature.SetSym(k, k, curvature.At(k, k)+1)
	}
}

// principal returns the combinations of the directions that are at right angles in the given units, and their lengths.
func principal(directions [][]float64, units []float64) (turns [][]float64, lengths []float64) {
	lengths, turns = eigen(gram(directions, units))
	for k, square := range lengths {
		lengths[k] = math.Sqrt(max(square, 0))
	}
	return turns, lengths
}

// gram is the matrix of the directions' dot products, after division by the units, if there are any.
func gram(directions [][]float64, units []float64) *mat.SymDense {
	rows := mat.NewDense(len(directions), len(directions[0]), nil)
	for k, d := range directions {
		rows.SetRow(k, d)
		if units != nil {
			floats.Div(rows.RawRowView(k), units)
		}
	}
	var products mat.SymDense
	products.SymOuterK(1, rows)
	return &products
}

// coordinates returns the u for which Σ u[k]·frame[k] is the offset.
func coordinates(frame [][]float64, offset []float64) []float64 {
	if len(frame) == 0 {
		return nil
	}
	columns := mat.NewDense(len(offset), len(frame), nil)
	for k, d := range frame {
		columns.SetCol(k, d)
	}
	u := make([]float64, len(frame))
	_ = mat.NewVecDense(len(u), u).SolveVec(columns, mat.NewVecDense(len(offset), offset)) // a frame may be ill scaled, but never singular
	return u
}
