package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/fpf/internal/compare"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
)

type compareFlags struct {
	modelFlags
	compare.Options
	methods         []string
	equalTime       string
	reference       string
	csvFile, runsTo string
	figureFile      string
	markdown        bool
}

func newCompareCommand(s *settings) *cobra.Command {
	var f compareFlags
	cmd := &cobra.Command{
		Use:   "compare MODEL...",
		Short: "Score several methods on the same data, in one table",
		Long: `Run several methods and particle counts on the same data, over several seeds. A model with
no data gets a new simulation for each seed. Each measure comes with its standard error:

  rmse      error of the mean against the truth
  distance  Wasserstein-1 distance from the exact posterior or the --reference, in its sds
  crps      continuous ranked probability score against the truth
  coverage  share of true states within the 90% band
  loglik    log-likelihood of the data
  seconds   time of the filter, on one thread

A method is a value of filter.method or of filter.gain, followed by any keys of filter:,
as in enkf:inflation=1.05. One that cannot serve the model, or fails, gets a note.`,
		Example: `  fpf compare double-well.yaml
  fpf compare double-well.yaml --methods weighted,bootstrap --particles 100,1000 --figure scores.svg
  fpf compare lorenz63.yaml --equal-time fpf --burn-in 16
  fpf compare tracker.yaml --obs log.csv --truth gps.csv
  fpf compare tracker.yaml --obs log.csv --methods fpf --reference bootstrap:particles=200000`,
		Args: func(cmd *cobra.Command, args []string) error { return oneModel(cmd, args[:min(len(args), 1)]) },
		RunE: func(cmd *cobra.Command, paths []string) error { return f.run(cmd, s, paths) },
	}
	f.add(cmd)
	flags := cmd.Flags()
	flags.StringSliceVar(&f.methods, "methods", compare.DefaultMethods, "the `METHODS` to compare, with commas between")
	flags.IntSliceVar(&f.Particles, "particles", nil, "particle `COUNTS`, with commas between (default: the model's)")
	flags.IntVar(&f.Seeds, "seeds", 8, "use `N` seeds, counting up from the model's")
	flags.StringVar(&f.Truth, "truth", "", "`FILE` of the true states behind the data: t and a column for each")
	flags.Float64Var(&f.BurnIn, "burn-in", 0, "leave this much `TIME` after the start out of the errors")
	flags.StringVar(&f.equalTime, "equal-time", "", "give each method the particles that take as long as this `METHOD` does")
	flags.StringVar(&f.reference, "reference", "", "measure the distance from a run of this `METHOD`, such as bootstrap:particles=200000")
	flags.BoolVar(&f.NoExact, "no-exact", false, "skip the exact posterior, and so the distance")
	flags.StringVar(&f.csvFile, "csv", "", "also write the table to `FILE`; - prints it in place of the table")
	flags.StringVar(&f.runsTo, "runs", "", "write a CSV row for each run to `FILE`; - prints it in place of the table")
	flags.StringVar(&f.figureFile, "figure", "", "draw each method's error against its time into `FILE`, which ends in .svg or .png")
	flags.BoolVar(&f.markdown, "markdown", false, "print the table as Markdown")
	flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		if name == "method" { // as the other commands spell it
			name = "methods"
		}
		return pflag.NormalizedName(name)
	})
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("methods", cobra.FixedCompletions(compare.MethodNames(), cobra.ShellCompDirectiveNoFileComp)))
	return cmd
}

func (f *compareFlags) run(cmd *cobra.Command, s *settings, paths []string) error {
	comparisons, err := f.plan(paths, s.threads)
	if err != nil {
		return err
	}
	var failure error
	for k, c := range comparisons {
		for _, w := range c.Warnings {
			fmt.Fprintln(cmd.ErrOrStderr(), w)
		}
		bar := s.startProgress(cmd, fmt.Sprintf("model %d of %d", k+1, len(comparisons)))
		err := c.Run(cmd.Context(), bar.set)
		bar.stop()
		if err == nil {
			err = f.print(cmd.OutOrStdout(), c, k == 0)
		}
		if err != nil {
			return err
		}
		if !c.Completed() {
			failure = errors.Join(failure, fmt.Errorf("%s: no method completed a run", paths[k]))
		} else if c.LacksReference() {
			failure = errors.Join(failure, fmt.Errorf("%s: the reference completed no run", paths[k]))
		}
	}
	return errors.Join(saveScores(cmd, f.csvFile, compare.WriteCSV, comparisons), saveScores(cmd, f.runsTo, compare.WriteRuns, comparisons),
		saveScores(cmd, f.figureFile, f.draw, comparisons), failure)
}

func (f *compareFlags) format() figure.Format {
	return figure.Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(f.figureFile), ".")))
}

func (f *compareFlags) draw(w io.Writer, comparisons []*compare.Comparison) error {
	return compare.Figure(comparisons).Write(w, f.format())
}

// plan checks the flags and every model before any of them is run.
func (f *compareFlags) plan(paths []string, threads int) (comparisons []*compare.Comparison, err error) {
	f.Model, f.Threads = f.options(), threads
	for _, text := range f.methods {
		method, err := compare.ParseMethod(text)
		if err != nil {
			return nil, err
		}
		f.Methods = append(f.Methods, method)
	}
	f.EqualTime, err = optionalMethod(f.equalTime)
	if err != nil {
		return nil, err
	}
	f.Reference, err = optionalMethod(f.reference)
	if err != nil {
		return nil, err
	}
	if f.csvFile != "" && filepath.Clean(f.csvFile) == filepath.Clean(f.runsTo) {
		return nil, mistake.New("--csv and --runs both name %s", f.csvFile)
	}
	if f.figureFile != "" && f.format() != figure.SVG && f.format() != figure.PNG {
		return nil, mistake.New("--figure takes a file whose name ends in .svg or .png, not %s", mistake.Quote(f.figureFile))
	}
	for _, path := range paths {
		c, planErr := compare.Plan(path, f.Options)
		if planErr == nil {
			planErr = errors.Join(checkScoreFile(f.csvFile, c.Inputs()), checkScoreFile(f.runsTo, c.Inputs()), checkScoreFile(f.figureFile, c.Inputs()))
		}
		if planErr != nil {
			return nil, planErr
		}
		comparisons = append(comparisons, c)
	}
	return comparisons, nil
}

// optionalMethod is nil for a flag that was not given.
func optionalMethod(text string) (method *compare.Method, err error) {
	if text != "" {
		method = new(compare.Method)
		*method, err = compare.ParseMethod(text)
	}
	return method, err
}

// checkScoreFile refuses, before the work is done, a file that could not or should not be written.
func checkScoreFile(path string, inputs []string) error {
	if path == "" || path == "-" {
		return nil
	}
	if folder, err := os.Stat(filepath.Dir(path)); err != nil || !folder.IsDir() {
		return mistake.New("cannot write %s: there is no folder %s", path, filepath.Dir(path))
	}
	existing, _ := os.Stat(path)
	if existing == nil {
		return nil
	}
	if !existing.Mode().IsRegular() {
		return mistake.New("cannot write %s: it is not an ordinary file; - is standard output", path)
	}
	for _, input := range inputs {
		if info, err := os.Stat(input); err == nil && os.SameFile(info, existing) {
			return mistake.New("%s is an input, and will not be overwritten", path)
		}
	}
	return nil
}

func (f *compareFlags) print(w io.Writer, c *compare.Comparison, first bool) error {
	if f.csvFile == "-" || f.runsTo == "-" {
		return nil
	}
	if !first {
		fmt.Fprintln(w)
	}
	if f.markdown {
		return c.WriteMarkdown(w)
	}
	return c.WriteText(w)
}

func saveScores(cmd *cobra.Command, path string, write func(io.Writer, []*compare.Comparison) error, comparisons []*compare.Comparison) error {
	switch path {
	case "":
		return nil
	case "-":
		return write(cmd.OutOrStdout(), comparisons)
	}
	var text bytes.Buffer
	if err := write(&text, comparisons); err != nil {
		return err
	}
	return output.WriteFile(path, text.Bytes())
}
