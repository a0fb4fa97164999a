package data

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"

	"example.com/fpf/internal/message/mistake"
)

const (
	stdinPath = "-"
	stdinName = "standard input"
	// maxHeld bounds the bytes of a file that cannot be streamed, and so is held in memory.
	maxHeld = 1 << 30
)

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
	return func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(in, 0, size)), nil }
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
		return struct {
			io.Reader
			io.Closer
		}{io.LimitReader(file, info.Size()), file}, nil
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
	name string
	in   io.ReadCloser
	kept []byte
	err  error
}

// fromStream serves a stream that cannot go back, and closes it at its end.
func fromStream(name string, in io.ReadCloser) opener {
	s := &spool{name: name, in: in}
	return fromSection(s, 2*maxHeld)
}

// ReadAt reads the stream as far as it must.
func (s *spool) ReadAt(p []byte, at int64) (int, error) {
	for s.err == nil && int64(len(s.kept)) < at+int64(len(p)) {
		var n int
		n, s.err = s.in.Read(p)
		s.kept = append(s.kept, p[:n]...)
		if limit := limitPassed(len(s.kept), byAppending); limit != "" {
			s.err = &mistake.Error{File: s.name, Message: "a pipe is held in memory, and this one is past " + limit,
				Hint: "save it to a file, or stream it with --obs -"}
		}
		if s.err != nil {
			_ = s.in.Close() // nothing was written
		}
	}
	if n := copy(p, s.kept[min(at, int64(len(s.kept))):]); n < len(p) {
		return n, s.err
	}
	return len(p), nil
}
