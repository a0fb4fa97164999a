package serve

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

var errTooLong = errors.New("the line is too long")

// lineReader reads lines of a limited length.
type lineReader struct {
	*bufio.Reader
	limit    int
	line     []byte
	skipping bool // the rest of a line that was too long is still to come
}

// next returns a line without the blanks around it, or a byte-order mark. One that is too long is refused as soon as
// it passes the limit, and is never held whole.
func (r *lineReader) next() ([]byte, error) {
	r.line = r.line[:0]
	for {
		part, err := r.ReadSlice('\n')
		more := errors.Is(err, bufio.ErrBufferFull)
		switch {
		case err != nil && !more && (!errors.Is(err, io.EOF) || len(r.line)+len(part) == 0):
			return nil, err
		case r.skipping:
			r.skipping = more
			continue
		case len(r.line)+len(bytes.TrimSuffix(part, []byte("\n"))) > r.limit:
			r.skipping = more
			return nil, errTooLong
		}
		if r.line = append(r.line, part...); !more {
			return bytes.TrimSpace(bytes.TrimPrefix(r.line, []byte("\uFEFF"))), nil
		}
	}
}
