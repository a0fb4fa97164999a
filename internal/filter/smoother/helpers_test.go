package smoother_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/fpf/internal/job"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// table is the columns of smoothed.csv by name.
type table map[string][]float64

// load reads a model whose observation y has the readings given, at t = 1, 2, 3… A NaN is an empty cell.
func load(t testing.TB, text string, readings []float64, set ...string) *model.Model {
	t.Helper()
	data := "t,y\n"
	for k, y := range readings {
		data += strings.Replace(fmt.Sprintf("%d,%v\n", k+1, y), "NaN", "", 1)
	}
	path := filepath.Join(t.TempDir(), "data.csv")
	must(t, os.WriteFile(path, []byte(data), 0o666))
	m, err := model.Parse("m.yaml", []byte(text), model.Options{Obs: []string{path}, Set: append([]string{"output.smooth=true", "time.start=0"}, set...)})
	must(t, err)
	return m
}

func run(t testing.TB, m *model.Model) table {
	t.Helper()
	var text bytes.Buffer
	_, err := job.Run(t.Context(), m, job.Options{Estimates: &text})
	must(t, err)
	rows, err := output.NewTable("smoothed", &text)
	must(t, err)
	columns := table{}
	for rows.Next() {
		for k, name := range rows.Header {
			columns[name] = append(columns[name], rows.Number(k))
		}
	}
	return columns
}

// truth is a state's exact mean and sd at t = 0, 1, 2…
type truth struct{ mean, sd []float64 }

// miss is the larger of the root-mean-square errors of a state's mean and of its sd, in sds, at the whole times.
func (c table) miss(name string, exact truth) float64 {
	var ofMean, ofSD, count float64
	for row, t := range c["t"] {
		if k := int(t); float64(k) == t {
			ofMean += math.Pow((c[name+"_mean"][row]-exact.mean[k])/exact.sd[k], 2)
			ofSD += math.Pow(c[name+"_sd"][row]/exact.sd[k]-1, 2)
			count++
		}
	}
	if int(count) != len(exact.mean) {
		return math.Inf(1)
	}
	return math.Sqrt(max(ofMean, ofSD) / count)
}

func wavy(count int, size float64) (readings []float64) {
	for k := range count {
		readings = append(readings, size*(math.Sin(0.4*float64(k))+0.5*math.Sin(float64(k*k))))
	}
	return readings
}

// linear is x ↦ F·x + N(0, Q) from N(0, Prior), and readings H·x + N(0, R). Matrices are given row by row.
type linear struct {
	F, Q, Prior, H []float64
	R              float64
}

// posterior conditions the joint Gaussian of all times on one reading after another. It makes no pass back.
func (l linear) posterior(readings []float64) []truth {
	d, stops := len(l.H), len(readings)+1
	n := d * stops
	spread, sources := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	block := func(m *mat.Dense, i, j int) *mat.Dense { return m.Slice(i*d, (i+1)*d, j*d, (j+1)*d).(*mat.Dense) }
	for i := range stops {
		block(sources, i, i).Copy(mat.NewDense(d, d, l.Q))
		for j := range i + 1 {
			var power mat.Dense
			power.Pow(mat.NewDense(d, d, l.F), i-j)
			block(spread, i, j).Copy(&power)
		}
	}
	block(sources, 0, 0).Copy(mat.NewDense(d, d, l.Prior))
	var cov mat.Dense
	cov.Product(spread, sources, spread.T())
	mean := mat.NewVecDense(n, nil)
	for k, y := range readings {
		if math.IsNaN(y) {
			continue
		}
		h, with := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
		copy(h.RawVector().Data[(k+1)*d:], l.H)
		with.MulVec(&cov, h)
		total := mat.Dot(h, with) + l.R
		mean.AddScaledVec(mean, (y-mat.Dot(h, mean))/total, with)
		cov.RankOne(&cov, -1/total, with, with)
	}
	states := make([]truth, d)
	for i := range n {
		s := &states[i%d]
		s.mean, s.sd = append(s.mean, mean.AtVec(i)), append(s.sd, math.Sqrt(cov.At(i, i)))
	}
	return states
}
