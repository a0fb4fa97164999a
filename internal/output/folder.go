package output

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
)

// runFiles are the only names, figures aside, that a run ever removes.
var runFiles = []string{EstimatesFile, SmoothedFile, TrajectoriesFile, ParticlesFile, DiagnosticsFile, DensityFile,
	PredictionsFile, InnovationsFile,
	TruthFile, ObservationsFile, FitFile, ProfilesFile, DrawsFile, DerivedFile, ModelFile, CheckpointFile, SummaryFile}

func isRunFile(name string) bool { return slices.Contains(runFiles, name) }

// Folder is a run folder that this process has taken.
type Folder struct {
	dir     string
	unlock  func()
	writes  []string // this run's files
	earlier []string // the earlier run's, which go
	kept    []string // the earlier run's that this one reads
	inputs  []fs.FileInfo
	sheets  []*sheet
}

// Take locks dir, making it if need be, for a run that writes the named files and reads the inputs, which are paths.
// It is a mistake if that would overwrite an input, or a file that no earlier run wrote. No file is changed yet.
// warn is as for Lock.
func Take(dir string, writes, inputs []string, warn func(warning.Warning)) (*Folder, error) {
	f := &Folder{dir: dir, writes: writes}
	for _, path := range inputs {
		if info, err := os.Stat(path); err == nil {
			f.inputs = append(f.inputs, info)
		}
	}
	// A folder that was never locked is surveyed first, so that a refusal leaves no lock file in it.
	if _, err := os.Stat(f.Path(lockFile)); err != nil {
		if err := f.survey(); err != nil {
			return nil, err
		}
	}
	err := os.MkdirAll(dir, 0o777)
	if err != nil {
		return nil, mistake.New("cannot make the output folder: %v", err)
	}
	f.unlock, err = Lock(dir, warn)
	if err != nil {
		return nil, err
	}
	if err := f.survey(); err != nil {
		f.unlock()
		return nil, err
	}
	return f, nil
}

// survey sorts the earlier run's files into those that go and those that stay, and looks for files in the way.
func (f *Folder) survey() error {
	f.earlier, f.kept = nil, nil
	s, err := ReadSummary(f.dir)
	if err == nil {
		for _, name := range runFiles {
			switch {
			case !slices.Contains(s.Files, name):
			case f.isInput(name):
				f.kept = append(f.kept, name)
			default:
				f.earlier = append(f.earlier, name)
			}
		}
	}
	var inTheWay mistake.List
	for _, name := range f.writes {
		if _, err := os.Lstat(f.Path(name)); err != nil || slices.Contains(f.earlier, name) {
			continue
		}
		why := "no earlier run here lists this file as its own, and this run would overwrite it"
		if f.isInput(name) {
			why = "this file is an input of the run, which would overwrite it"
		}
		inTheWay = append(inTheWay, &mistake.Error{File: f.Path(name), Message: why})
	}
	if len(inTheWay) > 0 {
		inTheWay[len(inTheWay)-1].Hint = inTheWayHint
	}
	return inTheWay.Err()
}

func (f *Folder) isInput(name string) bool {
	if len(f.inputs) == 0 {
		return false
	}
	info, err := os.Stat(f.Path(name))
	return err == nil && slices.ContainsFunc(f.inputs, func(input fs.FileInfo) bool { return os.SameFile(input, info) })
}

// Path returns the path of a file in the folder.
func (f *Folder) Path(name string) string { return filepath.Join(f.dir, name) }

// SaveSummary replaces run.json. Until Clear is done it lists the earlier run's files with this one's,
// so that after a kill at any moment the next run knows all that it may replace.
func (f *Folder) SaveSummary(s *Summary) error {
	all := slices.Concat(f.writes, f.kept, f.earlier)
	s.Files = slices.DeleteFunc(slices.Clone(runFiles), func(name string) bool { return !slices.Contains(all, name) })
	return WriteSummary(f.dir, s)
}

// Clear removes the earlier run's files and figures, apart from run.json and the names given.
func (f *Folder) Clear(keep ...string) error {
	names := slices.DeleteFunc(slices.Concat(Derived(f.dir), []string{derivedList}, f.earlier), func(name string) bool {
		return name == SummaryFile || slices.Contains(keep, name) || f.isInput(name)
	})
	listed := Destination{Dir: f.dir, Made: func(string) bool { return true }}
	if err := listed.Remove(names...); err != nil {
		return err
	}
	f.earlier = nil
	return nil
}

// Create starts a CSV file, or returns the one of that name that Reopen has opened.
// That one keeps the columns that it has, whatever the header of the rows that it is given.
func (f *Folder) Create(name string, header ...string) (*CSV, error) {
	if s := f.sheet(name); s != nil {
		begun, err := OpenTable(f.dir, name)
		if err != nil {
			return nil, err
		}
		s.csv.projection = newProjection(begun.Header, header)
		return s.csv, begun.Close()
	}
	s, err := openSheet(f.dir, name, os.O_CREATE|os.O_EXCL)
	if err != nil {
		return nil, err
	}
	s.csv = NewCSV(s, header...)
	f.sheets = append(f.sheets, s)
	return s.csv, s.csv.Flush()
}

func (f *Folder) sheet(name string) *sheet {
	for _, s := range f.sheets {
		if s.end.File == name {
			return s
		}
	}
	return nil
}

// Marks writes out every CSV file's rows and returns where each now ends.
func (f *Folder) Marks() ([]Mark, error) {
	marks := make([]Mark, len(f.sheets))
	for i, s := range f.sheets {
		if err := s.csv.Flush(); err != nil {
			return nil, err
		}
		marks[i] = s.end
	}
	return marks, nil
}

// Reopen takes each file back to its mark, ready for more rows.
func (f *Folder) Reopen(marks []Mark) (err error) {
	for _, m := range marks {
		s := f.sheet(m.File)
		if s == nil {
			s, err = reopenSheet(f.dir, m)
			if err != nil {
				return err
			}
			f.sheets = append(f.sheets, s)
		}
		if err := s.rewind(m); err != nil {
			return err
		}
	}
	return nil
}

// CloseFiles writes out and closes every CSV file, and returns the first error.
func (f *Folder) CloseFiles() (err error) {
	for _, s := range f.sheets {
		if failure := s.close(); err == nil {
			err = failure
		}
	}
	f.sheets = nil
	return err
}

// Reconsider changes which of the named files the run writes.
func (f *Folder) Reconsider(writes bool, names ...string) {
	f.writes = slices.DeleteFunc(f.writes, func(name string) bool { return slices.Contains(names, name) })
	if writes {
		f.writes = append(f.writes, names...)
	}
}

// Release lets other processes take the folder.
func (f *Folder) Release() { f.unlock() }
