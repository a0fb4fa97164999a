package main

import (
	"cmp"
	"errors"
	"io"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"example.com/fpf/internal/job"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot"
	"example.com/fpf/internal/system/paths"
)

// standardOutput is the --out that stands for it.
const standardOutput = "-"

type runFlags struct {
	modelFlags
	job.Options
	out  string
	plot bool
	json bool
}

func newRunCommand(s *settings) *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run MODEL",
		Short: "Filter data with a model",
		Long: `Filter the model's data, or the data given with --obs, and write the results into a
folder as the run goes. With no data at all, simulate some first. A MODEL of - is read
from standard input.

The folder's earlier run, if any, is replaced; nothing else in it is touched.`,
		Example: `  fpf run nile.yaml
  fpf run nile.yaml --smooth --plot
  fpf run model.yaml --obs readings.csv --out results --particles 2000 --plot
  fpf run model.yaml --obs readings.csv --out results --particles 2000 --resume
  tail -n +1 -f readings.csv | fpf run model.yaml --obs - --out -
  make-model | fpf run - --obs readings.csv --json`,
		Args: oneModel,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, s, args[0]) },
	}
	f.add(cmd)
	f.addFilter(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&f.out, "out", "o", "", "folder `DIR` (default out/MODEL), or - to print the estimates")
	flags.StringVar(&f.Draws, "draws", "", "pool runs over the draws of the posterior fit in `DIR`, so that the results carry the params' uncertainty")
	flags.StringVar(&f.Truth, "truth", "", "`FILE` with t and the true states, to score the run against")
	flags.VarPF(switchOverride{override{&f.modelFlags, "output.smooth="}}, "smooth", "", "also estimate each state given all the data; short for --set output.smooth=true").NoOptDefVal = "true"
	flags.BoolVar(&f.Resume, "resume", false, "go on from the folder's checkpoint")
	flags.DurationVar(&f.CheckpointEvery, "checkpoint-every", 30*time.Second, "`TIME` between checkpoints; 0 for only on a signal and at the end")
	flags.BoolVar(&f.plot, "plot", false, "draw the figures and the report afterwards")
	flags.BoolVar(&f.json, "json", false, "print the summary, as in run.json, on standard output")
	markSettings(flags, "out", "checkpoint-every", "plot")
	cobra.CheckErr(cmd.MarkFlagDirname("out"))
	cobra.CheckErr(cmd.MarkFlagDirname("draws"))
	return cmd
}

func (f *runFlags) run(cmd *cobra.Command, s *settings, path string) error {
	if err := f.chooseOutput(cmd, path); err != nil {
		return err
	}
	m, err := f.load(path)
	if err != nil {
		return err
	}
	if f.plot && f.Dir != "" {
		f.Predict = true
		if err := plot.CheckFolder(f.Dir); err != nil {
			return err
		}
	}
	// A closed pipe must fail the write and not kill the process: a run outlives whoever read its warnings.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	bar := s.follow(cmd, &f.Options, "filtering")
	f.CrossCheck = true
	summary, err := job.Run(cmd.Context(), m, f.Options)
	bar.stop()
	if f.Estimates != nil && isClosedPipe(err) {
		return nil
	}
	printSummary(s.messages(cmd), summary, f.Dir)
	if f.json && summary != nil {
		err = cmp.Or(err, printJSON(cmd.OutOrStdout(), summary))
	}
	if err != nil || !f.plot || f.Dir == "" {
		return err
	}
	return plotFolder(cmd, s, f.Dir, plot.Options{})
}

func (f *runFlags) chooseOutput(cmd *cobra.Command, modelPath string) error {
	switch {
	case f.CheckpointEvery < 0:
		return mistake.New("--checkpoint-every cannot be negative")
	case f.out != standardOutput:
		f.Dir = paths.Clean(cmp.Or(f.out, defaultFolder(modelPath)))
	case f.json:
		return mistake.New("--json and --out - both want standard output; give a folder to --out")
	case f.Resume:
		return mistake.New("--resume needs a run folder, and --out - writes none")
	case f.plot && cmd.Flags().Changed("plot"):
		return mistake.New("--plot needs a run folder, and --out - writes none")
	default:
		f.Estimates = cmd.OutOrStdout()
	}
	return nil
}

func printJSON(w io.Writer, s *output.Summary) error {
	text, err := s.JSON()
	if err == nil {
		_, err = w.Write(text)
	}
	if isClosedPipe(err) {
		return nil
	}
	return err
}

// isClosedPipe reports whether whoever read standard output has had enough, as head does.
func isClosedPipe(err error) bool {
	const brokenOnWindows, closingOnWindows = syscall.Errno(109), syscall.Errno(232)
	return errors.Is(err, syscall.EPIPE) ||
		runtime.GOOS == "windows" && (errors.Is(err, brokenOnWindows) || errors.Is(err, closingOnWindows))
}

// follow connects a job to the terminal. Stop the bar when the job ends.
func (s *settings) follow(cmd *cobra.Command, o *job.Options, label string) *progress {
	bar := s.startProgress(cmd, label)
	o.Threads, o.Stdin = s.threads, cmd.InOrStdin()
	o.Warn = func(w warning.Warning) { bar.println(w.String()) }
	if !s.quiet {
		o.Note = bar.println
	}
	if o.Estimates == nil || !isTerminal(o.Estimates) { // rows on the terminal would tear the bar
		o.Progress = bar.set
	}
	return bar
}
