package unpack

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"

	"example.com/fpf/internal/message/mistake"
)

// workbook is an xlsx file: parts in XML that point to one another, as ECMA-376 lays them out.
type workbook struct {
	file     string
	parts    map[string]*zip.File // by name in lower case
	shared   []string             // the texts of the cells
	styles   []showing            // how each style shows a number
	from1904 bool
}

// link is a relationship from one part to another.
type link struct{ id, kind, part string }

func (w *workbook) open(o Options) (*Text, error) {
	top, err := w.links("")
	if err != nil {
		return nil, err
	}
	main := cmp.Or(linked(top, "officeDocument"), "xl/workbook.xml")
	links, err := w.links(main)
	if err != nil {
		return nil, err
	}
	names, visible, parts, err := w.sheets(main, links)
	if err != nil {
		return nil, err
	}
	at, err := choose(w.file, "sheet", names, visible, o.Sheet)
	if err != nil {
		return nil, err
	}
	if err := w.readShared(cmp.Or(linked(links, "sharedStrings"), "xl/sharedStrings.xml")); err != nil {
		return nil, err
	}
	if err := w.readStyles(cmp.Or(linked(links, "styles"), "xl/styles.xml")); err != nil {
		return nil, err
	}
	in, err := w.tokens(parts[at])
	if err != nil {
		return nil, err
	}
	merged, err := w.mergedCells(parts[at])
	if err != nil {
		return nil, damaged(w.file, err)
	}
	return &Text{Reader: guarded{w.file, &sheet{workbook: w, in: in, decimalComma: o.DecimalComma, merged: merged, above: make([]above, maxColumns+1)}},
		Origin: "sheet " + mistake.Quote(names[at]) + " of a workbook", Sheet: names[at], Sheets: visible, Cells: true}, nil
}

func (w *workbook) sheets(main string, links []link) (names, visible, parts []string, err error) {
	worksheets := map[string]string{}
	for _, l := range links {
		if l.kind == "worksheet" {
			worksheets[l.id] = l.part
		}
	}
	err = w.walk(main, func(_ *tokens, e xml.StartElement) error {
		switch part := worksheets[attribute(e, "id")]; {
		case e.Name.Local == "workbookPr" && attribute(e, "date1904") != "":
			w.from1904, _ = strconv.ParseBool(attribute(e, "date1904"))
		case e.Name.Local == "sheet" && part != "":
			names, parts = append(names, unescape(attribute(e, "name"))), append(parts, part)
			if cmp.Or(attribute(e, "state"), "visible") == "visible" {
				visible = append(visible, names[len(names)-1])
			}
		}
		return nil
	})
	return names, visible, parts, err
}

// links lists the relationships of a part, or with "" those of the whole file.
func (w *workbook) links(from string) (links []link, err error) {
	folder, name := path.Split(from)
	err = w.walk(folder+"_rels/"+name+".rels", func(_ *tokens, e xml.StartElement) error {
		target, absolute := strings.CutPrefix(attribute(e, "Target"), "/")
		if !absolute {
			target = path.Join(folder, target)
		}
		links = append(links, link{attribute(e, "Id"), path.Base(attribute(e, "Type")), target})
		return nil
	})
	return links, err
}

func linked(links []link, kind string) string {
	for _, l := range links {
		if l.kind == kind {
			return l.part
		}
	}
	return ""
}

func (w *workbook) readShared(part string) error {
	return w.walk(part, func(in *tokens, e xml.StartElement) error {
		if e.Name.Local != "si" {
			return nil
		}
		c, err := in.content("si")
		w.shared = append(w.shared, c.text)
		return err
	})
}

func (w *workbook) readStyles(part string) error {
	own, section := map[string]showing{}, ""
	return w.walk(part, func(_ *tokens, e xml.StartElement) error {
		switch name, id := e.Name.Local, attribute(e, "numFmtId"); {
		case name == "numFmts", name == "cellXfs", name == "cellStyleXfs", name == "dxfs":
			section = name
		case name == "numFmt" && section == "numFmts":
			own[id] = showingOf(attribute(e, "formatCode"))
		case name == "xf" && section == "cellXfs":
			how, known := own[id]
			if !known {
				how = builtIn(id)
			}
			w.styles = append(w.styles, how)
		}
		return nil
	})
}

// walk visits each element of a part, if the workbook has that part.
func (w *workbook) walk(part string, visit func(*tokens, xml.StartElement) error) error {
	file := w.parts[strings.ToLower(part)]
	if file == nil {
		return nil
	}
	if file.UncompressedSize64 > maxHeld {
		return tooLarge(w.file, "its part "+mistake.Quote(part)+" unpacks to", maxHeld)
	}
	in, err := w.tokens(part)
	if err != nil {
		return err
	}
	for {
		token, err := in.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if e, ok := token.(xml.StartElement); ok {
			err = visit(in, e)
		}
		if err != nil {
			return damaged(w.file, err)
		}
	}
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// maxToken bounds the bytes of one tag, or of one cell's text.
const maxToken = 16 << 20

// tokens reads a part's XML, with a bound on what one token may take.
type tokens struct {
	decoder *xml.Decoder
	budget  io.LimitedReader
}

func (w *workbook) tokens(part string) (*tokens, error) {
	file := w.parts[strings.ToLower(part)]
	if file == nil {
		return nil, damaged(w.file, errors.New("it lacks its part "+mistake.Quote(part)))
	}
	in, err := file.Open() // it holds nothing that needs closing
	if err != nil {
		return nil, damaged(w.file, err)
	}
	t := &tokens{budget: io.LimitedReader{R: in}}
	t.decoder = xml.NewDecoder(bufio.NewReader(&t.budget))
	return t, nil
}

var errLongCell = errors.New("a cell is longer than the limit of 16 MiB")

func (t *tokens) next() (xml.Token, error) {
	t.budget.N = maxToken
	token, err := t.decoder.RawToken()
	if t.budget.N == 0 {
		return nil, errLongCell
	}
	return token, err
}

// content is what a cell or a shared text holds.
type content struct {
	text, value     string // written out in it, and stored as its value; some programs give both
	formula, valued bool   // it has those elements
}

// content reads on to the end of an element. It leaves out the phonetic guides of Japanese text.
func (t *tokens) content(element string) (c content, err error) {
	var text, value []byte
	for inside, guide := "", false; len(text)+len(value) <= maxToken; {
		token, err := t.next()
		if errors.Is(err, io.EOF) {
			return c, io.ErrUnexpectedEOF
		} else if err != nil {
			return c, err
		}
		switch e := token.(type) {
		case xml.StartElement:
			name := e.Name.Local
			inside, guide, c.formula = name, guide || name == "rPh", c.formula || name == "f"
			c.valued = c.valued || name == "v" || name == "t"
		case xml.CharData:
			if inside == "v" {
				value = append(value, e...)
			} else if inside == "t" && !guide {
				text = append(text, e...)
			}
		case xml.EndElement:
			if e.Name.Local == element {
				c.text, c.value = unescape(string(text)), unescape(string(value))
				return c, nil
			}
			inside, guide = "", guide && e.Name.Local != "rPh"
		}
	}
	return c, errLongCell
}

var escapes = regexp.MustCompile(`(_x[0-9A-Fa-f]{4}_)+`)

// unescape decodes _xHHHH_, which stands for a unit of UTF-16.
func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escapes.ReplaceAllStringFunc(text, func(run string) string {
		var units []uint16
		for ; run != ""; run = run[len("_x0000_"):] {
			unit, _ := strconv.ParseUint(run[2:6], 16, 16)
			units = append(units, uint16(unit))
		}
		return string(utf16.Decode(units))
	})
}

var mergeTag = regexp.MustCompile(`^(?:\w+:)?mergeCell\s[^>]*?ref\s*=\s*["'](\w+):(\w+)`)

// mergedCells gives the last cell of each merged range, by its first. A sheet lists them after its rows, so this takes
// a pass of its own, which is quick because it parses no XML.
func (w *workbook) mergedCells(part string) (map[address]address, error) {
	in, err := w.parts[strings.ToLower(part)].Open()
	if err != nil {
		return nil, err
	}
	merged := map[address]address{}
	for tags := bufio.NewReader(in); len(merged) <= maxRows; {
		tag, err := tags.ReadSlice('<')
		if bytes.Contains(tag, []byte("mergeCell")) {
			if ends := mergeTag.FindSubmatch(tag); ends != nil {
				merged[addressOf(string(ends[1]))] = addressOf(string(ends[2]))
			}
		}
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return merged, nil //nolint:nilerr // the pass through the rows reports any damage
		}
	}
	return nil, &mistake.Error{File: w.file, Message: "the sheet has more merged ranges than the limit of " + strconv.Itoa(maxRows)}
}
