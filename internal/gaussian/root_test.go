package gaussian

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/sde"
)

// known returns a Gaussian of numbers about 0, whose operations fold to numbers too, and its root.
func known(rng *rand.Rand, d int) (*gaussian, *mat.Dense) {
	s := &space{algebra: expr.NewAlgebra()}
	g, root := &gaussian{space: s, mean: s.zeros(d), root: make([][]term, d)}, mat.NewDense(d, d, nil)
	for i := range d {
		for j := range i + 1 {
			root.Set(i, j, rng.NormFloat64())
			g.root[i] = append(g.root[i], s.number(root.At(i, j)))
		}
	}
	return g, root
}

// evaluate works out terms with τ = 0.2 and every column at 0.
func evaluate(s *space, rows [][]term, columns int) *mat.Dense {
	values := mat.NewDense(len(rows), columns, nil)
	env := &expr.Env{Parameters: []float64{allowedBend: 0.2}}
	for range s.columns {
		env.X = append(env.X, []float64{0})
	}
	for i, row := range rows {
		for j, t := range row {
			result := [][]float64{{0}}
			expr.NewProgram([]term{t}).NewMachine().Run(result, env, 0, 1)
			values.Set(i, j, result[0][0])
		}
	}
	return values
}

func gram(a mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Mul(a, a.T())
	return &product
}

func TestTriangularisingKeepsTheCovariance(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		g, _ := known(rng, 1)
		rows := g.square(7)[:4]
		for _, row := range rows {
			for j := range row {
				row[j] = g.number(rng.NormFloat64() * float64(rng.IntN(2)))
			}
		}
		want := gram(evaluate(g.space, rows, 7))
		if got := gram(evaluate(g.space, g.triangularise(rows), 4)); !mat.EqualApprox(got, want, 1e-12) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

func TestConditioningIsKalmansUpdate(t *testing.T) {
	const rest = 0.3
	for _, kept := range []float64{0, 0.2, 1, 1.7} {
		g, root := known(rand.New(rand.NewPCG(2, 2)), 4)
		a := mat.NewVecDense(4, []float64{0.5, 0, -2, 1})
		var gain mat.VecDense
		gain.MulVec(root, a)
		want := gram(root)
		want.RankOne(want, (kept-1)/(mat.Dot(a, a)+rest), &gain, &gain)
		g.condition([]term{g.number(0.5), g.number(0), g.number(-2), g.number(1)}, g.number(rest), change{g.number(3), g.number(kept), g.number(1 - kept)})
		gain.ScaleVec(3, &gain)
		if !mat.EqualApprox(gram(evaluate(g.space, g.root, 4)), want, 1e-12) || !mat.EqualApprox(evaluate(g.space, [][]term{g.mean}, 4).T(), &gain, 1e-12) {
			t.Errorf("keeping %v of the variance, the update is wrong", kept)
		}
	}
}

func TestASplitNarrowsAGaussianAndKeepsTheMixture(t *testing.T) {
	g, root := known(rand.New(rand.NewPCG(3, 3)), 4)
	bend := g.square(3)
	for i, a := range []float64{3, -1, 2} {
		for j, b := range []float64{3, -1, 2} {
			bend[i][j] = g.number(a * b)
		}
	}
	g.split(bend)
	shifts := g.square(4)
	for i, mean := range g.mean {
		for j, column := range g.normals {
			shifts[i][j] = mean.Derivative(column)
		}
	}
	within := gram(evaluate(g.space, g.root, 4))
	var total mat.Dense
	total.Add(within, gram(evaluate(g.space, shifts, 4)))
	if want := gram(root); !mat.EqualApprox(&total, want, 1e-6) || mat.Det(within) > mat.Det(want)/10 {
		t.Errorf("the covariance is %v in all and %v within, from %v", total, within, want)
	}
}

func TestEachStratifiedNumberIsStandardNormal(t *testing.T) {
	for _, size := range []int{1, 2, 6, 125} {
		const draws = 20_000
		var s strata
		z, square, far := make([]float64, 4*size), 0.0, 0.0
		for k := range draws {
			s.normals(z, 4, sde.Draw(k).Part(0))
			if square += z[0] * z[0] / draws; z[len(z)-1] > 2.3263 {
				far += 1.0 / draws
			}
		}
		if math.Abs(square-1) > 0.04 || math.Abs(far-0.01) > 0.003 {
			t.Errorf("in islands of %d, the variance is %.3f, and %.4f lie past the 99%% point", size, square, far)
		}
	}
}

func BenchmarkAStepAndAReading(b *testing.B) {
	m, err := model.Parse("m.yaml", []byte(`signal: {a: {drift: w}, w: {drift: -k*sin(a), noise: 0.3}, k: {}}
observation: {y: {sample: "normal(sin(a), 0.3)"}}
prior: {a: "normal(1, 0.5)", w: "normal(0, 0.5)", k: "uniform(5, 15)"}
time: {step: 0.02}`), model.Options{})
	if err != nil {
		b.Fatal(err)
	}
	mixture := New(m, m.Whole(), Options{Particles: 2000, Islands: 4})
	mixture.Start(0, nil, 0)
	mixture.Gauge([]int32{0, 500, 1000, 1500})
	mixture.Keep()
	step := sde.StepOf([]float64{0, 0.02, 0.02, 0, 1, 0, 1})
	for b.Loop() {
		mixture.Restore()
		mixture.Step(step, Interval{Steps: 1, Splits: true})
		mixture.Read([]Reading{{}}, 1, 0, nil, 0)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*mixture.Len()), "ns/particle")
}
