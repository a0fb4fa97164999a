package model

import (
	"os"
	"path/filepath"
	"strings"

	"example.com/fpf/internal/system/paths"
)

// stdin is the file name that stands for standard input.
const stdin = "-"

// resolvePath turns a path from the model's folder into one from the working directory. One given with --set may
// be from either: the working directory serves when only it has the file.
func (l *loader) resolvePath(n *node) string {
	path := filepath.FromSlash(n.Text)
	if filepath.IsAbs(path) {
		return path
	}
	resolved := paths.Beside(l.m.Path, path)
	if n.FromFlag() && !exists(resolved) && exists(path) {
		return path
	}
	return notStdin(resolved)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func notStdin(path string) string {
	if path == stdin {
		return "./" + path
	}
	return path
}

// pathFrom rewrites a path so that it is valid from dir. It is relative, so that a project can be moved as a whole,
// unless the two have nothing but the root in common.
func pathFrom(dir, path string) string {
	if path == stdin {
		return path
	}
	folder, name := filepath.Split(path)
	dir, path = paths.Real(dir), filepath.Join(paths.Real(folder), name)
	if relative, err := filepath.Rel(dir, path); err == nil && topFolder(dir) == topFolder(path) {
		path = notStdin(relative)
	}
	return filepath.ToSlash(path)
}

func topFolder(path string) string {
	top, _, _ := strings.Cut(strings.TrimPrefix(filepath.ToSlash(path[len(filepath.VolumeName(path)):]), "/"), "/")
	return top
}
