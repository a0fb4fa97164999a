package sweep

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strconv"

	"example.com/fpf/internal/output"
)

// statusMissing marks, in results.csv, a run that no journal records.
const statusMissing = "missing"

// The columns that follow the grid's keys. A table of any release is known for a sweep's by them.
var (
	resultColumns  = []string{"seed", "status", "rmse", "loglik", "seconds", "warnings", "message"}
	summaryColumns = []string{"runs", "complete", "failed", "rmse_mean", "rmse_se", "loglik_mean", "loglik_se", "seconds_mean", "seconds_se"}
)

func (s *Sweep) writeTables(outcomes []outcome) error {
	return errors.Join(
		s.writeTable(summaryFile, func(table *output.CSV) { s.summaryRows(table, outcomes) }),
		s.writeTable(resultsFile, s.resultRows),
	)
}

func (s *Sweep) writeTable(name string, fill func(*output.CSV)) error {
	var text bytes.Buffer
	table := output.NewCSV(&text)
	fill(table)
	if err := table.Flush(); err != nil {
		return err
	}
	return s.folder().Write(name, text.Bytes())
}

// endRow leaves any error for Flush to return.
func endRow(table *output.CSV) { _ = table.EndRow() }

func (s *Sweep) resultRows(table *output.CSV) {
	kept := slices.ContainsFunc(s.records, func(r *record) bool { return r != nil && r.Folder != "" })
	table.Text(s.plan.grid.keys()...)
	table.Text(resultColumns...)
	if kept {
		table.Text("folder")
	}
	endRow(table)
	for run, r := range s.records {
		combination, seed := s.plan.split(run)
		table.Text(s.plan.grid.values(combination)...)
		table.Raw(strconv.AppendUint(nil, seed, 10))
		if r == nil {
			r = new(record)
			table.Text(statusMissing, "", "", "", "", "")
		} else {
			table.Text(string(r.Status))
			table.Number(orNaN(r.RMSE), orNaN(r.LogLik), r.Seconds)
			table.Int(r.Warnings)
			table.Text(r.Message)
		}
		if kept {
			table.Text(r.Folder)
		}
		endRow(table)
	}
}

func (s *Sweep) summaryRows(table *output.CSV, outcomes []outcome) {
	table.Text(s.plan.grid.keys()...)
	table.Text(summaryColumns...)
	endRow(table)
	for combination, o := range outcomes {
		table.Text(s.plan.grid.values(combination)...)
		table.Int(o.Runs)
		table.Int(o.Complete)
		table.Int(o.Failed)
		for _, e := range []estimate{o.rmse, o.loglik, o.seconds} {
			table.Number(e.mean(), e.se())
		}
		endRow(table)
	}
}

// orNaN gives NaN, which is written as an empty cell, for a figure that a run does not have.
func orNaN(v *float64) float64 {
	if v == nil {
		return math.NaN()
	}
	return *v
}
