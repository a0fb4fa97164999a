package output

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"example.com/fpf/internal/message/mistake"
)

const inTheWayHint = "choose another --out, or move what is in the way"

// Destination is a folder into which a command writes whole files. It replaces and removes only files that fpf made,
// and follows no link inside the folder. Names are relative to Dir, with forward slashes.
type Destination struct {
	Dir  string
	Made func(name string) bool // whether fpf made the file of that name, which exists
}

// Path returns the path of a name.
func (d Destination) Path(name string) string { return filepath.Join(d.Dir, name) }

// Check returns a mistake for each of the files that could not be written without harm. It changes nothing.
func (d Destination) Check(names ...string) error {
	var inTheWay mistake.List
	blamed := map[string]bool{}
	for _, name := range names {
		e := d.obstacle(path.Dir(name))
		if e == nil && exists(d.Path(name)) && !d.Made(name) {
			e = &mistake.Error{File: d.Path(name), Message: "nothing shows that fpf made this file, and this command would replace it"}
		}
		if e != nil && !blamed[e.File] {
			inTheWay, blamed[e.File] = append(inTheWay, e), true
		}
	}
	if len(inTheWay) > 0 {
		inTheWay[len(inTheWay)-1].Hint = inTheWayHint
	}
	return inTheWay.Err()
}

// obstacle finds a link or a file on the way down to a folder.
func (d Destination) obstacle(folder string) *mistake.Error {
	if folder == "." {
		return nil
	}
	if e := d.obstacle(path.Dir(folder)); e != nil {
		return e
	}
	switch info, err := os.Lstat(d.Path(folder)); {
	case err != nil || info.IsDir():
		return nil
	case info.Mode().IsRegular():
		return &mistake.Error{File: d.Path(folder), Message: "this is a file, and fpf needs a folder of that name"}
	}
	return &mistake.Error{File: d.Path(folder), Message: "this is a link, and fpf writes only inside the folder that it is given"}
}

// CheckFolder is Check for a folder that is to be written into.
func (d Destination) CheckFolder(folder string) error {
	if e := d.obstacle(folder); e != nil {
		e.Hint = inTheWayHint
		return e
	}
	return nil
}

// MakeFolder makes a folder, and those above it.
func (d Destination) MakeFolder(folder string) error {
	if err := d.CheckFolder(folder); err != nil {
		return err
	}
	return os.MkdirAll(d.Path(folder), 0o777)
}

// Write makes or replaces a file in one move.
func (d Destination) Write(name string, content []byte) error {
	if err := d.Check(name); err != nil {
		return err
	}
	err := d.MakeFolder(path.Dir(name))
	if err == nil {
		err = WriteFile(d.Path(name), content)
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", d.Path(name), err)
	}
	return nil
}

// Remove removes those of the files that fpf made, in order, and any folder below Dir that this empties.
func (d Destination) Remove(names ...string) error {
	root, err := os.OpenRoot(d.Dir)
	if err != nil {
		return err
	}
	defer root.Close()
	for _, name := range names {
		if d.Check(name) != nil {
			continue
		}
		err := whileShared(func() error { return root.Remove(name) })
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("in %s: %w", d.Dir, err)
		}
		if parent := path.Dir(name); err == nil && parent != "." {
			_ = root.Remove(parent) // fails if anything is left in it
		}
	}
	return nil
}

// Head returns the first 64 KiB of an ordinary file, by which to know it, and "" for anything else.
func (d Destination) Head(name string) string {
	if !isOrdinary(d.Path(name)) {
		return ""
	}
	file, err := os.Open(d.Path(name))
	if err != nil {
		return ""
	}
	defer file.Close()
	head, _ := io.ReadAll(io.LimitReader(file, 64<<10))
	return string(head)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// isOrdinary is false for a link, whatever that leads to.
func isOrdinary(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.Mode().IsRegular()
}
