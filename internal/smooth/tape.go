package smooth

import (
	"errors"
	"fmt"
	"os"
	"unsafe"

	"example.com/fpf/internal/compute/parallel"
)

// tapeMemory is the most numbers that a Tape keeps in memory.
const tapeMemory = 1 << 17

// Tape is a stack of lists of numbers, with all but its top in a temporary file. The first error sticks.
type Tape struct {
	dir   string
	top   []float64 // each list is followed by its length
	file  *os.File
	filed int64 // numbers
	named bool  // the system would not unlink the file while it is open
	err   error

	branches []*Tape
}

// NewTape returns an empty tape. Its file, if it comes to need one, is in dir, or with the system's if dir is "".
func NewTape(dir string) *Tape { return &Tape{dir: dir} }

// Branch returns another empty tape, whose errors are this one's, and which is closed with it.
func (t *Tape) Branch() *Tape {
	t.branches = append(t.branches, NewTape(t.dir))
	return t.branches[len(t.branches)-1]
}

// Push adds lists, so that Pop returns the first of them first.
func (t *Tape) Push(lists ...[]float64) {
	for k := len(lists) - 1; k >= 0; k-- {
		list := lists[k]
		if len(t.top)+len(list) >= tapeMemory {
			t.write(t.top)
			t.top = t.top[:0]
		}
		if len(list) >= tapeMemory {
			t.write(list)
		} else {
			t.top = append(t.top, list...)
		}
		t.top = append(t.top, float64(len(list)))
	}
}

// Pop takes the top list into dst's storage. After an error the list is empty.
func (t *Tape) Pop(dst []float64) []float64 {
	var length [1]float64
	t.take(length[:])
	if t.err != nil {
		return dst[:0]
	}
	dst = parallel.Resize(dst, int(length[0]))
	t.take(dst)
	if t.err != nil {
		return dst[:0]
	}
	return dst
}

// take fills dst with the last numbers.
func (t *Tape) take(dst []float64) {
	for len(dst) > 0 && t.err == nil {
		if len(t.top) == 0 && len(dst) >= tapeMemory {
			t.read(dst)
			return
		}
		if len(t.top) == 0 {
			t.top = parallel.Resize(t.top, int(min(max(t.filed, 1), tapeMemory)))
			t.read(t.top)
		}
		n := min(len(dst), len(t.top))
		copy(dst[len(dst)-n:], t.top[len(t.top)-n:])
		dst, t.top = dst[:len(dst)-n], t.top[:len(t.top)-n]
	}
}

func (t *Tape) write(numbers []float64) {
	if t.file == nil && t.err == nil {
		t.open()
	}
	if t.err == nil {
		_, t.err = t.file.WriteAt(bytesOf(numbers), 8*t.filed)
		t.filed += int64(len(numbers))
	}
}

// open unlinks the file at once, so that not even a kill leaves it behind.
func (t *Tape) open() {
	t.file, t.err = os.CreateTemp(t.dir, ".smooth-*")
	if t.err == nil {
		t.named = os.Remove(t.file.Name()) != nil
	}
}

func (t *Tape) read(dst []float64) {
	t.filed -= int64(len(dst))
	if t.filed < 0 {
		t.err = errors.New("it has run out")
		return
	}
	_, t.err = t.file.ReadAt(bytesOf(dst), 8*t.filed)
}

// bytesOf is the numbers as they lie in memory. No other process reads them.
func bytesOf(numbers []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(numbers))), 8*len(numbers))
}

// Err is the first error.
func (t *Tape) Err() error {
	for _, branch := range t.branches {
		if branch.err != nil {
			return branch.Err()
		}
	}
	if t.err == nil {
		return nil
	}
	return fmt.Errorf("smoothing keeps every row's posterior in a temporary file, which failed at %d MB: %w", 8*max(t.filed, 0)/1e6, t.err)
}

// Close removes the file.
func (t *Tape) Close() (err error) {
	for _, branch := range t.branches {
		err = errors.Join(err, branch.Close())
	}
	if t.file == nil {
		return err
	}
	err = errors.Join(err, t.file.Close())
	if t.named {
		err = errors.Join(err, os.Remove(t.file.Name()))
	}
	t.file, t.named = nil, false
	return err
}
