package compare

import (
	"cmp"
	"io"
	"strconv"

	"example.com/fpf/internal/output"
)

// WriteCSV writes a row for each method and particle count, with means and standard errors.
func WriteCSV(w io.Writer, comparisons []*Comparison) error {
	header := []string{"model", "method", "particles", "runs", "failed"}
	for _, name := range measureNames {
		header = append(header, name, name+"_se")
	}
	table := output.NewCSV(w, append(header, "exact", "note")...)
	for _, c := range comparisons {
		for _, row := range c.Rows {
			identify(table, c, row, row.Particles)
			table.Int(row.completed())
			table.Int(len(row.Runs) - row.completed())
			for measure := range measures {
				table.Number(row.summary(measure))
			}
			table.Text(c.Exact, row.note())
			if err := table.EndRow(); err != nil {
				return err
			}
		}
	}
	return table.Flush()
}

// WriteRuns writes a row for each run. Runs with one seed share their data, so they can be compared in pairs.
func WriteRuns(w io.Writer, comparisons []*Comparison) error {
	header := append([]string{"model", "method", "particles", "seed"}, measureNames[:]...)
	table := output.NewCSV(w, append(header, "failure")...)
	for _, c := range comparisons {
		for _, row := range c.Rows {
			for _, run := range row.Runs {
				identify(table, c, row, cmp.Or(run.Particles, row.Particles))
				table.Text(strconv.FormatUint(run.Seed, 10))
				table.Number(run.Scores[:]...)
				table.Text(run.Failure)
				if err := table.EndRow(); err != nil {
					return err
				}
			}
		}
	}
	return table.Flush()
}

func identify(table *output.CSV, c *Comparison, row *Row, particles int) {
	table.Text(c.Name, row.Method)
	if particles > 0 {
		table.Int(particles)
	} else {
		table.Text("")
	}
}
