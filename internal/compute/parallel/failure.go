package parallel

import "sync"

// Failure keeps the error of the earliest block that failed, which is the same on any pool.
// The zero value is ready.
type Failure struct {
	mutex sync.Mutex
	err   error
	at    int
}

// Note records err, unless it is nil, and reports whether it did not have to.
func (f *Failure) Note(b Block, err error) (ok bool) {
	if err == nil {
		return true
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.err == nil || b.Lo < f.at {
		f.err, f.at = err, b.Lo
	}
	return false
}

// Take returns the recorded error and forgets it. Call it after the pass.
func (f *Failure) Take() error {
	err := f.err
	f.err = nil
	return err
}
