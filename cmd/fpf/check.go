package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"example.com/fpf/internal/job"
)

func newCheckCommand(s *settings) *cobra.Command {
	var f modelFlags
	cmd := &cobra.Command{
		Use:   "check MODEL",
		Short: "Report every mistake in a model and its data, or say how they were understood",
		Long: `Read a model and all of its data as fpf run would, and write nothing. Report every
mistake; if there is none, say how the model and each file were understood.`,
		Example: `  fpf check nile.yaml
  fpf check model.yaml --obs readings.csv --method kalman`,
		Args: oneModel,
		RunE: func(cmd *cobra.Command, args []string) error {
			m, err := f.load(args[0])
			if err != nil {
				return err
			}
			var o job.Options
			defer s.follow(cmd, &o, "").stop()
			text, err := job.Describe(m, o)
			if err == nil {
				_, err = fmt.Fprint(cmd.OutOrStdout(), text)
			}
			return err
		},
	}
	f.add(cmd)
	f.addFilter(cmd)
	return cmd
}
