// Package mistake describes what is wrong with a user's command, model or data:
// where it is, why, and what to try. The program exits with status 2 for these.
package mistake

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
)

const (
	shownWidth  = 100 // runes of a source line
	quotedWidth = 60  // runes of a quoted value
)

// Error is one mistake. Any part but Message may be zero.
type Error struct {
	File         string
	Line, Column int // from 1; Column counts runes
	Width        int // runes to underline
	Message      string
	Source       string // the text of the line
	Hint         string
}

// New returns a mistake that has no place in a file.
func New(format string, args ...any) *Error {
	return &Error{Message: fmt.Sprintf(format, args...)}
}

// Error gives the place and the cause, then the source line with a caret and the hint.
func (e *Error) Error() string {
	text := e.place() + e.Message
	if e.Source != "" {
		line, caret := e.excerpt()
		text += "\n" + line
		if caret != "" {
			return strings.TrimRight(text+"\n"+caret+" "+e.Hint, " ")
		}
	}
	if e.Hint != "" {
		text += "\n    " + e.Hint
	}
	return text
}

func (e *Error) place() string {
	switch {
	case e.File == "":
		return ""
	case e.Line == 0:
		return e.File + ": "
	case e.Column == 0:
		return fmt.Sprintf("%s:%d: ", e.File, e.Line)
	}
	return fmt.Sprintf("%s:%d:%d: ", e.File, e.Line, e.Column)
}

// excerpt returns the part of the source line around the column, and the carets to put under it.
func (e *Error) excerpt() (line, caret string) {
	runes := []rune(strings.TrimRight(e.Source, "\r\n"))
	at := min(max(e.Column-1, 0), len(runes))
	from, lead := 0, ""
	if len(runes) > shownWidth && at > shownWidth/2 {
		from, lead = at-shownWidth/2, "..."
	}
	to := min(len(runes), from+shownWidth)
	line = lead + strings.Map(printable, string(runes[from:to]))
	if to < len(runes) {
		line += "..."
	}
	if e.Column > 0 {
		caret = strings.Repeat(" ", len(lead)+at-from) + strings.Repeat("^", max(1, min(e.Width, to-at)))
	}
	return line, caret
}

// printable keeps a file's control characters away from the terminal.
func printable(r rune) rune {
	if unicode.IsControl(r) {
		return ' '
	}
	return r
}

// List is several mistakes, reported together.
type List []*Error

// Err returns the list as an error, or nil if it is empty.
func (l List) Err() error {
	if len(l) == 0 {
		return nil
	}
	return l
}

// Error gives the mistakes one after another.
func (l List) Error() string {
	texts := make([]string, len(l))
	for i, e := range l {
		texts[i] = e.Error()
	}
	return strings.Join(texts, "\n")
}

// Is reports whether err is, or wraps, a mistake or a list of them.
func Is(err error) bool {
	var one *Error
	var many List
	return errors.As(err, &one) || errors.As(err, &many)
}

// Quote puts a user's text in quotes, cut short if it is long.
func Quote(text string) string {
	count := 0
	for i := range text {
		if count++; count > quotedWidth {
			return fmt.Sprintf("%q...", text[:i])
		}
	}
	return fmt.Sprintf("%q", text)
}
