package data

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"

	"example.com/fpf/internal/message/mistake"
)

const (
	stdinPath = "-"
	stdinName = "standard input"
)

// maxHeld bounds the bytes of a file that cannot be streamed, and so is held in memory. Tests lower it.
var maxHeld = 1 << 30

// opener gives the bytes of a file from their beginning, as often as it is called.
type opener func() (io.ReadCloser, error)

// locate finds the bytes of a data file. They are live if they come only once,
// and perhaps slowly.
func locate(path string, o Options) (open opener, live bool, err error) {
	if content, ok := o.Memory[path]; ok {
		return fromSection(bytes.NewReader(content), int64(len(content))), false, nil
	}
	if path != stdinPath {
		open, err = fromPath(path)
		return open, false, err
	}
	in := o.Stdin
	if in == nil {
		return nil, false, mistake.New("this command cannot take its data from standard input; give it a file")
	}
	return func() (io.ReadCloser, error) { return io.NopCloser(in), nil }, true, nil
}

func fromSection(in io.ReaderAt, size int64) opener {
	return func() (io.ReadCloser, error) {
		return section{io.NewSectionReader(in, 0, size), io.NopCloser(nil)}, nil
	}
}

// section is a file that can also be read out of order, as an archive is.
type section struct {
	*io.SectionReader
	io.Closer
}

// fromPath serves a file as long as it is now, so that rows which a logger adds
// later cannot slip in unchecked.
func fromPath(path string) (opener, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, cannotOpen(path, err)
	case info.IsDir():
		return nil, &mistake.Error{File: path, Message: "this is a folder, not a data file"}
	case !info.Mode().IsRegular():
		pipe, err := os.Open(path)
		if err != nil {
			return nil, cannotOpen(path, err)
		}
		return fromStream(path, pipe), nil
	}
	return func() (io.ReadCloser, error) {
		file, err := os.Open(path)
		if err != nil {
			return nil, cannotOpen(path, err)
		}
		return section{io.NewSectionReader(file, 0, info.Size()), file}, nil
	}, nil
}

func cannotOpen(path string, err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err
	}
	return &mistake.Error{File: path, Message: "cannot open the data: " + err.Error()}
}

// spool keeps what has been read from a pipe, so that it can be read again.
// Once it has met the end, any number of goroutines may read it.
type spool struct {
	name   string
	in     io.ReadCloser
	blocks [][]byte // each but the last is full, and none is ever copied
	size   int64
	err    error
}

const spoolBlock = 64 << 10

// fromStream serves a stream that cannot go back, and closes it at its end.
func fromStream(name string, in io.ReadCloser) opener {
	s := &spool{name: name, in: in}
	return func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(s, 0, math.MaxInt64)), nil }
}

// fromReader serves what is left of a reader, which it does not close. It holds none of a regular file in memory.
func fromReader(name string, in io.Reader) opener {
	if file, ok := in.(*os.File); ok {
		info, statErr := file.Stat()
		at, seekErr := file.Seek(0, io.SeekCurrent)
		if statErr == nil && seekErr == nil && info.Mode().IsRegular() {
			return fromSection(io.NewSectionReader(file, at, info.Size()-at), info.Size()-at)
		}
	}
	return fromStream(name, io.NopCloser(in))
}

// ReadAt reads the stream as far as it must.
func (s *spool) ReadAt(p []byte, at int64) (n int, err error) {
	for s.err == nil && s.size < at+int64(len(p)) {
		s.fill()
	}
	for n < len(p) && at < s.size {
		copied := copy(p[n:], s.blocks[at/spoolBlock][at%spoolBlock:])
		n, at = n+copied, at+int64(copied)
	}
	if n < len(p) {
		return n, s.err
	}
	return n, nil
}

func (s *spool) fill() {
	block := make([]byte, spoolBlock)
	n, err := io.ReadFull(s.in, block)
	s.blocks, s.size, s.err = append(s.blocks, block[:n]), s.size+int64(n), err
	if errors.Is(err, io.ErrUnexpectedEOF) {
		s.err = io.EOF
	}
	if limit := limitPassed(int(s.size), allAtOnce); limit != "" {
		s.blocks, s.size = nil, 0
		s.err = &mistake.Error{File: s.name, Message: "a pipe is held in memory, and this one is past " + limit,
			Hint: "save it to a file, or stream it with --obs -"}
	}
	if s.err != nil {
		_ = s.in.Close() // nothing was written
	}
}
