package main

import (
	"github.com/spf13/cobra"

	"example.com/fpf/internal/output/diff"
	"example.com/fpf/internal/sweep"
)

func newDiffCommand() *cobra.Command {
	var options diff.Options
	cmd := &cobra.Command{
		Use:   "diff A B",
		Short: "Compare two folders of results, or two CSV files",
		Long: `Compare two run or sweep folders, or two CSV files, and report each column's first and
worst difference. Numbers a and b agree when |a - b| <= atol + rtol * max(|a|, |b|).

NaN is always a difference, as is a file, column or row that one side lacks. Timings,
versions, model.yaml, checkpoints and pictures are not compared.

Exit status: 0 no difference, 1 a difference, 2 a mistake in the command.`,
		Example: `  fpf diff saved/nile out/nile
  fpf diff saved/nile out/nile --sds 0.3    # another seed or processor
  fpf diff a.csv b.csv --rtol 1e-6 --ignore '*_q??'`,
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			report, err := diff.Compare(cmd.Context(), args[0], args[1], options)
			if err != nil {
				return err
			}
			report.Notes = sweep.KernelsNotes(append(sweep.KernelsIn(report.A), sweep.KernelsIn(report.B)...))
			if err := report.Print(cmd.OutOrStdout()); err != nil {
				return err
			}
			if report.Differs() {
				return errReported
			}
			return nil
		},
	}
	flags := cmd.Flags()
	flags.Float64Var(&options.Rtol, "rtol", diff.DefaultRtol, "relative tolerance")
	flags.Float64Var(&options.Atol, "atol", diff.DefaultAtol, "absolute tolerance")
	flags.Float64Var(&options.SDs, "sds", 0, "also let estimates differ by `K` posterior standard deviations")
	flags.StringArrayVar(&options.Ignore, "ignore", nil, "leave out the files, columns and run.json keys that match `PATTERN` (repeatable)")
	return cmd
}
