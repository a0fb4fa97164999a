package sweep

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/fpf/internal/output"
)

// shownFailures is how many failed runs are spelled out; results.csv has them all.
const shownFailures = 3

// Report is what a user is told at the end of a sweep.
type Report struct {
	Best  []string // the best setting, then what to know before trusting it; none if nothing was ranked
	Files []string
}

// publish writes the tables and the figures.
func (s *Sweep) publish() (*Report, error) {
	outcomes := s.summarise()
	if err := s.withdraw(); err != nil {
		return nil, err
	}
	if err := s.writeTables(outcomes); err != nil {
		return nil, err
	}
	figures, err := s.writeFigures(outcomes)
	return &Report{Best: s.verdict(outcomes), Files: append([]string{s.folder().Path(resultsFile), s.folder().Path(summaryFile)}, figures...)}, err
}

// Troubles describes the shard's first failed runs, and counts those that gave warnings.
func (s *Sweep) Troubles() (lines []string) {
	var failed, warned int
	for run, r := range s.records {
		switch {
		case r == nil || !s.Shard.has(run):
		case r.Status != output.Complete:
			failed++
			if failed <= shownFailures {
				combination, seed := s.plan.split(run)
				setting := append(s.plan.grid.settings(combination), fmt.Sprint("seed=", seed))
				lines = append(lines, fmt.Sprintf("failed: %s: %s", describe(setting), r.Message))
			}
		case r.Warnings > 0:
			warned++
		}
	}
	if failed > shownFailures {
		lines = append(lines, fmt.Sprintf("failed: %d more; see the message column of %s", failed-shownFailures, resultsFile))
	}
	if warned > 0 {
		lines = append(lines, fmt.Sprintf("warnings in %d of the runs; see the message column of %s", warned, resultsFile))
	}
	return lines
}

// describe joins settings as they would be typed after --set.
func describe(settings []string) string {
	words := make([]string, len(settings))
	for i, setting := range settings {
		words[i] = shellWord(setting)
	}
	return strings.Join(words, " ")
}

func (s *Sweep) verdict(outcomes []outcome) []string {
	for _, m := range scores {
		best := m.best(outcomes)
		if best < 0 {
			continue
		}
		e := m.of(&outcomes[best])
		result := fmt.Sprintf("%s %s", m.name, e)
		if len(outcomes) == 1 {
			return []string{result}
		}
		first := fmt.Sprintf("best: %s  (%s)", describe(s.plan.grid.settings(best)), result)
		return append([]string{first}, s.caveats(outcomes, m, best)...)
	}
	return nil
}

// String shows as many digits as the standard error warrants.
func (e estimate) String() string {
	if !(e.se() > 1e-9*math.Abs(e.mean())) {
		return fmt.Sprintf("%.6g", e.mean())
	}
	decimals := max(0, 1-int(math.Floor(math.Log10(e.se()))))
	return fmt.Sprintf("%.*f ± %.*f over %d seeds", decimals, e.mean(), decimals, e.se(), e.n)
}

func (s *Sweep) caveats(outcomes []outcome, m score, best int) (lines []string) {
	lead, near, short := m.of(&outcomes[best]), 0, 0
	for combination := range outcomes {
		switch e := m.of(&outcomes[combination]); {
		case e.n < lead.n:
			short++
		case combination != best && s.isCloseTo(m, best, combination):
			near++
		}
	}
	if near > 0 {
		lines = append(lines, fmt.Sprintf("  within two standard errors of it: %d of the other %d", near, len(outcomes)-1))
	}
	if short > 0 {
		lines = append(lines, fmt.Sprintf("  not ranked, for failed or missing runs: %d of the other %d", short, len(outcomes)-1))
	}
	for k, a := range s.plan.grid {
		if x, numeric := a.numbers(); numeric && len(x) > 2 {
			if v := x[s.plan.grid.place(best, k)]; v == slices.Min(x) || v == slices.Max(x) {
				lines = append(lines, fmt.Sprintf("  %s is at the end of its range", a.key))
			}
		}
	}
	if key := s.keyThatChangesData(); key != "" {
		lines = append(lines, fmt.Sprintf("  %s changes the data too, so the settings are not scored on the same data", key))
	}
	return lines
}

// isCloseTo compares two combinations seed by seed, since a seed's runs share their data.
func (s *Sweep) isCloseTo(m score, a, b int) bool {
	var gap estimate
	for place := range s.plan.seeds {
		if x, y := m.figure(s.records[s.plan.run(a, place)]), m.figure(s.records[s.plan.run(b, place)]); x != nil && y != nil {
			gap.add(new(*x - *y))
		}
	}
	return math.Abs(gap.mean()) <= 2*gap.se()
}

// keyThatChangesData returns a swept key on which the data depends, if there is one.
func (s *Sweep) keyThatChangesData() string {
	for _, a := range s.plan.grid {
		section, _, _ := strings.Cut(a.key, ".")
		simulates := s.simulated && section != "filter" && section != "output"
		if len(a.values) > 1 && (simulates || section == obsKey || section == "data") {
			return a.key
		}
	}
	return ""
}

// numbers returns the axis's values, if all are finite numbers.
func (a axis) numbers() ([]float64, bool) {
	x := make([]float64, len(a.values))
	for i, text := range a.values {
		v, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, false
		}
		x[i] = v
	}
	return x, true
}
