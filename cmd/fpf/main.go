// Command fpf estimates the hidden state of a stochastic system from noisy readings, with the feedback particle filter.
//
// Each command has a file here that turns flags into one call of an internal package. Run "fpf help" for the list.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"example.com/fpf/internal/message/mistake"
)

// Exit statuses.
const (
	exitDone        = 0
	exitFailed      = 1
	exitMistake     = 2
	exitInterrupted = 130
)

// errReported ends a command with exitFailed and no further message.
var errReported = errors.New("already reported")

func main() {
	postponeCollection()
	os.Exit(execute(interruptContext()))
}

// execute runs the command line and returns the exit status.
func execute(ctx context.Context) int {
	s := new(settings)
	root := newRootCommand(s)
	root.SetIn(&interruptibleReader{ctx: ctx, source: os.Stdin})
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, errReported):
		return exitFailed
	case errors.Is(err, context.Canceled), ctx.Err() != nil && mistake.Is(err): // input that a signal cut short
		fmt.Fprintln(os.Stderr, "fpf: interrupted")
		return exitInterrupted
	case mistake.Is(err):
		fmt.Fprintln(os.Stderr, err)
		return exitMistake
	case !s.loaded: // cobra refused the command line
		fmt.Fprintf(os.Stderr, "fpf: %v\nUsage: %s\nRun '%s --help' for more.\n", err, cmd.UseLine(), cmd.CommandPath())
		return exitMistake
	}
	fmt.Fprintln(os.Stderr, "fpf:", err)
	return exitFailed
}
