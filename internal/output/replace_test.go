package output

import (
	"errors"
	"syscall"
	"testing"
	"time"

	"example.com/fpf/internal/message/warning"
)

func TestAChangeIsTriedAgainOnlyWhileTheFileIsShared(t *testing.T) {
	shared, other := errors.New("shared"), errors.New("other")
	for _, c := range []struct {
		failures, tries int
		failure, want   error
	}{{3, 4, shared, nil}, {99, 13, shared, shared}, {3, 1, other, other}} {
		tries := 0
		err := retry(func() error {
			tries++
			if tries <= c.failures {
				return c.failure
			}
			return nil
		}, func(err error) bool { return errors.Is(err, shared) }, func(time.Duration) {})
		if !errors.Is(err, c.want) || tries != c.tries {
			t.Errorf("%+v: %v after %d tries", c, err, tries)
		}
	}
}

func TestAFileSystemWithoutLocksIsUsedWithAWarning(t *testing.T) {
	for _, cause := range []error{syscall.ENOLCK, syscall.ENOSYS, syscall.EOPNOTSUPP} {
		var got warning.Warning
		if err := judgeLock("out", cause, func(w warning.Warning) { got = w }); err != nil || got.Kind != warning.NoLocks {
			t.Errorf("%v gave %v and %q", cause, err, got)
		}
	}
}
