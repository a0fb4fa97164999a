package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/paper/study"
)

func newStudyCommand(s *settings) *cobra.Command {
	var o study.Options
	var experiments strings.Builder
	for _, e := range study.Experiments() {
		fmt.Fprintf(&experiments, "  %-8s  %s\n", e.Name, e.About)
	}
	cmd := &cobra.Command{
		Use:   "study NAME...",
		Short: "Run the experiments on the gain's error, as CSV and figures",
		Long: `Measure the gain's error against the exact gain. Each experiment writes NAME.csv, NAME.svg
and NAME.png. The first five are those of Taghvaei, Mehta and Meyn:

` + experiments.String() + `  all       every one of them

The default problem is the paper's: two modes at x1 = -1 and 1, a variance of 0.2 along each
axis, and h = x1. The coordinates are independent. h may be any sum of functions of one
coordinate each, or any smooth formula if --density and --others are both normal.

filter runs the examples bimodal, double-well and phase, and heeds only -n, --draws and --seed.`,
		Example: `  fpf study table
  fpf study all --out paper
  fpf study error best --density 'exp(x^2 - x^4)' --h 'sin(x1)' -d 1,2 -n 500 --draws 40`,
		Args:      cobra.MinimumNArgs(1),
		ValidArgs: study.Names(),
		RunE: func(cmd *cobra.Command, names []string) error {
			o.Threads, o.Results, o.Progress = s.threads, cmd.OutOrStdout(), s.messages(cmd)
			o.Warn = func(w warning.Warning) { fmt.Fprintln(cmd.ErrOrStderr(), w) }
			return untilInterrupted(cmd.Context(), func() error { return study.Run(cmd.Context(), names, o) })
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVarP(&o.Dir, "out", "o", filepath.Join("out", "study"), "write the files into `DIR`")
	flags.StringVar(&o.Density, "density", "", "of x1: a distribution, or a `FORMULA` of x proportional to it (default: the two modes; for bias, normal(0, 1))")
	flags.StringVar(&o.Others, "others", study.PaperOthers, "the `DENSITY` of each further coordinate")
	flags.StringVar(&o.H, "h", study.PaperH, "the observation function, a `FORMULA` of x1, x2 and so on")
	flags.IntSliceVarP(&o.Samples, "particles", "n", nil, "a `LIST` of sample sizes N (default: the experiment's own)")
	flags.IntSliceVarP(&o.Dimensions, "dimensions", "d", nil, "a `LIST` of dimensions (default: the experiment's own)")
	flags.Float64SliceVar(&o.Epsilons, "epsilon", nil, "a `LIST` of kernel widths (default: the experiment's own)")
	flags.IntVar(&o.Draws, "draws", 0, "sets of samples to average over (default: 100, falling to 8 for a large N)")
	flags.Float64SliceVar(&o.Fit, "fit", nil, "table: fit the exponent for epsilon in `FROM,TO` (default 0.01,0.1)")
	flags.Uint64Var(&o.Seed, "seed", 1, "the seed of the draws")
	flags.Lookup("epsilon").DefValue, flags.Lookup("fit").DefValue = "", ""
	return cmd
}
