package output

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/warning"
)

const (
	// lockFile stays in the folder: removing it would let two processes each lock a file of that name.
	lockFile = ".lock"
	// lockPatience outlasts another process's IsLocked.
	lockPatience = 100 * time.Millisecond
)

// Lock takes an existing folder for this process until unlock is called or the process ends, however it ends.
// A folder that is taken is a mistake. On a file system that has no locks, the folder is used without one,
// and warn is told, if it is not nil.
func Lock(dir string, warn func(warning.Warning)) (unlock func(), err error) {
	path := filepath.Join(dir, lockFile)
	if exists(path) && !isOrdinary(path) {
		return nil, &mistake.Error{File: path, Message: "fpf keeps its lock under this name, and this is not an ordinary file", Hint: inTheWayHint}
	}
	lock := flock.New(path, flock.SetPermissions(0o666), flock.SetFlag(os.O_CREATE|os.O_RDWR)) // NFS locks only files open for writing
	ctx, cancel := context.WithTimeout(context.Background(), lockPatience)
	defer cancel()
	held, err := lock.TryLock()
	if !held && err == nil {
		_, err = lock.TryLockContext(ctx, lockPatience/10)
	}
	if err := judgeLock(dir, err, warn); err != nil {
		return nil, err
	}
	return func() { _ = lock.Close() }, nil
}

func judgeLock(dir string, err error, warn func(warning.Warning)) error {
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return &mistake.Error{File: dir, Message: "another fpf is writing to this folder", Hint: "wait for it, or choose another --out"}
	case errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK):
		if warn != nil {
			warn(warning.New(warning.NoLocks, "the file system of %s has no locks, so nothing stops a second fpf from writing there at the same time", dir))
		}
	case err != nil:
		return fmt.Errorf("cannot write to %s: %w", dir, err)
	}
	return nil
}

// IsLocked reports whether a live process has taken a folder. It changes nothing.
func IsLocked(dir string) bool {
	path := filepath.Join(dir, lockFile)
	if !isOrdinary(path) {
		return false
	}
	lock := flock.New(path, flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	free, err := lock.TryRLock()
	return err == nil && !free
}
