package sweep

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"example.com/fpf/internal/job"
	"example.com/fpf/internal/job/version"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
)

// digestSize is in bytes: ample to tell a million runs apart.
const digestSize = 10

func digest(parts ...string) string {
	h := sha256.New()
	for _, part := range parts {
		fmt.Fprintf(h, "%d:%s", len(part), part)
	}
	return hex.EncodeToString(h.Sum(nil)[:digestSize])
}

// inputsOf identifies a model by its meaning, so that editing a comment or moving the project redoes nothing.
// Its files count by their content, and not by their names.
func (s *Sweep) inputsOf(m *model.Model) (inputs, error) {
	var contents []string
	for _, path := range s.filesOf(m) {
		content, err := s.files.digest(path)
		if err != nil {
			return inputs{}, err
		}
		contents = append(contents, content)
	}
	bare := *m
	bare.Seed, bare.Name, bare.Data = 1, "", slices.Clone(m.Data)
	for i := range bare.Data {
		bare.Data[i].File = "data.csv"
	}
	bare.Maps = m.MapsIn("map.csv")
	if bare.PriorFile != "" {
		bare.PriorFile = "prior.csv"
	}
	return inputs{Model: digest(string(bare.YAML("."))), Data: digest(contents...), Version: build()}, nil
}

// firstReleaseDigest is what the first release filed a model's runs under.
func firstReleaseDigest(m *model.Model) string {
	seedless := *m
	seedless.Seed = 1
	return digest(string(seedless.FirstReleaseYAML(filepath.Dir(m.Path))))
}

// build names this fpf. A version that many builds share is told apart by the program's bytes.
var build = sync.OnceValue(func() string {
	name := version.String()
	if name != "devel" && !strings.HasSuffix(name, "+dirty") {
		return name
	}
	if program, err := os.Executable(); err == nil {
		if content, err := digestFile(program); err == nil {
			name += " " + digest(content)
		}
	}
	return name
})

// filesOf lists what a run reads besides its model.
func (s *Sweep) filesOf(m *model.Model) (paths []string) {
	for _, d := range m.Data {
		paths = append(paths, d.File)
	}
	for _, path := range []string{m.PriorFile, cmp.Or(s.plan.truth, job.TruthBeside(m))} {
		if path != "" {
			paths = append(paths, path)
		}
	}
	return append(paths, m.MapFiles()...)
}

// inputFiles remembers the files that runs read, as they were when the sweep began.
type inputFiles struct {
	mutex sync.Mutex
	seen  map[string]inputFile
}

type inputFile struct {
	info   fs.FileInfo
	digest string
}

func newInputFiles() *inputFiles { return &inputFiles{seen: map[string]inputFile{}} }

func (f *inputFiles) digest(path string) (string, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if file, known := f.seen[path]; known {
		return file.digest, nil
	}
	info, err := os.Stat(path)
	if path == "-" || err == nil && !info.Mode().IsRegular() {
		return "", &mistake.Error{File: path, Message: "a sweep reads its data many times, so it must be an ordinary file"}
	}
	var content string
	if err == nil {
		content, err = digestFile(path)
	}
	if err != nil {
		return "", mistake.New("cannot read the data: %v", err)
	}
	f.seen[path] = inputFile{info: info, digest: content}
	return content, nil
}

func digestFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	h := sha256.New()
	_, err = io.Copy(h, file)
	return string(h.Sum(nil)), err
}

func (f *inputFiles) includes(info fs.FileInfo) bool {
	for _, file := range f.seen {
		if os.SameFile(file.info, info) {
			return true
		}
	}
	return false
}

// unchanged fails if one of the files has been written since it was digested,
// as a run that read it would be filed under the wrong content.
func (f *inputFiles) unchanged(paths []string) error {
	for _, path := range paths {
		then := f.seen[path].info
		if now, err := os.Stat(path); err != nil || then == nil || now.Size() != then.Size() || !now.ModTime().Equal(then.ModTime()) {
			return fmt.Errorf("%s changed while the sweep was running; give the command again to sweep it as it is now", path)
		}
	}
	return nil
}
