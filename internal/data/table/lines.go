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
	breaks int // inside quotes, if it is a row that takes several lines
}

func (l line) end() int { return l.number + l.breaks }

func (l line) clone() line { return line{l.number, bytes.Clone(l.text), l.breaks} }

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
			l.afterCR = false
			if l.buf[l.from] == '\n' {
				l.from++
			}
		}
		end := l.findEnd(l.from + seen)
		seen = end - l.from
		if seen > MaxLine {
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

// closeQuotes adds lines to one that ends inside quotes, until they close at the end of a cell. If they never do,
// it puts those lines back and reports false. The first line is valid afterwards in either case.
func (l *lines) closeQuotes(first line, separator byte, mostBreaks int) (whole line, closed bool, err error) {
	first = first.clone()
	text, probe := first.text, splitter{separator: separator}
	var taken []line
	for len(taken) < mostBreaks && len(text) <= MaxLine {
		more, err := l.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return first, false, err
		}
		text = append(append(text, '\n'), more.text...)
		more.text = text[len(text)-len(more.text) : len(text) : len(text)]
		taken = append(taken, more)
		if bytes.IndexByte(more.text, '"') < 0 {
			continue
		}
		rest := append([]byte{'"'}, more.text...)
		if _, end, _ := probe.quoted(rest, 0); end < 0 {
			break
		}
		if probe.split(rest) {
			return line{first.number, text, more.end() - first.number}, true, nil
		}
	}
	l.again = append(taken, l.again...)
	return first, false, nil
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
	return line{number: l.count, text: text}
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
