package model

import (
	"os"
	"path/filepath"
	"strings"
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
	dir := filepath.Dir(l.m.Path)
	if !filepath.IsLocal(path) { // .. leaves the real folder, not a link to it
		if target, err := filepath.EvalSymlinks(dir); err == nil {
			dir = target
		}
	}
	resolved := filepath.Join(dir, path)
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
	dir, path = realFolder(dir), filepath.Join(realFolder(folder), name)
	if relative, err := filepath.Rel(dir, path); err == nil && topFolder(dir) == topFolder(path) {
		path = notStdin(relative)
	}
	return filepath.ToSlash(path)
}

func topFolder(path string) string {
	top, _, _ := strings.Cut(strings.TrimPrefix(filepath.ToSlash(path[len(filepath.VolumeName(path)):]), "/"), "/")
	return top
}

// realFolder is a folder's absolute path, with links followed as far as it exists.
func realFolder(dir string) string {
	if wd, err := os.Getwd(); err == nil && !filepath.IsAbs(dir) {
		dir = wd + string(filepath.Separator) + dir // not Join, which would take .. out before links are followed
	}
	if target, err := filepath.EvalSymlinks(dir); err == nil {
		return target
	}
	parent, name := filepath.Split(strings.TrimRight(filepath.FromSlash(dir), string(filepath.Separator)))
	if parent == "" || name == "" {
		return filepath.Clean(dir)
	}
	return filepath.Join(realFolder(parent), name)
}
