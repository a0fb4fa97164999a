package job

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"time"

	"example.com/fpf/internal/data"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// cellsInMemory is the largest simulation that a run with no folder keeps in memory and not in temporary files.
const cellsInMemory = 1 << 20

// simulation is a simulator with the stops that it must make: the start, each change of the inputs, and the end.
type simulation struct {
	*sde.Simulator
	stops *data.Set
}

// Simulate writes truth.csv and observations.csv into o.Dir. Of the model's data it reads only the inputs.
// The summary is nil only if no file has been changed.
func Simulate(ctx context.Context, m *model.Model, o Options) (*output.Summary, error) {
	j := newJob("simulate", m, o)
	defer j.close()
	j.summary.Simulated = true
	return j.end(j.simulateOnly(ctx))
}

func (j *job) simulateOnly(ctx context.Context) error {
	if err := j.readPrior(); err != nil {
		return err
	}
	if err := j.planSimulation(); err != nil {
		return err
	}
	if err := j.takeFolder([]string{output.TruthFile, output.ObservationsFile}); err != nil {
		return err
	}
	if err := j.begin(nil); err != nil {
		return err
	}
	j.data = j.simulation.stops
	defer func() { j.summary.Timings.Data = time.Since(j.started).Seconds() }()
	return j.simulate(ctx, j.folder.Create, func(t series.Time) {
		j.now = t
		j.tally.Rows++
		j.report(t, j.data)
	})
}

func (j *job) planSimulation() error {
	m := *j.model
	m.Output = model.Output{} // its times must not move the signal's steps
	if j.DataSeed != nil {
		m.Seed = *j.DataSeed
	}
	refuse := func(message, hint string) error { return &mistake.Error{File: m.Path, Message: message, Hint: hint} }
	switch {
	case j.Truth != "":
		return mistake.New("--truth goes with given data, and this run simulates its own")
	case m.By != "":
		return refuse("a simulation makes one series, so it cannot go with `by`", "give fpf run data with --obs, or leave `by` out with --set by=")
	case len(m.Given) > 0 && len(m.Data) == 0:
		return refuse(fmt.Sprintf("the model needs values for its input %s, and no data gives them", mistake.Quote(m.Inputs[0])),
			"give data with --obs; to simulate readings for known inputs, use fpf simulate --obs INPUTS.csv")
	case len(m.Given) == 0 && !m.Time.End.Set:
		return refuse("a simulation needs time.end, and the model has none",
			"add it, as in --set time.end=10, or give fpf run some data with --obs FILE")
	case len(m.Given) == 0:
		m.Data = nil
	}
	stops, err := data.Open(&m, data.Options{Stdin: j.Stdin, InputsOnly: true, Warn: j.warnOfData})
	if err != nil {
		return err
	}
	simulator, err := sde.NewSimulator(&m, stops.Start, stops.End)
	j.simulation = &simulation{simulator, stops}
	return err
}

// planOwnData also finds now what would be wrong with the filter's stops once the data is made.
func (j *job) planOwnData() error {
	if err := j.planSimulation(); err != nil {
		return err
	}
	_, err := data.Open(j.model, data.Options{InputsOnly: true})
	return err
}

// simulate writes both tables, and tells reached each time.
func (j *job) simulate(ctx context.Context, create func(string, ...string) (*output.CSV, error), reached func(series.Time)) error {
	tables, err := output.NewSimulation(create, j.model, j.simulation.stops)
	if err != nil {
		return err
	}
	err = j.simulation.Run(ctx, j.simulation.stops, func(at *sde.Moment) error {
		reached(at.Time)
		return cmp.Or(tables.Write(at), ctx.Err())
	})
	err = cmp.Or(err, tables.Flush())
	if j.filter == nil { // a filter judges the steps by its own posterior
		for _, w := range j.simulation.Warnings {
			j.warnOfData(w)
		}
	}
	if err != nil && j.filter != nil {
		return fmt.Errorf("while simulating the data: %w", err)
	}
	return err
}

// makeData simulates, unless a resumed run has done so already, and opens the tables just as they were saved.
func (j *job) makeData(ctx context.Context) (err error) {
	m, folder := j.model, j.folder
	if folder == nil && j.simulation.Stops*float64(2+len(m.States)+len(m.Observations)) <= cellsInMemory {
		return j.makeDataInMemory(ctx)
	}
	if folder == nil {
		folder, err = j.temporaryFolder()
		if err != nil {
			return err
		}
	}
	if j.replay.left == 0 {
		if err := j.simulate(ctx, folder.Create, func(series.Time) {}); err != nil {
			return err
		}
	}
	if err := j.openSimulated(folder.Path(output.ObservationsFile), nil); err != nil {
		return err
	}
	return j.openTruth(folder.Path(output.TruthFile))
}

func (j *job) makeDataInMemory(ctx context.Context) (err error) {
	files := map[string]*bytes.Buffer{}
	create := func(name string, header ...string) (*output.CSV, error) {
		files[name] = new(bytes.Buffer)
		return output.NewCSV(files[name], header...), nil
	}
	if err := j.simulate(ctx, create, func(series.Time) {}); err != nil {
		return err
	}
	if err := j.openSimulated(output.ObservationsFile, map[string][]byte{output.ObservationsFile: files[output.ObservationsFile].Bytes()}); err != nil {
		return err
	}
	j.truth, err = newTruth(output.TruthFile, files[output.TruthFile], j.summary.States)
	return err
}

func (j *job) temporaryFolder() (*output.Folder, error) {
	dir, err := os.MkdirTemp("", "fpf-")
	if err != nil {
		return nil, err
	}
	j.closers = append(j.closers, func() { _ = os.RemoveAll(dir) })
	folder, err := output.Take(dir, nil, nil, nil)
	if err == nil {
		j.closers = append(j.closers, folder.Release, func() { _ = folder.CloseFiles() }) // all was flushed, and read back
	}
	return folder, err
}

// openSimulated drops the reader's warnings, which are about how people save their own data.
func (j *job) openSimulated(path string, memory map[string][]byte) (err error) {
	m := *j.model
	m.Data = []model.DataFile{{File: path, Time: "t", TimeScale: 1}}
	j.data, err = data.Open(&m, data.Options{Memory: memory})
	return err
}
