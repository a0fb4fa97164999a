// Package paths joins and shortens paths as the system reads them.
//
// Package filepath takes "link/.." for the folder that holds the link. Unix takes it for the parent of the link's target.
package paths

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// Clean is filepath.Clean, but the result names the same file. It follows only the links that ".." leads out of.
func Clean(path string) string {
	parts := strings.Split(path, "/")
	if runtime.GOOS == "windows" || !slices.Contains(parts, "..") {
		return filepath.Clean(path)
	}
	clean := "."
	if filepath.IsAbs(path) {
		clean = "/"
	}
	for _, part := range parts {
		if part == ".." {
			clean = followed(clean)
		}
		clean = filepath.Join(clean, part)
	}
	return clean
}

// followed returns the real place of a link, and any other path as it is.
func followed(path string) string {
	if info, err := os.Lstat(path); err != nil || info.Mode()&os.ModeSymlink == 0 {
		return path
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

// Beside turns a path that is written in a file, and counts from that file's folder, into one from the working folder.
func Beside(file, path string) string {
	if filepath.IsAbs(path) {
		return Clean(path)
	}
	folder, _ := filepath.Split(file)
	return Clean(folder + path)
}

// Abs is filepath.Abs, but right where the working folder was reached through a link.
func Abs(path string) (string, error) {
	if runtime.GOOS == "windows" {
		return filepath.Abs(path)
	}
	if filepath.IsAbs(path) {
		return Clean(path), nil
	}
	here, err := os.Getwd()
	return Clean(here + "/" + path), err
}

// Real is a path made absolute, with every link followed as far as the path exists.
func Real(path string) string {
	if whole, err := Abs(path); err == nil {
		path = whole
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	parent := filepath.Dir(path)
	if parent == path {
		return path
	}
	return filepath.Join(Real(parent), filepath.Base(path))
}

// ExpandHome puts the user's home folder in the place of a leading ~, as a shell does.
func ExpandHome(path string) (string, error) {
	rest, found := strings.CutPrefix(path, "~")
	if !found || rest != "" && !os.IsPathSeparator(rest[0]) {
		return path, nil
	}
	home, err := os.UserHomeDir()
	return home + rest, err
}
