package table

import (
	"bytes"
)

// readRecord splits the next line that is no comment, with the lines that its quotes take in.
func (r *Reader) readRecord() (err error) {
	for {
		last := r.current.end()
		r.current, err = r.in.next()
		if err != nil {
			return err
		}
		r.gap.blank = r.gap.blank || r.current.number > last+1 // the search for the header drops empty lines
		if !r.isComment() {
			break
		}
		r.Skipped.Comments.add(r.current)
	}
	if !r.split(r.current.text) {
		stray := r.MistakeAt(len(r.cells)-1, "this quote is never closed", `write a quote inside a cell as "" and put the whole cell in quotes`)
		whole, closed, err := r.in.closeQuotes(r.current, r.separator, r.mostBreaks)
		if err != nil {
			return err
		}
		if !closed {
			r.current, r.cells = whole, r.cells[:0] // if it is dropped, it counts as an empty line
			return r.Drop(stray)
		}
		r.current = whole
		r.split(whole.text)
	}
	r.joinClocks(r.current.text, len(r.Names))
	return nil
}

// noteDoubts lists the current row if it may not have been read as it was meant.
func (r *Reader) noteDoubts() {
	if r.separator == ',' && r.hasSpareNumber(r.named) {
		r.Skipped.Spare.add(r.current)
	}
	if r.keyless && r.gap.blank && r.rows > 0 {
		r.Skipped.AfterBlank.add(r.current)
	}
	if r.current.breaks == 0 {
		return
	}
	probe := splitter{separator: r.separator}
	for _, text := range bytes.Split(r.current.text, []byte("\n"))[1:] {
		probe.split(text)
		if len(probe.cells) == len(r.Names) && hasShape(probe.cells, r.shape) && IsValue(probe.cells[r.key]) {
			r.Skipped.Swallowed.add(r.current)
			return
		}
	}
}

// isComment tells a comment from a row whose first cell is a label such as "#12".
func (r *Reader) isComment() bool {
	if commentMark(r.current.text) == 0 {
		return false
	}
	if r.key == 0 || r.Sample == nil || r.Sample[0] == "" || IsValue([]byte(r.Sample[0])) {
		return true
	}
	r.split(r.current.text)
	return len(r.cells) != len(r.Names) || !IsValue(r.cells[r.key])
}
