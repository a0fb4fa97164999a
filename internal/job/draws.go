package job

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/stat"

	"example.com/fpf/internal/filter/method"
	"example.com/fpf/internal/filter/pooled"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

// drawsPooled is how many of a fit's draws a run pools. The error that leaves is under a tenth of a posterior sd.
const drawsPooled = 200

// paramDraws are some draws of a posterior fit.
type paramDraws struct {
	columns map[string][]float64 // by the name of a row of fit.csv
	names   []string
	count   int
}

// readDraws takes up the fit in j.Draws, and gives the job's model that fit's unknowns.
func (j *job) readDraws() error {
	if j.Draws == "" {
		return nil
	}
	refuse := func(hint, format string, args ...any) error {
		return &mistake.Error{File: j.Draws, Message: fmt.Sprintf(format, args...), Hint: hint}
	}
	const howTo = "--draws takes the folder of fpf fit MODEL --posterior"
	s, err := output.ReadSummary(j.Draws)
	switch {
	case err != nil:
		return err
	case s.Command != output.FitCommand:
		return refuse(howTo, "this is the folder of fpf %s, not of a fit", s.Command)
	case s.Status != output.Complete || s.Fit == nil:
		return refuse("finish it with fpf fit --resume", "this fit did not finish, so it has no draws")
	case !s.Fit.Posterior:
		return refuse(howTo, "this fit is a maximum likelihood, not a posterior, so it has no draws")
	case len(j.model.Data) == 0:
		return mistake.New("--draws needs data; give it with --obs, or under data: in the model")
	case j.model.Filter.Tolerance > 0:
		return mistake.New("filter.tolerance cannot go with --draws, whose error comes mostly from the draws")
	}
	fitted, err := model.Load(filepath.Join(j.Draws, output.ModelFile), model.Options{})
	if err != nil {
		return err
	}
	own, err := j.model.UnknownsOf(fitted)
	if err != nil {
		return refuse("fit this model, or run the model.yaml in that folder", "these draws are from another model: %v", err)
	}
	j.model.Unknowns, j.summary.Draws = own, j.Draws
	if j.draws, err = readDrawsTable(j.Draws, s.Fit.Params, cmp.Or(j.MostDraws, drawsPooled)); err == nil && !s.Fit.Converged {
		j.warnOfData(warning.New(warning.NotMixed, "the chains of the fit in %s did not mix well, so its draws may not be the posterior's", j.Draws))
	}
	return err
}

func readDrawsTable(dir string, params []output.FitEstimate, most int) (*paramDraws, error) {
	damaged := &mistake.Error{File: filepath.Join(dir, output.DrawsFile), Hint: "fit again with --resume to write it anew"}
	table, err := output.OpenTable(dir, output.DrawsFile)
	if err != nil {
		damaged.Message = "cannot read it: " + err.Error()
		return nil, damaged
	}
	defer table.Close()
	d := &paramDraws{columns: map[string][]float64{}}
	for _, e := range params {
		d.names = append(d.names, e.Param)
	}
	if len(table.Header) != 2+len(params) {
		damaged.Line, damaged.Message = 1, "its columns are not those of the fit's params"
		return nil, damaged
	}
	for ; table.Next(); d.count++ {
		for k, name := range d.names {
			v := table.Number(2 + k)
			if math.IsNaN(v * 0) {
				damaged.Line, damaged.Message = table.Line(), "this row has no number for "+mistake.Quote(name)
				return nil, damaged
			}
			d.columns[name] = append(d.columns[name], v)
		}
	}
	if damaged.Message = "it has no rows"; table.Err() != nil || d.count == 0 {
		return nil, cmp.Or[error](table.Err(), damaged)
	}
	d.thin(most)
	return d, nil
}

// thin keeps, of many random choices of draws, the one whose means and sds are nearest to those of all.
func (d *paramDraws) thin(most int) {
	const choices = 300
	if d.count <= most {
		return
	}
	rng, picked, means, sds := rand.New(rand.NewPCG(1, 1)), make([]float64, most), map[string]float64{}, map[string]float64{}
	for name, column := range d.columns {
		means[name], sds[name] = stat.MeanStdDev(column, nil)
	}
	pick := func(name string, rows []int) []float64 {
		for k, row := range rows {
			picked[k] = d.columns[name][row]
		}
		return picked
	}
	var best []int
	least := math.Inf(1)
	for range choices {
		rows, miss := make([]int, most), 0.0
		for k := range rows { // one from each stretch of the chains
			rows[k] = int((float64(k) + rng.Float64()) * float64(d.count) / float64(most))
		}
		for _, name := range d.names {
			if mean, sd := stat.MeanStdDev(pick(name, rows), nil); sds[name] > 0 {
				miss += math.Pow(math.Hypot(mean-means[name], sd-sds[name])/sds[name], 2)
			}
		}
		if miss < least {
			best, least = rows, miss
		}
	}
	for _, name := range d.names {
		d.columns[name] = slices.Clone(pick(name, best))
	}
	d.count = most
}

// of returns the column of each of a model's unknowns, in one series.
func (d *paramDraws) of(m *model.Model, series string) (columns [][]float64, err error) {
	for _, u := range m.Unknowns {
		name := u.Name
		if u.Each {
			name += "[" + series + "]"
		}
		if d.columns[name] == nil {
			return nil, mistake.New("the fit has no draws of %s", mistake.Quote(name))
		}
		columns = append(columns, d.columns[name])
	}
	return columns, nil
}

// makePool makes a filter for each draw, with a seed of its own.
func (j *job) makePool() (*pooled.Filter, error) {
	var series string
	if j.data != nil {
		series = j.data.Series()[0].Name
	}
	columns, err := j.draws.of(j.model, series)
	if err != nil {
		return nil, err
	}
	members, values, seeds := make([]pooled.Member, j.draws.count), make([]float64, len(columns)), rand.NewPCG(j.model.Seed, 0)
	for k := range members {
		for u, column := range columns {
			values[u] = column[k]
		}
		if members[k].Model, err = j.model.Bind(values); err != nil {
			return nil, err
		}
		members[k].Model.Seed = seeds.Uint64()
		if members[k].Filter, err = method.New(members[k].Model, nil); err != nil {
			return nil, err
		}
	}
	return pooled.New(members, j.model.Filter.Particles, j.Threads), nil
}

// memoryNeeded is that of the whole run, with its pool if it has one.
func (j *job) memoryNeeded() float64 {
	if j.draws == nil {
		return MemoryNeeded(j.model)
	}
	return float64(j.draws.count) * MemoryNeeded(j.model)
}
