package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/output"
)

// derivedAt returns the derived numbers of a term, at some values of its unknowns. They are NaN if the model fails there.
func (f *fitter) derivedAt(term int, values []float64) []float64 {
	numbers := slices.Repeat([]float64{math.NaN()}, len(f.derived))
	if m, err := f.series[term].model.Bind(values); err == nil {
		for k, d := range f.derived {
			numbers[k] = d.Value(m)
		}
	}
	return numbers
}

// derivedRow is a derived number in one term.
type derivedRow struct {
	name         string
	term, number int
}

// derivedRows leaves out a number that differs by series only through params that are not fitted in each.
func (f *fitter) derivedRows() (rows []derivedRow) {
	for k, d := range f.derived {
		if !d.Each {
			rows = append(rows, derivedRow{d.Name, 0, k})
		}
		for term := 0; d.Each && f.shared < len(f.axes) && term < f.terms; term++ {
			rows = append(rows, derivedRow{f.nameIn(term, d.Name), term, k})
		}
	}
	return rows
}

// deriveAtMaximum gives each derived number a standard error, and the interval of its own profile.
func (f *fitter) deriveAtMaximum(r *result, m *maximum) {
	rows := f.derivedRows()
	r.Derived = make([]output.FitEstimate, len(rows))
	m.shared.Each(len(rows), func(k int) {
		row, s := rows[k], &m.shared
		if f.derived[row.number].Each {
			s = &m.own[row.term]
		}
		e := output.FitEstimate{Param: row.name, Estimate: f.derivedAt(row.term, r.values[row.term])[row.number]}
		if rest := m.ridge.At(row.term, m.shared.Z)[len(s.Z):]; r.Converged {
			found := s.Function(func(z []float64) float64 {
				return f.derivedAt(row.term, f.values(slices.Concat(z, rest)))[row.number]
			}, s.profiles != nil)
			e.SE, e.Lo, e.Hi = finite(found.SE), finite(found.Lo), finite(found.Hi)
		}
		r.Derived[k] = e
	})
	r.Derived = slices.DeleteFunc(r.Derived, notFinite)
}

func notFinite(e output.FitEstimate) bool { return finite(e.Estimate) == nil }

// deriveFromDraws sums up each derived number over the draws, which are rows of fit.csv's params.
func (f *fitter) deriveFromDraws(r *result, usable bool) {
	const mostDraws = 2000
	rows, draws := f.derivedRows(), slices.Concat(r.draws...)
	numbers, count := make([][][]float64, f.terms), min(len(draws), mostDraws)
	for _, row := range rows {
		for k := len(numbers[row.term]); k < count && f.ctx.Err() == nil; k++ {
			numbers[row.term] = append(numbers[row.term], f.derivedAt(row.term, f.valuesIn(draws[k*len(draws)/count], row.term)))
		}
		var values []float64
		for _, all := range numbers[row.term] {
			if finite(all[row.number]) != nil {
				values = append(values, all[row.number])
			}
		}
		if e := summarise(row.name, values, usable); !notFinite(e) {
			r.Derived = append(r.Derived, e)
		}
	}
}

// summarise sorts the draws of a number, and returns their mean, with their sd and interval if they are usable.
func summarise(name string, values []float64, usable bool) output.FitEstimate {
	mean, sd := stat.MeanStdDev(values, nil)
	slices.Sort(values)
	e := output.FitEstimate{Param: name, Estimate: mean}
	if usable && len(values) > 0 {
		e.SE, e.Lo, e.Hi = finite(sd), finite(quantile(values, 0.025)), finite(quantile(values, 0.975))
	}
	return e
}

func quantile(sorted []float64, level float64) float64 {
	return stat.Quantile(level, stat.Empirical, sorted, nil)
}

// paramRow is a row of fit.csv, and a column of draws.csv.
type paramRow struct{ term, axis int }

// paramRows follow the model's unknowns. One with a value in each series has a row for each.
func (f *fitter) paramRows() (rows []paramRow) {
	for place, u := range f.model.Unknowns {
		for term := 0; term == 0 || u.Each && term < f.terms; term++ {
			rows = append(rows, paramRow{term, slices.Index(f.places, place)})
		}
	}
	return rows
}

// valuesIn picks the unknowns of one term out of values that follow paramRows.
func (f *fitter) valuesIn(all []float64, term int) (values []float64) {
	for _, u := range f.model.Unknowns {
		if u.Each {
			values, all = append(values, all[term]), all[f.terms:]
		} else {
			values, all = append(values, all[0]), all[1:]
		}
	}
	return values
}

func (f *fitter) valuesByTerm(all []float64) (values [][]float64) {
	for term := range f.terms {
		values = append(values, f.valuesIn(all, term))
	}
	return values
}
