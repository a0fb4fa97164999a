package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/fpf/internal/job/version"
	"example.com/fpf/internal/message/mistake"
)

func newRootCommand(s *settings) *cobra.Command {
	root := &cobra.Command{
		Use:   "fpf",
		Short: "Estimate a hidden state from noisy readings with the feedback particle filter",
		Long: `fpf estimates the hidden state of a stochastic system from noisy readings, with the
feedback particle filter. A YAML model and tables of data go in; CSV comes out.

Exit status: 0 done, 1 a run failed or diff found a difference, 2 a mistake in the
command, model or data, 130 interrupted.`,
		Example: `  fpf init nile        # write an example model and its data
  fpf run nile.yaml    # filter it into out/nile
  fpf plot out/nile    # figures and a report`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			if err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups()); err != nil {
				return err
			}
			return s.load(cmd)
		},
	}
	s.addFlags(root.PersistentFlags())
	root.SetFlagErrorFunc(suggestFlag)
	root.AddCommand(
		newGainCommand(s),
		newStudyCommand(s),
		newInitCommand(s),
		newCheckCommand(s),
		newRunCommand(s),
		newServeCommand(s),
		newFitCommand(s),
		newSimulateCommand(s),
		newCompareCommand(s),
		newSweepCommand(s),
		newDiffCommand(),
		newPlotCommand(s),
	)
	addBuiltInCommands(root)
	return root
}

// addBuiltInCommands adds cobra's help and completion commands, with examples like the others'.
func addBuiltInCommands(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Example = "  fpf help run"
		case "completion":
			cmd.Example = "  source <(fpf completion bash)"
			cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() } // so that an unknown shell is refused
			for _, shell := range cmd.Commands() {
				shell.Example = fmt.Sprintf("  fpf completion %s > fpf.%[1]s", shell.Name())
			}
		}
	}
}

// suggestFlag adds the nearest known flag to the error for an unknown one.
func suggestFlag(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	var known []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) { known = append(known, f.Name) })
	if hint := mistake.Suggest(unknown.GetSpecifiedName(), known); hint != "" {
		return fmt.Errorf("%w; %s", err, strings.Replace(hint, `"`, `"--`, 1))
	}
	return err
}
