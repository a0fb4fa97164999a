package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/sweep"
)

const sweepHelp = `Run a model for every combination of some settings and seeds, and name the best.
A sweep file looks like this:

  model: double-well.yaml
  grid:
    filter.particles: [100, 1000]
    filter.epsilon: {from: 0.01, to: 1, count: 5, scale: log}
  seeds: 20

The folder gets results.csv (a row for each run), summary.csv (a row for each
combination) and plots/. Given again, the command does only what is missing or out of
date, so a sweep can be stopped, killed or extended at any time.

Exit status: 1 if any run failed, or is missing after --merge.`

type sweepCommand struct {
	*settings
	options             sweep.Options
	cluster             sweep.Slurm
	clusterFlags        *pflag.FlagSet
	shard               string
	slurm, merge, trial bool
}

func newSweepCommand(s *settings) *cobra.Command {
	c := &sweepCommand{settings: s, clusterFlags: pflag.NewFlagSet("slurm", pflag.ContinueOnError)}
	cmd := &cobra.Command{
		Use:   "sweep SWEEP.yaml",
		Short: "Do many runs, on this machine or a Slurm cluster",
		Long:  sweepHelp,
		Example: `  fpf sweep sweep.yaml --out out/sweep
  fpf sweep sweep.yaml --out out/sweep --slurm --partition short --time 30 --mem 2G --cores 4
  fpf sweep sweep.yaml --out out/sweep --shard 3/8    # under another scheduler, and then:
  fpf sweep sweep.yaml --out out/sweep --merge`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return c.execute(cmd, args[0]) },
	}
	flags := c.clusterFlags
	flags.StringVar(&c.cluster.Partition, "partition", "", "with --slurm: the `PARTITION` to run in")
	flags.StringVar(&c.cluster.Time, "time", "", "with --slurm: each task's time `LIMIT`, such as 30 or 2:00:00")
	flags.StringVar(&c.cluster.Memory, "mem", "", "with --slurm: each task's memory `SIZE`, such as 2G")
	flags.IntVar(&c.cluster.Cores, "cores", 1, "with --slurm: cores for each task")
	flags.IntVar(&c.cluster.Tasks, "tasks", 0, "with --slurm: tasks in the array (default: up to 100)")
	flags.IntVar(&c.cluster.AtOnce, "at-once", 0, "with --slurm: the most tasks to run together (default: no limit)")
	flags.StringArrayVar(&c.cluster.Extra, "sbatch", nil, "with --slurm: another `OPTION` for sbatch, as in --sbatch=--account=lab (repeatable)")

	flags = cmd.Flags()
	flags.AddFlagSet(c.clusterFlags)
	flags.StringVar(&c.options.Dir, "out", "", "the sweep's folder `DIR` (default: out/ and the sweep file's stem)")
	flags.BoolVar(&c.options.Keep, "keep", false, "keep each run's folder, and its checkpoints, under DIR/runs")
	flags.BoolVar(&c.options.Refresh, "refresh", false, "do again the runs that another version of fpf did")
	flags.BoolVar(&c.slurm, "slurm", false, "submit a job array and a merge job with sbatch")
	flags.StringVar(&c.shard, "shard", "", "do only part `I/N` of the runs, I from 1 to N")
	flags.BoolVar(&c.merge, "merge", false, "run nothing; write the tables and plots from what the shards have done")
	flags.BoolVar(&c.trial, "dry-run", false, "check everything and write nothing; with --slurm, print the batch script")
	cmd.MarkFlagsMutuallyExclusive("slurm", "shard", "merge")
	cmd.MarkFlagsMutuallyExclusive("dry-run", "merge")
	return cmd
}

func (c *sweepCommand) execute(cmd *cobra.Command, path string) (err error) {
	c.clusterFlags.VisitAll(func(f *pflag.Flag) {
		if f.Changed && !c.slurm {
			err = mistake.New("--%s is for a Slurm cluster: add --slurm. On this machine, --threads sets the cores", f.Name)
		}
	})
	if err == nil && cmd.Flags().Changed("shard") {
		c.options.Shard, err = sweep.ParseShard(c.shard)
	}
	if err != nil {
		return err
	}
	c.options.Dir = cmp.Or(c.options.Dir, filepath.Join("out", strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))))
	c.options.Threads = c.threads
	c.options.Note = func(text string) { fmt.Fprintln(cmd.ErrOrStderr(), "note:", text) }
	c.options.Warn = func(w warning.Warning) { fmt.Fprintln(cmd.ErrOrStderr(), w) }
	s, err := sweep.Open(cmd.Context(), path, c.options)
	if err != nil {
		return err
	}
	switch {
	case c.merge:
		report, err := s.Merge()
		return c.conclude(cmd, s, report, err)
	case c.slurm && s.Tally().Missing() > 0:
		return c.submit(cmd, s)
	case c.trial:
		if err := s.Check(cmd.Context()); err != nil {
			return err
		}
		_, err := fmt.Fprintln(cmd.OutOrStdout(), "#", s.Tally())
		return err
	}
	return c.runHere(cmd, s)
}

func (c *sweepCommand) runHere(cmd *cobra.Command, s *sweep.Sweep) (err error) {
	if t := s.Tally(); t.Missing() < t.Runs {
		fmt.Fprintf(c.messages(cmd), "%s already holds %d of the %d runs\n", s.Dir, t.Runs-t.Missing(), t.Runs)
	}
	bar := c.startProgress(cmd, fmt.Sprint(s.Tally().Runs, " runs"))
	s.Progress = bar.set
	var report *sweep.Report
	if c.shard == "" {
		report, err = s.Run(cmd.Context())
	} else {
		err = s.RunShard(cmd.Context())
	}
	bar.stop()
	if cmd.Context().Err() != nil {
		fmt.Fprintf(c.messages(cmd), "%v; the same command goes on from here\n", s.Tally())
	}
	return c.conclude(cmd, s, report, err)
}

// conclude prints how a sweep stands. A shard has no report.
func (c *sweepCommand) conclude(cmd *cobra.Command, s *sweep.Sweep, report *sweep.Report, err error) error {
	if err != nil {
		return err
	}
	for _, line := range s.Troubles() {
		fmt.Fprintln(cmd.ErrOrStderr(), line)
	}
	tally := s.Tally()
	if tally.Missing() > 0 {
		fmt.Fprintf(cmd.ErrOrStderr(), "%v; give the sweep again to finish it\n", tally)
	} else {
		fmt.Fprintln(c.messages(cmd), tally)
	}
	if report != nil {
		fmt.Fprintln(c.messages(cmd), "wrote", strings.Join(report.Files, ", "))
		for _, line := range report.Best {
			fmt.Fprintln(cmd.OutOrStdout(), line)
		}
	}
	if tally.Complete < tally.Runs {
		return errReported
	}
	return nil
}

func (c *sweepCommand) submit(cmd *cobra.Command, s *sweep.Sweep) (err error) {
	c.cluster.Program, err = os.Executable()
	if err != nil {
		return err
	}
	jobs, err := s.ForSlurm(c.cluster)
	if err != nil {
		return err
	}
	if err := s.Check(cmd.Context()); err != nil {
		return err
	}
	if c.trial {
		_, err := fmt.Fprint(cmd.OutOrStdout(), jobs.Script())
		return err
	}
	array, merge, err := jobs.Submit(cmd.Context())
	if array != "" {
		_, printErr := fmt.Fprintln(cmd.OutOrStdout(), array)
		err = cmp.Or(err, printErr)
	}
	if err != nil {
		return err
	}
	fmt.Fprintf(c.messages(cmd), "submitted job array %s (runs: %d, tasks: %d); job %s then writes the tables in %s\n",
		array, s.Tally().Missing(), jobs.Tasks, merge, s.Dir)
	return nil
}
