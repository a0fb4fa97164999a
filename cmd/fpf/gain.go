package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/fpf/internal/gain"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/paper/gaintable"
)

func newGainCommand(s *settings) *cobra.Command {
	var o gaintable.Options
	var epsilon string
	cmd := &cobra.Command{
		Use:   "gain [SAMPLES.csv] --h FORMULA",
		Short: "Solve for the gain of one set of samples",
		Long: `Print the samples with the potential phi and the gain, one K_NAME for each coordinate.
With no file, or with -, the samples come from standard input.

By default this is Algorithm 1 of Taghvaei, Mehta and Meyn as published, solved to convergence:
a Euclidean metric and nothing added. A phi column is a warm start and K_NAME columns are
passed over, so the output can be given back. A solve that did not converge prints a warning.`,
		Example: `  fpf gain samples.csv --h x --epsilon 0.1 > gain.csv
  fpf gain gain.csv --h x --epsilon 0.09 --at grid.csv    # a warm start, and other points
  fpf gain samples.csv --h x --gain galerkin --basis 'x, x^3, tanh(x)'
  fpf gain samples.csv --h x --gain exact --density 'exp(-x^4)'`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			o.Samples, o.Stdin, o.Threads = append(args, "-")[0], cmd.InOrStdin(), s.threads
			if epsilon != "auto" {
				o.Epsilon, err = strconv.ParseFloat(epsilon, 64)
				if err != nil || !(o.Epsilon > 0) {
					return mistake.New("--epsilon must be auto or a positive number, not %s", mistake.Quote(epsilon))
				}
			}
			var result *gaintable.Result
			if err := untilInterrupted(cmd.Context(), func() (err error) { result, err = gaintable.Solve(o); return err }); err != nil {
				return err
			}
			fmt.Fprintln(s.messages(cmd), result.Summary)
			for _, w := range append(idleGainFlags(cmd.Flags(), o.Gain), result.Warnings...) {
				fmt.Fprintln(cmd.ErrOrStderr(), w)
			}
			return result.WriteCSV(cmd.OutOrStdout())
		},
	}
	addGainFlags(cmd, &o, &epsilon)
	return cmd
}

func addGainFlags(cmd *cobra.Command, o *gaintable.Options, epsilon *string) {
	flags := cmd.Flags()
	flags.SortFlags = false
	choice := func(value *string, name, about string, words []string) {
		flags.StringVar(value, name, words[0], about+strings.Join(words, ", "))
		cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)))
	}
	flags.StringVar(&o.H, "h", "", "the observation function, a `FORMULA` of the columns")
	cobra.CheckErr(cmd.MarkFlagRequired("h"))
	choice((*string)(&o.Gain), "gain", "one of ", gaintable.Gains)
	flags.StringSliceVar(&o.Columns, "columns", nil, "the `NAMES` of the coordinates (default: every column but phi and K_NAME)")
	flags.StringVar(&o.At, "at", "", "print the gain at the points in `FILE`, not at the samples")
	flags.StringVar(epsilon, "epsilon", "auto", "kernel, rkhs: the width, as in exp(-|x - y|^2/(4 epsilon))")
	choice(&o.Formula, "formula", "kernel: ", gaintable.Formulas)
	choice(&o.Solver, "solver", "kernel: ", gaintable.Solvers)
	flags.Float64Var(&o.Tolerance, "tolerance", gain.FullTolerance, "kernel: the relative residual at which to stop")
	flags.StringVar(&o.Phi, "phi", "", "kernel: start from the phi column of `FILE`")
	flags.StringArrayVar(&o.Basis, "basis", nil, "galerkin: polynomial (the default), pod, or a `LIST` of formulas")
	flags.IntVar(&o.Degree, "degree", 3, "galerkin: the degree of the polynomial and pod bases")
	flags.Float64Var(&o.Ridge, "ridge", 0, "rkhs: the weight of the penalty (default 5/N)")
	flags.IntVar(&o.Centres, "centres", 0, "rkhs: the number of Gaussians (default: enough to cover the samples, up to 64)")
	flags.StringVar(&o.Density, "density", "", "exact: a distribution, or a `FORMULA` proportional to the density")
	flags.Float64SliceVar(&o.Mean, "mean", nil, "gaussian: the mean, as a `LIST` (default: the samples')")
	flags.Float64SliceVar(&o.Covariance, "covariance", nil, "gaussian: the covariance, as a `LIST` row by row (default: the samples')")
	flags.Lookup("mean").DefValue, flags.Lookup("covariance").DefValue = "", ""
}

// idleGainFlags warns of each flag given whose help begins with the names of other gains only.
func idleGainFlags(flags *pflag.FlagSet, kind gaintable.Kind) (warnings []warning.Warning) {
	flags.Visit(func(f *pflag.Flag) {
		prefix, _, _ := strings.Cut(f.Usage, ":")
		if users := strings.Split(prefix, ", "); slices.Contains(gaintable.Gains, users[0]) && !slices.Contains(users, string(kind)) {
			warnings = append(warnings, warning.New(warning.IdleSetting, "--%s has no effect on --gain %s; it is for %s", f.Name, kind, strings.Join(users, " and ")))
		}
	})
	return warnings
}
