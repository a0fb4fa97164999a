// Package unpack gives the text of a table that is compressed, in an archive or in a workbook. It streams, so a long
// table takes no more memory than a short one.
package unpack

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/phrase"
)

// MaxSize bounds the bytes that a workbook or a zip archive may unpack to.
const MaxSize = 1 << 30

// Options says which table is wanted.
type Options struct {
	Sheet        string // a sheet or a member of an archive, by name or by number from 1; "" for the first
	DecimalComma bool   // write a workbook's numbers with a comma, as its text cells are said to be
}

// Text is a table as text.
type Text struct {
	io.Reader
	Origin string   // what it was unpacked from, if anything
	Sheet  string   // the one that was chosen
	Sheets []string // those that a person would see
	Cells  bool     // it is a sheet, with a line for each row and tabs between the cells
}

// sized is a file that can be read anywhere, as an archive must be.
type sized interface {
	io.ReaderAt
	Size() int64
}

// Open recognises a file by its first bytes. One of no known kind is passed on as it is.
func Open(file string, in io.Reader, o Options) (*Text, error) {
	head, whole, err := peek(in)
	if err != nil {
		return nil, err
	}
	var inner io.Reader
	var kind string
	switch {
	case strings.HasPrefix(head, "\x1f\x8b"):
		g := &members{in: bufio.NewReader(whole)}
		kind, inner, err = "gzip", g, g.begin()
	case strings.HasPrefix(head, "BZh") && head[3] >= '1' && head[3] <= '9':
		kind, inner = "bzip2", bzip2.NewReader(whole)
	case strings.HasPrefix(head, zipMagic):
		if anywhere, ok := in.(sized); ok {
			return openZip(file, anywhere, o)
		}
		return holdZip(file, whole, o)
	default:
		return &Text{Reader: whole}, nil
	}
	if err != nil {
		return nil, damaged(file, err)
	}
	head, whole, err = peek(guarded{file, inner})
	if strings.HasPrefix(head, zipMagic) {
		return holdZip(file, whole, o)
	}
	return &Text{Reader: whole, Origin: kind}, err
}

const zipMagic = "PK\x03\x04"

// peek returns the first four bytes or more, padded if the input is shorter, and a reader of all the input.
func peek(in io.Reader) (head string, whole io.Reader, err error) {
	first := make([]byte, 16)
	n, err := io.ReadAtLeast(in, first, 4)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil
	}
	return string(first), io.MultiReader(bytes.NewReader(first[:n]), in), err
}

// members reads the members of a gzip file in turn, and passes over the zeros with which some writers fill a block.
type members struct {
	in   *bufio.Reader
	gzip gzip.Reader
}

func (m *members) begin() error {
	for next, _ := m.in.Peek(1); len(next) == 1 && next[0] == 0; next, _ = m.in.Peek(1) {
		_, _ = m.in.Discard(1) // it is in the buffer
	}
	err := m.gzip.Reset(m.in)
	m.gzip.Multistream(false)
	return err
}

func (m *members) Read(p []byte) (int, error) {
	n, err := m.gzip.Read(p)
	for n == 0 && errors.Is(err, io.EOF) {
		if err := m.begin(); err != nil {
			return 0, err
		}
		n, err = m.gzip.Read(p)
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return n, err
}

// guarded reports a fault in packed data as a mistake in the file.
type guarded struct {
	file string
	io.Reader
}

func (g guarded) Read(p []byte) (int, error) {
	n, err := g.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(g.file, err)
	}
	return n, err
}

func damaged(file string, err error) error {
	if mistake.Is(err) {
		return err
	}
	return &mistake.Error{File: file, Message: "the file is damaged or cut short: " + err.Error(), Hint: "save or download it again"}
}

func tooLarge(file, what string, limit int) error {
	size := fmt.Sprintf("%d MiB", limit>>20)
	if limit >= 1<<30 {
		size = fmt.Sprintf("%d GiB", limit>>30)
	}
	return &mistake.Error{File: file, Message: what + " more than the limit of " + size, Hint: "save the table as CSV, which may be of any size and may be packed with gzip"}
}

// maxHeld bounds an archive that comes as a stream, and each part of a workbook that is held in memory.
const maxHeld = 256 << 20

func holdZip(file string, in io.Reader, o Options) (*Text, error) {
	whole, err := io.ReadAll(io.LimitReader(in, maxHeld+1))
	if err != nil {
		return nil, err
	}
	if len(whole) > maxHeld {
		return nil, tooLarge(file, "an archive in a stream is held in memory, and this one has", maxHeld)
	}
	return openZip(file, bytes.NewReader(whole), o)
}

func openZip(file string, in sized, o Options) (*Text, error) {
	archive, err := zip.NewReader(in, in.Size())
	if err != nil {
		return nil, damaged(file, err)
	}
	parts := map[string]*zip.File{}
	var names []string
	var size uint64
	for _, part := range archive.File {
		size += min(part.UncompressedSize64, 2*MaxSize) // the library holds each part to the size that it states
		name := strings.ReplaceAll(part.Name, `\`, "/")
		parts[strings.ToLower(name)] = part
		if !strings.HasSuffix(name, "/") && !strings.HasPrefix(path.Base(name), ".") {
			names = append(names, name)
		}
	}
	switch {
	case size > MaxSize:
		return nil, tooLarge(file, "this unpacks to", MaxSize)
	case parts["xl/workbook.bin"] != nil, parts["mimetype"] != nil, parts["index/document.iwa"] != nil:
		return nil, &mistake.Error{File: file, Message: "this is a spreadsheet (ods, xlsb or Numbers) that fpf cannot read", Hint: "save it as xlsx or CSV"}
	case parts["_rels/.rels"] != nil, parts["xl/workbook.xml"] != nil:
		return (&workbook{file: file, parts: parts}).open(o)
	}
	at, err := choose(file, "file", names, names, o.Sheet)
	if err != nil {
		return nil, err
	}
	member, err := parts[strings.ToLower(names[at])].Open()
	if err != nil {
		return nil, damaged(file, err)
	}
	return &Text{Reader: guarded{file, member}, Origin: mistake.Quote(names[at]) + " in a zip archive", Sheet: names[at], Sheets: names}, nil
}

// choose finds a sheet by its name, then in any case, then by its number.
func choose(file, kind string, names, visible []string, wanted string) (int, error) {
	if len(visible) == 0 {
		visible = names
	}
	if len(names) == 0 {
		return 0, &mistake.Error{File: file, Message: "there is no " + kind + " in it"}
	}
	wanted = cmp.Or(wanted, visible[0])
	if at := slices.Index(names, wanted); at >= 0 {
		return at, nil
	}
	if at := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(strings.TrimSpace(name), wanted) }); at >= 0 {
		return at, nil
	}
	if number, err := strconv.Atoi(wanted); err == nil && number >= 1 && number <= len(visible) {
		return slices.Index(names, visible[number-1]), nil
	}
	quoted := make([]string, len(visible))
	for i, name := range visible {
		quoted[i] = mistake.Quote(name)
	}
	return 0, &mistake.Error{File: file, Hint: mistake.Suggest(wanted, names),
		Message: fmt.Sprintf("there is no %s %s; it has %s", kind, mistake.Quote(wanted), phrase.Some(quoted, 12))}
}
