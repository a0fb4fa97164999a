package yamlfile

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"example.com/fpf/internal/message/mistake"
)

// foreign lists the first bytes of formats that a text may have been saved in by accident.
var foreign = [][2]string{
	{"{\\rtf", "a rich-text document"}, {"PK\x03\x04", "an office document or a zip archive"},
	{"\xd0\xcf\x11\xe0", "an office document"}, {"%PDF", "a PDF document"}, {"\x1f\x8b", "a gzip archive"},
	{"<!DOCTYPE", "a web page"}, {"<!doctype", "a web page"}, {"<html", "a web page"},
}

// decode gives the text in UTF-8, with \n for line ends and plain spaces for every other kind.
func decode(name string, raw []byte) (*source, *mistake.Error) {
	for _, f := range foreign {
		if bytes.HasPrefix(raw, []byte(f[0])) {
			return nil, &mistake.Error{File: name, Message: "this is " + f[1] + ", not YAML", Hint: "save it as plain text"}
		}
	}
	if code := encodingOf(raw); code != nil {
		var err error
		raw, err = code.NewDecoder().Bytes(raw)
		if err != nil {
			return nil, &mistake.Error{File: name, Message: "cannot decode the text: " + err.Error(), Hint: "save it as UTF-8"}
		}
	}
	text := strings.TrimRight(string(raw), "\x00\x1a") // padding, and DOS's end of file
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\r\n", "\n"), "\r\n", "\n")
	s := &source{name: name, text: asVersion11(trimLines(strings.Map(plain, text)))}
	if at := strings.IndexFunc(s.text, isControl); at >= 0 {
		before := s.text[:at]
		e := s.mistakeAt(strings.Count(before, "\n")+1, utf8.RuneCountInString(before[strings.LastIndex(before, "\n")+1:])+1, 1)
		r, _ := utf8.DecodeRuneInString(s.text[at:])
		e.Message, e.Hint = fmt.Sprintf("the control character %U cannot be in a YAML file", r), "save it as plain UTF-8 text"
		return nil, e
	}
	return s, nil
}

// encodingOf goes by the byte-order mark, or by the zeros beside a first ASCII letter. It returns nil for UTF-8.
func encodingOf(raw []byte) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(raw, []byte(prefix)) }
	zero := func(at int) bool { return len(raw) >= 4 && raw[at] == 0 }
	switch {
	case zero(2) && zero(3) && (zero(1) || starts("\xff\xfe")):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case zero(0) && zero(1):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe") || zero(1) && zero(3):
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	case starts("\xfe\xff") || zero(0) && zero(2):
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	case utf8.Valid(raw):
		return nil
	case starts("\xef\xbb\xbf"):
		return utf16.UTF8BOM // replaces what is damaged
	}
	return charmap.Windows1252
}

// plain maps the characters that only look like line ends, spaces or nothing to what they look like.
func plain(r rune) rune {
	switch r {
	case '\r', '\f', '\u0085', '\u2028', '\u2029':
		return '\n'
	case '\ufeff', '\u200b', '\u200e', '\u200f', '\u2060', '\u00ad':
		return -1
	}
	if r > unicode.MaxASCII && unicode.Is(unicode.Zs, r) {
		return ' '
	}
	return r
}

func isControl(r rune) bool {
	return unicode.IsControl(r) && r != '\n' && r != '\t' || r == 0xfffe || r == 0xffff
}

// trimLines drops the tabs that YAML would refuse although they indent nothing: on empty lines and before comments.
func trimLines(text string) string {
	if !strings.Contains(text, "\t") {
		return text
	}
	lines := strings.Split(text, "\n")
	for k, line := range lines {
		if rest := strings.TrimLeft(line, " \t"); rest == "" || rest[0] == '#' {
			lines[k] = strings.ReplaceAll(line, "\t", " ")
		}
	}
	return strings.Join(lines, "\n")
}

// asVersion11 rewrites the directive %YAML 1.2 as the one version that the library takes. The versions differ in how
// they type values, which stay text here.
func asVersion11(text string) string {
	at := 0
	for line := range strings.Lines(text) {
		words := strings.Fields(line)
		switch {
		case len(words) >= 2 && words[0] == "%YAML" && words[1] == "1.2":
			return text[:at] + strings.Replace(text[at:], "1.2", "1.1", 1)
		case len(words) > 0 && words[0][0] != '#' && words[0][0] != '%':
			return text
		}
		at += len(line)
	}
	return text
}
