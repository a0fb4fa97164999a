package main

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"example.com/fpf/internal/output"
)

// statesShown is how many states the summary lists.
const statesShown = 12

// printSummary says what a run read, what it found, and where the results are. A run that never began has no summary.
func printSummary(w io.Writer, s *output.Summary, dir string) {
	switch {
	case s == nil:
		return
	case s.Status == output.Complete:
		printFindings(w, s)
		if dir != "" {
			fmt.Fprintln(w, "Results are in", dir)
		}
	case s.Status == output.Interrupted && dir != "":
		fmt.Fprintf(w, "Stopped after %s in %s; give the same command with --resume to go on\n", counted(s.Rows, "row"), dir)
	case s.Rows > 0 && dir != "":
		fmt.Fprintf(w, "Stopped after %s; the rows so far are in %s\n", when(s), dir)
	}
}

func printFindings(w io.Writer, s *output.Summary) {
	if s.Simulated {
		fmt.Fprintf(w, "Simulated the data, with seed %d\n", s.Seed)
	} else {
		for _, line := range s.Read {
			fmt.Fprintln(w, "Read", line)
		}
	}
	method := s.Method
	if s.Particles > 0 {
		method += ", " + counted(s.Particles, "particle")
	}
	fmt.Fprintf(w, "Filtered %s (%s) in %.3g s. At %s:\n\n", counted(s.Rows, "row"), method, s.Timings.Total, when(s))
	printEstimates(w, s.Final)
	var scores []string
	if s.LogLik != nil {
		scores = append(scores, fmt.Sprintf("log-likelihood %.7g", *s.LogLik))
	}
	if s.RMSE != nil {
		scores = append(scores, fmt.Sprintf("rmse %.4g against the truth", *s.RMSE))
	}
	if len(s.Warnings) > 0 {
		scores = append(scores, counted(len(s.Warnings), "warning")+" above")
	}
	fmt.Fprintf(w, "\n  %s\n\n", strings.Join(scores, "; "))
}

func printEstimates(w io.Writer, estimates []output.Estimate) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "state\tmean\tsd\t5%\t95%\t")
	for _, e := range estimates[:min(len(estimates), statesShown)] {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t\n", e.State, rounded(e.Mean, e.SD), rounded(e.SD, e.SD), rounded(e.Q05, e.SD), rounded(e.Q95, e.SD))
	}
	_ = table.Flush() // a message, not a result
	if len(estimates) > statesShown {
		fmt.Fprintf(w, "  and %d more\n", len(estimates)-statesShown)
	}
}

// rounded writes v down to the place of the third digit of sd.
func rounded(v, sd float64) string {
	if !(sd >= 1e-6) || math.Abs(v) >= 1e12 {
		return strconv.FormatFloat(v, 'g', 6, 64)
	}
	return strconv.FormatFloat(v, 'f', max(0, 2-int(math.Floor(math.Log10(sd)))), 64)
}

func when(s *output.Summary) string {
	text := "t = " + string(output.AppendNumber(nil, s.Time))
	if s.Date != "" {
		text += " (" + s.Date + ")"
	}
	return text
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
