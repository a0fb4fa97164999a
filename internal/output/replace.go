package output

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"time"
)

// WriteFile replaces a file in one move: a reader, or a kill, finds the old content or the new, never a part.
// If path is a link, the link is replaced, and what it led to is left alone.
func WriteFile(path string, content []byte) error {
	return replaceFile(path, false, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// replaceFile writes beside path and renames. With durable set, the content reaches the disk first.
func replaceFile(path string, durable bool, write func(io.Writer) error) error {
	f, err := createDraft(path)
	if err != nil {
		return err
	}
	err = write(f)
	if err == nil && durable {
		err = f.Sync()
	}
	err = errors.Join(err, f.Close())
	if err == nil {
		err = whileShared(func() error { return os.Rename(f.Name(), path) })
	}
	if err != nil {
		_ = os.Remove(f.Name())
	}
	return err
}

// createDraft uses a fixed name, so that drafts left by kills do not pile up. It never opens what is there, which may be a link.
func createDraft(path string) (*os.File, error) {
	folder, name := filepath.Split(path)
	draft := folder + "." + name + ".part"
	create := func() (*os.File, error) { return os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666) }
	f, err := create()
	if !errors.Is(err, os.ErrExist) {
		return f, err
	}
	if err := os.Remove(draft); err != nil {
		return nil, err
	}
	return create()
}

// whileShared tries a change again while it fails because another program has the file open, as it does on Windows.
func whileShared(change func() error) error { return retry(change, isSharingError, time.Sleep) }

// retry gives up after about four seconds.
func retry(change func() error, passing func(error) bool, sleep func(time.Duration)) error {
	err := change()
	for pause := time.Millisecond; passing(err) && pause < 4*time.Second; pause *= 2 {
		sleep(pause)
		err = change()
	}
	return err
}

// isUnshared reports whether writing into a file would change nothing that has another name.
func isUnshared(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.Mode().IsRegular() && !hasOtherNames(path, info)
}

// detach puts a copy of a file's first bytes in its place if it is a link or has other names, so that writing to it changes nothing else.
func detach(path string, size int64) error {
	if isUnshared(path) {
		return nil
	}
	return replaceFile(path, true, func(w io.Writer) error {
		shared, err := os.Open(path)
		if err != nil {
			return err
		}
		defer shared.Close()
		_, err = io.CopyN(w, shared, size)
		return err
	})
}
