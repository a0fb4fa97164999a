package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"example.com/fpf/internal/message/mistake"
)

const saveAsCSV = "save the table as CSV"

// foreign lists the first bytes of files that get taken for tables.
var foreign = []struct{ magic, kind, hint string }{
	{"\x1f\x8b", "compressed with gzip", "unpack it first, with gunzip"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd", "unpack it first, with unzstd"},
	{"\xfd7zX", "compressed with xz", "unpack it first, with unxz"},
	{"BZh9", "compressed with bzip2", "unpack it first, with bunzip2"},
	{"PK\x03\x04", "a spreadsheet (xlsx, ods) or a zip archive", saveAsCSV},
	{"\xd0\xcf\x11\xe0", "an old spreadsheet (xls), or one with a password", "save it as xlsx or CSV, with no password"},
	{"PAR1\x15", "a Parquet file", saveAsCSV},
	{"\x89HDF", "an HDF5 file", saveAsCSV},
	{"\x93NUM", "a NumPy file", saveAsCSV},
	{"%PDF", "a PDF file", saveAsCSV},
	{"{\"", "JSON", saveAsCSV},
	{"[{", "JSON", saveAsCSV},
	{"<?xm", "XML", saveAsCSV},
	{"<!DO", "a web page", "download the data itself, as CSV"},
}

// decode returns the input as UTF-8 and the name of its encoding. Bytes that
// carry no mark pass unchanged; Text reads those that are not UTF-8.
func decode(file string, in io.Reader, asked string) (io.Reader, string, error) {
	head := make([]byte, 16)
	n, err := io.ReadAtLeast(in, head, 4)
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, "", unreadable(file, err)
	}
	head = head[:n]
	for _, f := range foreign {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return nil, "", &mistake.Error{File: file, Message: "this is " + f.kind + ", not a table in plain text", Hint: f.hint}
		}
	}
	code, name, mark := marked(head)
	if name == "" && asked != "" {
		code, err = htmlindex.Get(asked)
		if err != nil {
			return nil, "", &mistake.Error{File: file, Message: fmt.Sprintf("unknown encoding %s", mistake.Quote(asked)),
				Hint: "try utf-8, utf-16le, windows-1252, windows-1251, shift_jis, gbk or euc-kr"}
		}
		name = asked
	}
	in = io.MultiReader(bytes.NewReader(head[mark:]), in)
	if code != nil {
		in = code.NewDecoder().Reader(in)
	}
	return in, name, nil
}

// marked recognises an encoding by its byte-order mark, whose length it also
// returns, or by the zeros that UTF-16 puts beside ASCII.
func marked(head []byte) (code encoding.Encoding, name string, mark int) {
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	zeros := func(at int) bool {
		return len(head) >= 4 && head[at] == 0 && head[at+2] == 0 && head[1-at] != 0 && head[3-at] != 0
	}
	little := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	big := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	switch {
	case starts("\xef\xbb\xbf"):
		return nil, "UTF-8", 3
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), "UTF-32", 4
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), "UTF-32", 4
	case starts("\xff\xfe"):
		return little, "UTF-16", 2
	case starts("\xfe\xff"):
		return big, "UTF-16", 2
	case zeros(1):
		return little, "UTF-16", 0
	case zeros(0):
		return big, "UTF-16", 0
	}
	return nil, "", 0
}

// Text returns a cell as a string, reading it as Windows-1252 unless it is UTF-8.
func Text(cell []byte) string {
	if utf8.Valid(cell) {
		return string(cell)
	}
	runes := make([]rune, len(cell))
	for i, b := range cell {
		runes[i] = charmap.Windows1252.DecodeByte(b)
	}
	return string(runes)
}

// unreadable reports a failure of the stream beneath a table.
func unreadable(file string, err error) error {
	if mistake.Is(err) {
		return err
	}
	return fmt.Errorf("reading %s: %w", file, err)
}
