package output

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// derivedList lists, one to a line, the files that were made from the run in a folder.
const derivedList = ".derived"

// NoteDerived records that files such as figures are made from the run in dir, so that they go when it is replaced.
// Names are relative to dir, with forward slashes.
func NoteDerived(dir string, names ...string) error {
	all := append(Derived(dir), names...)
	slices.Sort(all)
	return WriteFile(filepath.Join(dir, derivedList), []byte(strings.Join(slices.Compact(all), "\n")+"\n"))
}

// Derived returns the names given to NoteDerived since the run in dir was written.
func Derived(dir string) []string {
	text, _ := os.ReadFile(filepath.Join(dir, derivedList)) // no list, no files
	return slices.DeleteFunc(strings.Split(string(text), "\n"), func(name string) bool { return !fs.ValidPath(name) || !filepath.IsLocal(name) || name == "." })
}
