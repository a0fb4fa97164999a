package output

import (
	"fmt"
	"slices"

	"example.com/fpf/internal/message/phrase"
)

// FitCommand is the Command of a folder that holds a fit.
const FitCommand = "fit"

// LaplaceMethod is the Method of a fit whose likelihood came from the most probable path, and particles steered about it.
const LaplaceMethod = "laplace"

// The files that only a fit writes.
const (
	FitFile      = "fit.csv"
	ProfilesFile = "profiles.csv"
	DrawsFile    = "draws.csv"
	DerivedFile  = "derived.csv"
)

// FitSummary is what run.json says of a fit.
type FitSummary struct {
	Posterior  bool          `json:"posterior"`
	Converged  bool          `json:"converged"` // the search did, or the chains reached their R-hat and effective size
	Exact      bool          `json:"exact"`     // the likelihood has no Monte Carlo error
	Params     []FitEstimate `json:"params"`
	Derived    []FitEstimate `json:"derived,omitempty"`    // the rows of derived.csv
	Unfinished bool          `json:"unfinished,omitempty"` // it was stopped, and Params are its best point so far
	Runs       int           `json:"runs"`                 // values of the likelihood that were asked for

	Starts          int      `json:"starts,omitempty"`
	Agreeing        int      `json:"starts_agreeing,omitempty"`
	MonteCarloError *float64 `json:"monte_carlo_error,omitempty"` // of the estimates, in standard errors
	LogLikSD        *float64 `json:"loglik_sd,omitempty"`         // of one run, over seeds

	Chains     int      `json:"chains,omitempty"`
	Acceptance float64  `json:"acceptance,omitempty"`
	Bias       *float64 `json:"bias,omitempty"` // the sd over the posterior of the log-likelihood's bias, if it may have one
}

// FitEstimate is a row of fit.csv. A figure that the data does not support is nil.
type FitEstimate struct {
	Param    string   `json:"param"`
	Estimate float64  `json:"estimate"`
	SE       *float64 `json:"se"`
	Lo       *float64 `json:"lo"`
	Hi       *float64 `json:"hi"`

	RHat          float64 `json:"rhat,omitempty"`
	EffectiveSize float64 `json:"effective_size,omitempty"`
}

// Table is the estimates as a person would read them: a row of headings, and a row for each param and derived number.
func (s *FitSummary) Table() [][]string {
	rows := [][]string{{"param", "estimate", "se", "2.5%", "97.5%"}}
	sampled := s.Posterior && !s.Unfinished
	if sampled {
		rows[0] = []string{"param", "mean", "sd", "2.5%", "97.5%", "R-hat", "effective size"}
	}
	for _, e := range slices.Concat(s.Params, s.Derived) {
		row, scale := []string{e.Param}, 0.0
		if e.SE != nil {
			scale = *e.SE
		}
		for _, v := range []*float64{&e.Estimate, e.SE, e.Lo, e.Hi} {
			if v == nil {
				row = append(row, "none")
			} else {
				row = append(row, phrase.Estimate(*v, scale))
			}
		}
		if sampled && e.RHat == 0 {
			row = append(row, "", "")
		} else if sampled {
			row = append(row, fmt.Sprintf("%.3f", e.RHat), fmt.Sprintf("%.0f", e.EffectiveSize))
		}
		rows = append(rows, row)
	}
	return rows
}
