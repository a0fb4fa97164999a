package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"example.com/fpf/internal/fit"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot"
	"example.com/fpf/internal/system/paths"
)

type fitFlags struct {
	modelFlags
	fit.Options
	json bool
}

func newFitCommand(s *settings) *cobra.Command {
	var f fitFlags
	cmd := &cobra.Command{
		Use:   "fit MODEL",
		Short: "Find a model's unknown params from its data",
		Long: `Find the params that the model's fit: block names, by maximum likelihood, with standard
errors and 95% intervals. With --posterior, draw from their posterior instead.

fpf chooses the filter, the particles and the search. The folder gets fit.csv, a
model.yaml at the estimates, and report.html.`,
		Example: `  fpf fit nile.yaml
  fpf fit model.yaml --obs readings.csv --set 'fit.sigma.bounds=[0, inf]' --out fitted
  fpf fit model.yaml --posterior
  fpf run fitted/model.yaml --plot`,
		Args: oneModel,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, s, args[0]) },
	}
	f.add(cmd)
	f.addFilter(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&f.Dir, "out", "o", "", "folder `DIR` (default out/MODEL-fit)")
	flags.BoolVar(&f.Posterior, "posterior", false, "draw from the posterior of the params; each needs a prior")
	flags.Var(&f.Budget, "budget", "stop with the best point so far after `LIMIT`: a number of runs of the filter, or a time such as 5m")
	flags.BoolVar(&f.Resume, "resume", false, "go on from the folder's checkpoint")
	flags.DurationVar(&f.CheckpointEvery, "checkpoint-every", 2*time.Second, "`TIME` between checkpoints; 0 for only on a signal and at the end")
	flags.BoolVar(&f.json, "json", false, "print the summary, as in run.json, on standard output")
	markSettings(flags, "out", "checkpoint-every")
	cobra.CheckErr(cmd.MarkFlagDirname("out"))
	return cmd
}

func (f *fitFlags) run(cmd *cobra.Command, s *settings, path string) error {
	switch {
	case f.CheckpointEvery < 0:
		return mistake.New("--checkpoint-every cannot be negative")
	case f.Dir == standardOutput:
		return mistake.New("a fit needs a folder; --json prints its results")
	}
	f.Dir = paths.Clean(cmp.Or(f.Dir, defaultFolder(path)+"-fit"))
	m, err := f.load(path)
	if err != nil {
		return err
	}
	if err := plot.CheckFitFolder(f.Dir); err != nil {
		return err
	}
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // a fit outlives whoever read its warnings
	defer runtime.KeepAlive(collectSeldom())
	bar := s.startProgress(cmd, "fitting")
	f.Threads, f.Stdin, f.Progress = s.threads, cmd.InOrStdin(), bar.set
	f.Warn = func(w warning.Warning) { bar.println(w.String()) }
	if !s.quiet {
		f.Note = bar.println
	}
	summary, err := fit.Run(cmd.Context(), m, f.Options)
	bar.stop()
	if summary == nil {
		return err
	}
	printFit(s.messages(cmd), summary, f.Dir)
	if f.json {
		err = cmp.Or(err, printJSON(cmd.OutOrStdout(), summary))
	}
	if summary.Status != output.Complete {
		return err
	}
	return cmp.Or(plotFolder(cmd, s, f.Dir, plot.Options{}), err)
}

func printFit(w io.Writer, s *output.Summary, dir string) {
	if s.Status == output.Failed || s.Fit == nil {
		return
	}
	for _, line := range s.Read {
		fmt.Fprintln(w, "Read", line)
	}
	found, method := "Maximum likelihood", s.Method
	if s.Fit.Posterior {
		found = "Posterior"
	}
	if s.Fit.Unfinished {
		found = "The best point so far"
	}
	if s.Fit.Exact {
		method = "exact"
	} else if s.Particles > 0 {
		method += ", " + phrase.Count(s.Particles, "particle")
	}
	fmt.Fprintf(w, "%s, from %s of the filter (%s) in %.3g s:\n\n", found, phrase.Count(s.Fit.Runs, "run"), method, s.Timings.Total)
	const mostRows = 60
	table, rows := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight), s.Fit.Table()
	for _, row := range rows[:min(len(rows), mostRows)] {
		for _, cell := range row {
			fmt.Fprint(table, plainLabel(cell), "\t")
		}
		fmt.Fprintln(table)
	}
	_ = table.Flush() // a message, not a result
	if len(rows) > mostRows {
		fmt.Fprintf(w, "  and %d more\n", len(rows)-mostRows)
	}
	if s.Fit.Unfinished {
		fmt.Fprintf(w, "\nStopped with the progress saved in %s; give the same command with --resume to go on\n", dir)
		return
	}
	fmt.Fprintf(w, "\n  %s\n\nResults are in %s\n", fitScores(s), dir)
}

func fitScores(s *output.Summary) (text string) {
	if f := s.Fit; f.Posterior {
		text = fmt.Sprintf("%d chains; %.0f%% of moves taken", f.Chains, 100*f.Acceptance)
	} else {
		text = fmt.Sprintf("log-likelihood %.7g; %d of %d starts led here", *s.LogLik, f.Agreeing, f.Starts)
	}
	if e := s.Fit.MonteCarloError; e != nil {
		text += fmt.Sprintf("; Monte Carlo error %.2f standard errors", *e)
	}
	if n := len(s.Texts); n > 0 {
		text += "; " + phrase.Count(n, "warning") + " above"
	}
	return text
}
