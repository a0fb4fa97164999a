package expr

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sort"
	"testing"
)

func mapFormula(t testing.TB, m *Map, text string) *Formula {
	t.Helper()
	scope := NewScope()
	scope.DefineState("x")
	scope.DefineState("y")
	scope.DefineMap("g", m)
	scope.DefineList("a", []float64{10, 20, 30, 40, 50, 60}, 3)
	scope.DefineVector("v", []string{"x", "y"})
	tree, problem := Parse(text)
	if problem != nil {
		t.Fatal(problem)
	}
	f, problems := scope.Build(tree, 0)
	if f == nil {
		t.Fatal(problems)
	}
	return f
}

func valueAt(f *Formula, x, y float64) float64 {
	var got [1]float64
	f.Eval(got[:], &Env{X: [][]float64{{x}, {y}}}, 0, new(Scratch))
	return got[0]
}

func TestAMapIsBilinearAndLevelBeyond(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	knots := func(n int, unevenness float64) []float64 {
		all := make([]float64, n)
		for k := 1; k < n; k++ {
			all[k] = all[k-1] + 0.7*math.Exp(unevenness*random.NormFloat64())
		}
		return all
	}
	xs, ys, values := knots(40, 2), knots(7, 0), make([]float64, 40*7)
	for k := range values {
		values[k] = random.NormFloat64()
	}
	place := func(knots []float64, u float64) (int, float64) {
		k := min(max(sort.SearchFloat64s(knots, u)-1, 0), len(knots)-2)
		return k, min(max((u-knots[k])/(knots[k+1]-knots[k]), 0), 1)
	}
	plain := func(x, y float64) float64 {
		i, u := place(xs, x)
		j, v := place(ys, y)
		return (1-v)*((1-u)*values[40*j+i]+u*values[40*j+i+1]) + v*((1-u)*values[40*j+40+i]+u*values[40*j+41+i])
	}
	f := mapFormula(t, NewMap(xs, ys, values), "g(x, y)")
	byX, byY := f.Derivative(0), f.Derivative(1)
	for k := range 2000 {
		x, y := xs[k%40]+random.NormFloat64(), ys[k%7]+random.NormFloat64()
		const h = 1e-7
		for name, pair := range map[string][2]float64{
			"value": {valueAt(f, x, y), plain(x, y)}, "node": {valueAt(f, xs[k%40], ys[k%7]), values[k%7*40+k%40]},
			"slope in x": {valueAt(byX, x, y), (plain(x+h, y) - plain(x-h, y)) / (2 * h)},
			"slope in y": {valueAt(byY, x, y), (plain(x, y+h) - plain(x, y-h)) / (2 * h)},
		} {
			if !(math.Abs(pair[0]-pair[1]) < 1e-5*(1+math.Abs(pair[1]))) {
				t.Fatalf("at (%v, %v) the %s is %v, want %v", x, y, name, pair[0], pair[1])
			}
		}
	}
	if far, unknown := valueAt(f, math.Inf(1), math.Inf(-1)), valueAt(f, math.NaN(), 0); math.Abs(far-values[39]) > 1e-12 || !math.IsNaN(unknown) {
		t.Errorf("far out it is %v, and at NaN %v", far, unknown)
	}
}

func TestAnIndexThatVariesDoesNotWrap(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		text       string
		x, y, want float64
	}{
		{"a[x, y]", 2, 1, 40}, {"a[1, y]", 0, 3, 30}, {"a[x, y]", 1, 4, nan}, {"a[x, y]", 2, 0, nan}, {"a[x, 1]", 1.5, 0, nan},
		{"v[x]", 2, 7, 7}, {"v[x]", 1, 7, 1}, {"v[x]", 3, 7, nan}, {"if(x > 0, a[x, 2], -1)", 0, 0, -1},
	} {
		if got := valueAt(mapFormula(t, nil, c.text), c.x, c.y); fmt.Sprint(got) != fmt.Sprint(c.want) {
			t.Errorf("%s at (%v, %v) is %v, want %v", c.text, c.x, c.y, got, c.want)
		}
	}
}

// BenchmarkMap looks up a cloud that covers a tenth of each side of the map.
func BenchmarkMap(b *testing.B) {
	for _, side := range []int{10, 1000} {
		b.Run(fmt.Sprint(side*side, "-cells"), func(b *testing.B) {
			knots, random := make([]float64, side), rand.New(rand.NewPCG(1, 2))
			for k := range knots {
				knots[k] = float64(k) / float64(side-1)
			}
			const n = 4096
			env, dst := &Env{X: [][]float64{make([]float64, n), make([]float64, n)}}, make([]float64, n)
			for k := range n {
				env.X[0][k], env.X[1][k] = 0.4+random.Float64()/10, 0.4+random.Float64()/10
			}
			f, scratch := mapFormula(b, NewMap(knots, knots, make([]float64, side*side)), "g(x, y)"), new(Scratch)
			for b.Loop() {
				f.Eval(dst, env, 0, scratch)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/particle")
		})
	}
}
