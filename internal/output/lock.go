package output

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"

	"github.com/gofrs/flock"

	"example.com/fpf/internal/message/mistake"
)

// lockFile stays in the folder: removing it would let two processes each lock a file of that name.
const lockFile = ".lock"

// Lock takes an existing folder for this process until unlock is called or the process ends, however it ends.
// A folder that is taken is a mistake. On a file system that has no locks, the folder is used without one.
func Lock(dir string) (unlock func(), err error) {
	lock := flock.New(filepath.Join(dir, lockFile), flock.SetPermissions(0o666),
		flock.SetFlag(os.O_CREATE|os.O_RDWR)) // NFS locks only files open for writing
	held, err := lock.TryLock()
	switch {
	case errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK):
	case err != nil:
		return nil, fmt.Errorf("cannot write to %s: %w", dir, err)
	case !held:
		return nil, &mistake.Error{File: dir, Message: "another fpf is writing to this folder", Hint: "wait for it, or choose another --out"}
	}
	return func() { _ = lock.Close() }, nil
}
