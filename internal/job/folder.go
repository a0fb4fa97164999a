package job

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

func (j *job) filesToWrite() []string {
	names := append(output.ResultFiles(j.written()), output.CheckpointFile)
	if j.model.Output.Smooth {
		names = append(names, output.SmoothedFile)
	}
	if j.simulation != nil {
		names = append(names, output.TruthFile, output.ObservationsFile)
	}
	return names
}

// takeFolder locks the run folder, if there is one, for the named files, model.yaml and run.json.
func (j *job) takeFolder(names []string) (err error) {
	if j.Dir == "" {
		return nil
	}
	names = append(names, output.SummaryFile)
	j.modelText = j.model.YAML(j.Dir)
	if j.modelIsInPlace() {
		j.modelText = nil
	} else {
		names = append(names, output.ModelFile)
	}
	j.folder, err = output.Take(j.Dir, names, j.inputs(), j.Warn)
	if err == nil {
		j.closers = append(j.closers, j.folder.Release)
	}
	return err
}

// modelIsInPlace reports whether the model came from the folder's own model.yaml and no override has changed it.
// That file then repeats the run as it stands.
func (j *job) modelIsInPlace() bool {
	path := filepath.Join(j.Dir, output.ModelFile)
	saved, err := os.Stat(path)
	if err != nil {
		return false
	}
	if given, err := os.Stat(j.model.Path); err != nil || !os.SameFile(saved, given) {
		return false
	}
	plain, err := model.Load(path, model.Options{})
	return err == nil && bytes.Equal(plain.YAML(j.Dir), j.modelText)
}

// inputs returns the paths that the run must leave alone.
func (j *job) inputs() []string {
	paths := append(j.model.MapFiles(), j.model.Path, j.model.PriorFile, j.Truth, j.simulatedTruth())
	if j.Draws != "" {
		paths = append(paths, filepath.Join(j.Draws, output.SummaryFile))
	}
	for _, d := range j.model.Data {
		paths = append(paths, d.File)
	}
	if stdin, ok := j.Stdin.(interface{ Name() string }); ok {
		paths = append(paths, stdin.Name())
	}
	return slices.DeleteFunc(paths, func(path string) bool { return path == "" })
}

// begin is the point of no return: it marks the folder as an unfinished run and clears it of all but the named files.
// Between the two it calls marked, if that is not nil.
func (j *job) begin(marked func() error, keep ...string) error {
	if j.folder == nil {
		j.begun = true
		return nil
	}
	j.summary.Status, j.summary.Error = output.Interrupted, "the run has not finished: it is still going, or it was killed"
	if err := j.folder.SaveSummary(&j.summary); err != nil {
		return err
	}
	j.begun = true
	if marked != nil {
		if err := marked(); err != nil {
			return err
		}
	}
	if err := j.folder.Clear(keep...); err != nil || j.modelText == nil {
		return err
	}
	return output.WriteFile(j.folder.Path(output.ModelFile), j.modelText)
}
