// Package configs holds the example models, which are built into the program.
package configs

import (
	"bytes"
	"embed"
	"io/fs"
	"slices"
	"strings"
)

// FS holds NAME.yaml for each example, and NAME.csv for one that has real data.
//
//go:embed *.yaml *.csv
var FS embed.FS

// Example is a model, and the data that it reads.
type Example struct {
	Name    string
	Summary string // the first line of the model's opening comment
	Files   []File // the model first
}

// File is one of an example's files.
type File struct {
	Name    string
	Content []byte
}

// Names lists the examples in alphabetical order.
func Names() []string {
	names, _ := fs.Glob(FS, "*.yaml") // only a malformed pattern fails
	for k, name := range names {
		names[k] = strings.TrimSuffix(name, ".yaml")
	}
	slices.Sort(names)
	return names
}

// Get returns the named example, if there is one.
func Get(name string) (Example, bool) {
	model, err := FS.ReadFile(name + ".yaml")
	if err != nil {
		return Example{}, false
	}
	comment, _, _ := bytes.Cut(model, []byte("\n"))
	e := Example{Name: name, Summary: strings.Trim(string(comment), "# \r"), Files: []File{{name + ".yaml", model}}}
	if data, err := FS.ReadFile(name + ".csv"); err == nil {
		e.Files = append(e.Files, File{name + ".csv", data})
	}
	return e, true
}

// All returns every example, in the order of Names.
func All() []Example {
	var all []Example
	for _, name := range Names() {
		e, _ := Get(name)
		all = append(all, e)
	}
	return all
}
