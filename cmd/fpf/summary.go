package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/phrase"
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
		fmt.Fprintf(w, "Stopped after %s in %s; give the same command with --resume to go on\n", phrase.Count(s.Rows, "row"), dir)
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
		method += ", " + phrase.Count(s.Particles, "particle")
	}
	fmt.Fprintf(w, "Filtered %s (%s) in %.3g s. ", phrase.Count(s.Rows, "row"), method, s.Timings.Total)
	if s.Groups != nil {
		printGroups(w, s)
	} else {
		fmt.Fprintf(w, "At %s:\n\n", when(s))
		printEstimates(w, s.Final)
	}
	var scores []string
	if s.LogLik != nil {
		scores = append(scores, fmt.Sprintf("log-likelihood %.7g", *s.LogLik))
	}
	if s.RMSE != nil {
		scores = append(scores, fmt.Sprintf("rmse %.4g against the truth", *s.RMSE))
	}
	if len(s.Texts) > 0 {
		scores = append(scores, phrase.Count(len(s.Texts), "warning")+" above")
	}
	fmt.Fprintf(w, "\n  %s\n", strings.Join(scores, "; "))
	if s.Filter != "" {
		fmt.Fprintf(w, "  filter: %s\n", s.Filter)
	}
	switch {
	case s.Accuracy != nil && s.Accuracy.Error != nil:
		fmt.Fprintf(w, "  %s\n", describeAccuracy(s.Accuracy))
	case s.MonteCarloError != nil && *s.MonteCarloError < 0.001:
		fmt.Fprintln(w, "  Monte Carlo error under 0.001 sd")
	case s.MonteCarloError != nil:
		fmt.Fprintf(w, "  Monte Carlo error about %.2g sd\n", *s.MonteCarloError)
	}
	fmt.Fprintln(w)
}

func describeAccuracy(a *output.Accuracy) string {
	text := fmt.Sprintf("Monte Carlo error about %.2g sd, for a tolerance of %g", *a.Error, a.Tolerance)
	if !a.Converges {
		text += "; these settings also have a bias that no number of particles removes"
	}
	return text
}

func printEstimates(w io.Writer, estimates []output.Estimate) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "state\tmean\tsd\t5%\t95%\t")
	for _, e := range estimates[:min(len(estimates), statesShown)] {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t\n", e.State, phrase.Estimate(e.Mean, e.SD), phrase.Estimate(e.SD, e.SD), phrase.Estimate(e.Q05, e.SD), phrase.Estimate(e.Q95, e.SD))
	}
	_ = table.Flush() // a message, not a result
	if len(estimates) > statesShown {
		fmt.Fprintf(w, "  and %d more\n", len(estimates)-statesShown)
	}
}

// printGroups lists the first few series, with the last estimates of their first few states.
func printGroups(w io.Writer, s *output.Summary) {
	const mostStates = 3
	fmt.Fprint(w, "At the end of each series, as mean ± sd:\n\n")
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(table, "%s\trows\t%s\t\n", plainLabel(s.By), strings.Join(s.States[:min(len(s.States), mostStates)], "\t"))
	for _, g := range s.Groups[:min(len(s.Groups), statesShown)] {
		fmt.Fprintf(table, "%s\t%d\t", plainLabel(g.Name), g.Rows)
		for _, e := range g.Final[:min(len(g.Final), mostStates)] {
			fmt.Fprintf(table, "%s ± %s\t", phrase.Estimate(e.Mean, e.SD), phrase.Estimate(e.SD, e.SD))
		}
		fmt.Fprintln(table)
	}
	_ = table.Flush() // a message, not a result
	if len(s.Groups) > statesShown {
		fmt.Fprintf(w, "  and %d more\n", len(s.Groups)-statesShown)
	}
}

// plainLabel makes text from a data file short, and safe for a terminal.
func plainLabel(text string) string {
	quoted := mistake.Quote(text)
	end := strings.LastIndexByte(quoted, '"') // dots follow it if the text was cut
	return strings.NewReplacer(`\"`, `"`, `\\`, `\`).Replace(quoted[1:end]) + quoted[end+1:]
}

func when(s *output.Summary) string {
	text := "t = " + string(output.AppendNumber(nil, s.Time))
	if s.Date != "" {
		text += " (" + s.Date + ")"
	}
	return text
}
