package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"example.com/fpf/internal/message/mistake"
)

const (
	firstBuffer  = 4 << 10
	steadyBuffer = 64 << 10
)

// line is a line of text without its ending.
type line struct {
	number int
	text   []byte
}

// lines splits a stream at LF, CRLF or CR. It hands over each line as soon as
// its ending has arrived, and never waits to see what follows.
type lines struct {
	file    string
	in      io.Reader
	buf     []byte // buf[from:] is not yet handed over
	from    int
	feed    int // no LF lies in buf[from:feed]
	afterCR bool
	count   int
	err     error
	again   []line // put back, to be handed over first
}

// next returns a line that is valid until the next call, or io.EOF.
func (l *lines) next() (line, error) {
	if len(l.again) > 0 {
		first := l.again[0]
		l.again = l.again[1:]
		return first, nil
	}
	for seen := 0; ; {
		if l.afterCR && l.from < len(l.buf) {
			if l.afterCR = false; l.buf[l.from] == '\n' {
				l.from++
			}
		}
		end := l.findEnd(l.from + seen)
		if seen = end - l.from; seen > MaxLine {
			return line{}, &mistake.Error{File: l.file, Line: l.count + 1,
				Message: fmt.Sprintf("the line is longer than the limit of %d MiB", MaxLine>>20), Hint: "is this a table in plain text?"}
		}
		switch {
		case end < len(l.buf):
			l.afterCR = l.buf[end] == '\r'
			return l.take(end, end+1), nil
		case l.err == nil:
			l.fill()
		case !errors.Is(l.err, io.EOF):
			return line{}, unreadable(l.file, l.err)
		case seen == 0:
			return line{}, io.EOF
		default:
			return l.take(end, end), nil
		}
	}
}

// findEnd returns the place of the first CR or LF from at on, or len(l.buf).
func (l *lines) findEnd(at int) int {
	l.feed = max(l.feed, at)
	if i := bytes.IndexByte(l.buf[l.feed:], '\n'); i >= 0 {
		l.feed += i
	} else {
		l.feed = len(l.buf)
	}
	if i := bytes.IndexByte(l.buf[at:l.feed], '\r'); i >= 0 {
		return at + i
	}
	return l.feed
}

func (l *lines) take(end, next int) line {
	text := l.buf[l.from:end:end]
	l.from = next
	l.count++
	return line{l.count, text}
}

// fill reads once. The buffer starts small, so that a small file is cheap to open.
func (l *lines) fill() {
	rest := l.buf[l.from:]
	if size := cap(l.buf); len(l.buf) == size && (size < steadyBuffer || len(rest) > size/2) {
		l.buf = append(make([]byte, 0, max(2*size, firstBuffer)), rest...)
	} else if l.from > 0 {
		l.buf = append(l.buf[:0], rest...)
	}
	l.feed, l.from = l.feed-l.from, 0
	var n int
	n, l.err = io.ReadAtLeast(l.in, l.buf[len(l.buf):cap(l.buf)], 1)
	l.buf = l.buf[:len(l.buf)+n]
}
