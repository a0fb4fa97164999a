package diff

import (
	"path"
	"path/filepath"
	"slices"
	"strings"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

var (
	// estimateSuffixes follow a state's name in the columns of estimates.csv.
	estimateSuffixes = []string{"_mean", "_sd", "_q05", "_q50", "_q95"}
	// particleFiles hold values that change wholly with the filter's random numbers.
	particleFiles = []string{output.TrajectoriesFile, output.ParticlesFile, output.DiagnosticsFile, output.DensityFile, output.InnovationsFile}
	// labelColumns say what a row of those files is about.
	labelColumns = []string{"t", "date", "particle", "state", output.GroupColumn, "observation", "reading", "censored"}
)

// useSDs holds each estimate against its state's sd, and loosens the columns
// that follow single particles. periods gives the states that are angles.
func (c *comparison) useSDs(periods map[string]float64) {
	if slices.Contains(particleFiles, path.Base(c.file.Name)) {
		c.file.ShapeOnly = true
		for _, p := range c.pairs {
			p.loose = !slices.Contains(labelColumns, p.Name)
		}
		return
	}
	byName := make(map[string]*pair, len(c.pairs))
	for _, p := range c.pairs {
		byName[p.Name] = p
	}
	for _, p := range c.pairs {
		for _, suffix := range estimateSuffixes {
			state, found := strings.CutSuffix(p.Name, suffix)
			if sd := byName[state+"_sd"]; found && sd != nil {
				p.sd, c.file.inSDs = sd, true
				if p != sd {
					p.period = periods[state]
				}
			}
		}
	}
}

// periodsBeside returns the states' periods from the first model found beside
// one of the tables. Without one, an angle that has wrapped counts as a difference.
func periodsBeside(tables ...string) map[string]float64 {
	periods := map[string]float64{}
	for _, table := range tables {
		if m, err := model.Load(filepath.Join(filepath.Dir(table), output.ModelFile), model.Options{MapsOptional: true}); err == nil {
			for _, state := range m.States {
				periods[state.Name] = state.Period
			}
			for _, o := range m.Observations {
				if filepath.Base(table) == output.PredictionsFile {
					periods[o.Name] = o.Period
				}
			}
			break
		}
	}
	return periods
}
