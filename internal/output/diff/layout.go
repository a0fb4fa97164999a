package diff

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"example.com/fpf/internal/output"
)

// side is A or B.
type side string

const (
	sideA side = "A"
	sideB side = "B"
)

// origins is what the run.json beside each of two files says of it. The zero value knows nothing.
type origins struct {
	runs  [2]*output.Summary
	later side // the one of a later layout, if they differ
}

func originsOf(a, b string) origins {
	runA, errA := output.ReadSummary(filepath.Dir(a))
	runB, errB := output.ReadSummary(filepath.Dir(b))
	if errA != nil || errB != nil {
		return origins{}
	}
	o := origins{runs: [2]*output.Summary{runA, runB}}
	switch cmp.Compare(max(runA.Layout, 1), max(runB.Layout, 1)) {
	case 1:
		o.later = sideA
	case -1:
		o.later = sideB
	}
	return o
}

func (o origins) earlier() *output.Summary {
	if o.later == sideA {
		return o.runs[1]
	}
	return o.runs[0]
}

// What only the later layout has was added since, unless the earlier run is known to have had it.

func (o origins) addedFile(in side, name string) bool {
	if in != o.later {
		return false
	}
	later := o.runs[0]
	if in == sideB {
		later = o.runs[1]
	}
	return slices.Contains(later.Files, name) && !slices.Contains(o.earlier().Files, name) && !slices.Contains(firstFiles, name)
}

func (o origins) addedColumn(in side, file, name string) bool {
	if in != o.later || slices.Contains(firstColumns, name) || slices.Contains(closedFiles, file) {
		return false
	}
	for _, suffix := range append([]string{""}, estimateSuffixes...) {
		if state, found := strings.CutSuffix(name, suffix); found && slices.Contains(o.earlier().States, state) {
			return false
		}
	}
	return true
}

func (o origins) addedKey(in side, key string) bool {
	return in == o.later && !slices.Contains(firstKeys, key)
}

// Every layout has these wherever they apply, so none of them is ever an addition.
var (
	firstFiles = []string{output.EstimatesFile, output.TrajectoriesFile, output.ParticlesFile, output.DiagnosticsFile,
		output.DensityFile, output.TruthFile, output.ObservationsFile, output.SummaryFile}
	firstColumns = strings.Fields("t date particle epsilon rank iterations limited ess loglik innovation")
	firstKeys    = strings.Fields("format status error command method particles seed states simulated rows loglik rmse t date final warnings")
)

// closedFiles have only the columns that the model names, or a fixed number of bins.
var closedFiles = []string{output.ObservationsFile, output.DensityFile}

// kernelsNote is "" unless the two runs are known to have had different arithmetic.
func (o origins) kernelsNote() string {
	if o.runs[0] == nil || !output.KernelsDiffer(o.runs[0].Kernels, o.runs[1].Kernels) {
		return ""
	}
	return fmt.Sprintf("A ran on the %s kernels and B on the %s kernels. They round differently, so a chaotic model simulates other data; "+
		"compare the runs on one data set, with --obs and --sds", shown(o.runs[0].Kernels), shown(o.runs[1].Kernels))
}
