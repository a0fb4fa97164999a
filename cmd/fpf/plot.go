package main

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"example.com/fpf/internal/job"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot"
	"example.com/fpf/internal/plot/figure"
)

func newPlotCommand(s *settings) *cobra.Command {
	var (
		o        plot.Options
		formats  []string
		from, to float64
	)
	cmd := &cobra.Command{
		Use:   "plot DIR",
		Short: "Draw a run's figures and write its report",
		Long: `Draw the run in DIR: estimates with their bands, the truth and the readings, the posterior
as a heat map, particle paths, the phase plane and diagnostics.

The figures go into DIR/plots. DIR/report.html holds them all, with the summary, the
warnings and the model, in one file that needs no network.`,
		Example: `  fpf plot out/nile
  fpf plot out/nile --format svg,png --from 1890 --to 1920
  fpf plot out/lorenz96 --states x1,x20`,
		Args: cobra.ExactArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			for _, format := range formats {
				o.Formats = append(o.Formats, figure.Format(strings.ToLower(strings.TrimSpace(format))))
			}
			if cmd.Flags().Changed("from") {
				o.From = &from
			}
			if cmd.Flags().Changed("to") {
				o.To = &to
			}
			return plotFolder(cmd, s, args[0], o)
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&formats, "format", []string{string(figure.SVG)}, "`FORMAT` of the figure files: svg, png or svg,png")
	flags.StringSliceVar(&o.States, "states", nil, "`NAMES` of the states and reports to draw, with commas (default: all, or the first 6 of more than 8)")
	flags.StringVar(&o.Group, "group", "", "`NAME` of the series to draw, of a run that has several (default: the first)")
	flags.Float64Var(&from, "from", 0, "draw from this value `T` of t (default: the start)")
	flags.Float64Var(&to, "to", 0, "draw up to this value `T` of t (default: the end)")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("format",
		cobra.FixedCompletions([]string{string(figure.SVG), string(figure.PNG)}, cobra.ShellCompDirectiveNoFileComp)))
	return cmd
}

// checkedDraws is how many of a posterior's draws its predictive check pools. Each costs a run of the filter.
const checkedDraws = 8

// plotFolder draws a run and says what it wrote, and what it had to leave out.
func plotFolder(cmd *cobra.Command, s *settings, dir string, o plot.Options) error {
	o.Repeat = func(ctx context.Context, m *model.Model, dir, draws string) (*output.Summary, error) {
		return job.Run(ctx, m, job.Options{Dir: dir, Draws: draws, MostDraws: checkedDraws, Predict: true, Threads: s.threads})
	}
	result, err := plot.Run(cmd.Context(), dir, o)
	if err != nil {
		return err
	}
	for _, note := range result.Notes {
		if !s.quiet { // the report has them too
			fmt.Fprintln(cmd.ErrOrStderr(), "note:", note)
		}
	}
	if result.Verdict != "" {
		fmt.Fprintln(s.messages(cmd), result.Verdict)
	}
	if len(result.Figures) > 0 {
		fmt.Fprintf(s.messages(cmd), "Figures: %s\n", filepath.Join(dir, plot.FiguresFolder))
	}
	fmt.Fprintf(s.messages(cmd), "Report:  %s\n", result.Report)
	return nil
}
