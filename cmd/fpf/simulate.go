package main

import (
	"cmp"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"example.com/fpf/internal/job"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/output"
)

func newSimulateCommand(s *settings) *cobra.Command {
	var f modelFlags
	var out string
	cmd := &cobra.Command{
		Use:   "simulate MODEL",
		Short: "Draw a signal and its observations from a model",
		Long: `Draw one path of the model's signal, and readings of it, and write them as truth.csv
and observations.csv. They are the data that fpf run makes for the same model and seed.

A model with inputs takes them from its data or from --obs; no other column is read.`,
		Example: `  fpf simulate double-well.yaml --seed 7 --out sim
  fpf run double-well.yaml --obs sim/observations.csv`,
		Args: oneModel,
		RunE: func(cmd *cobra.Command, args []string) error {
			if out == standardOutput {
				return mistake.New("simulate writes two tables, so --out must be a folder")
			}
			m, err := f.load(args[0])
			if err != nil {
				return err
			}
			if len(f.obs) > 0 && len(m.Given) == 0 {
				return mistake.New("simulate reads only a model's inputs from --obs, and this model has none")
			}
			o := job.Options{Dir: cmp.Or(out, defaultFolder(args[0]))}
			bar := s.follow(cmd, &o, "simulating")
			summary, err := job.Simulate(cmd.Context(), m, o)
			bar.stop()
			if err == nil {
				fmt.Fprintf(s.messages(cmd), "Simulated %s with seed %d, up to %s\nThe signal is in %s, and the readings in %s\n",
					phrase.Count(summary.Rows-1, "step"), summary.Seed, when(summary),
					filepath.Join(o.Dir, output.TruthFile), filepath.Join(o.Dir, output.ObservationsFile))
			}
			return err
		},
	}
	f.add(cmd)
	cmd.Flags().Lookup("obs").Usage = "`FILE` of the model's inputs, or - for standard input; may repeat"
	cmd.Flags().StringVarP(&out, "out", "o", "", "folder `DIR` (default out/MODEL)")
	markSettings(cmd.Flags(), "out")
	cobra.CheckErr(cmd.MarkFlagDirname("out"))
	return cmd
}
