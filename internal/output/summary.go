package output

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"example.com/fpf/internal/message/mistake"
)

// Format changes only if an earlier fpf could misread a run folder.
const Format = 1

// Layout goes up with each release that gives the same run a further file, column or key of run.json.
// It lets diff tell those from losses. A folder that names none has the first.
const Layout = 3

// Status tells how a run ended.
type Status string

// A run is Interrupted on disk from its start until it ends, so that a killed one never looks complete.
const (
	Complete    Status = "complete"
	Failed      Status = "failed"
	Interrupted Status = "interrupted"
)

// Summary is the content of run.json.
type Summary struct {
	Format    int        `json:"format"`
	Layout    int        `json:"layout"` // that the tables were begun in
	Status    Status     `json:"status"`
	Error     string     `json:"error,omitempty"` // why the status is not complete
	Command   string     `json:"command"`         // run, simulate or fit
	Name      string     `json:"name,omitempty"`  // the model's
	Method    string     `json:"method,omitempty"`
	Filter    string     `json:"filter,omitempty"` // which one the method chose, in plain words
	Particles int        `json:"particles,omitempty"`
	Seed      uint64     `json:"seed"`
	States    []string   `json:"states"`
	Simulated bool       `json:"simulated"`
	Truth     string     `json:"truth,omitempty"`  // the true states behind given data, relative to the folder
	Draws     string     `json:"draws,omitempty"`  // the fit over whose draws the run is pooled, as it was given
	Rows      int        `json:"rows"`             // of estimates.csv; of truth.csv after simulate
	LogLik    *float64   `json:"loglik,omitempty"` // nil where there is none
	RMSE      *float64   `json:"rmse,omitempty"`   // nil unless the truth is known
	Time      float64    `json:"t"`                // of the last row
	Date      string     `json:"date,omitempty"`
	Final     []Estimate `json:"final,omitempty"` // the last row
	By        string     `json:"by,omitempty"`    // the column that tells series apart; Groups then takes the place of Final
	Groups    []Group    `json:"groups,omitempty"`

	Fit *FitSummary `json:"fit,omitempty"`
	// MonteCarloError is the run's own estimate of its error, in posterior sds; with Groups, their root mean square.
	MonteCarloError *float64  `json:"monte_carlo_error,omitempty"`
	Accuracy        *Accuracy `json:"accuracy,omitempty"` // nil without a tolerance

	Routes map[string]float64 `json:"routes,omitempty"` // the share of each, among the rows that had a reading
	Warnings
	Files   []string `json:"files"` // what the next run in this folder may replace
	Version string   `json:"version"`
	Kernels string   `json:"kernels"`
	Timings Timings  `json:"timings"`

	Read []string `json:"-"` // a line on each source of data, for the terminal
}

// Estimate sums up the posterior of one state.
type Estimate struct {
	State string  `json:"state"`
	Mean  float64 `json:"mean"`
	SD    float64 `json:"sd"`
	Q05   float64 `json:"q05"`
	Q50   float64 `json:"q50"`
	Q95   float64 `json:"q95"`
}

// Timings are in seconds of wall-clock time.
type Timings struct {
	Total  float64 `json:"total"`
	Data   float64 `json:"data"`   // simulating or checking the data
	Filter float64 `json:"filter"` // filtering and writing rows
}

// ReadSummary reads a folder's run.json. A folder that holds no run is a mistake.
func ReadSummary(dir string) (*Summary, error) {
	path := filepath.Join(dir, SummaryFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, &mistake.Error{File: dir, Message: "this is not a run folder: it has no " + SummaryFile}
	}
	var s Summary
	if err == nil {
		err = json.Unmarshal(text, &s)
	}
	switch {
	case s.Format > Format:
		return nil, &mistake.Error{File: path, Message: fmt.Sprintf("format %d is from a later fpf; this one reads format %d", s.Format, Format)}
	case err != nil:
		return nil, &mistake.Error{File: path, Message: "cannot read it: " + err.Error()}
	case s.Format < 1 || s.Status == "":
		return nil, &mistake.Error{File: path, Message: "fpf did not write this file: it has no format or no status"}
	}
	return &s, nil
}

// JSON is the text of run.json.
func (s *Summary) JSON() ([]byte, error) {
	text, err := json.MarshalIndent(s, "", "  ")
	return append(text, '\n'), err
}

// WriteSummary replaces a folder's run.json in one move.
func WriteSummary(dir string, s *Summary) error {
	text, err := s.JSON()
	if err != nil {
		return err
	}
	path := filepath.Join(dir, SummaryFile)
	err = WriteFile(path, text)
	if err != nil && s.Status == Failed && isUnshared(path) {
		// A full disk has no room for a second copy, but the first one's space can be used again.
		return os.WriteFile(path, text, 0o666)
	}
	return err
}
