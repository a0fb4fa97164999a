package main

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"example.com/fpf"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/serve"
)

func newServeCommand(s *settings) *cobra.Command {
	var f modelFlags
	var timeout time.Duration
	cmd := &cobra.Command{
		Use:   "serve MODEL",
		Short: "Step a filter from another program, by lines of JSON on standard input",
		Long: `Answer each line of standard input with one line, until the input ends. No port is opened.

  {"t": 1.5, "values": {"y": 0.3}}           move on to t, and update on the values
  {"t": 2, "values": [{"y": 4}, {"y": 7}]}   the same with several rows, as of a scan
  {"get": "cloud"}                           give the particles and their weights
  {"cloud": {"x": [...]}, "weights": [...]}  go on from these particles

A request that is wrong gets {"error": "..."}, and leaves the filter as it was.`,
		Example: `  echo '{"t": 1871, "values": {"volume": 1120}}' | fpf serve nile.yaml`,
		Args:    oneModel,
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case args[0] == "-" || len(f.obs) > 0:
				return mistake.New("fpf serve takes its model from a file, and its readings from the requests")
			case timeout < 0:
				return mistake.New("--timeout cannot be negative")
			}
			m, err := fpf.Load(args[0], f.set...)
			if err != nil {
				return err
			}
			filter, err := fpf.New(m, fpf.Options{Threads: s.threads})
			if err != nil {
				return err
			}
			defer filter.Close()
			server := serve.Server{Filter: filter, Model: m, Timeout: timeout}
			return server.Run(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout())
		},
	}
	f.add(cmd)
	f.addFilter(cmd)
	cmd.Flags().DurationVar(&timeout, "timeout", time.Minute, "refuse a step that takes longer than `TIME`; 0 for no limit")
	cobra.CheckErr(errors.Join(cmd.Flags().MarkHidden("obs"), cmd.Flags().MarkHidden("tolerance")))
	return cmd
}
