package yamlfile

import (
	"regexp"
	"sort"
	"strconv"
	"strings"
	"unicode/utf8"

	"example.com/fpf/internal/message/mistake"
)

const (
	largestSearched = 128 << 10 // bytes of a file in which a syntax error is placed by parsing parts of it again
	longestSearched = 4 << 10   // bytes of a line in which its cause is looked for
)

// syntaxMistake turns the library's error into the line at fault and, where it is a usual one, the cause.
func (s *source) syntaxMistake(err error) *mistake.Error {
	prefix := regexp.MustCompile(`^yaml: (?:line (\d+): )?`).FindStringSubmatch(err.Error())
	problem, number := err.Error(), 1
	if prefix != nil {
		problem = problem[len(prefix[0]):]
		number, _ = strconv.Atoi(prefix[1])
	}
	if s.flag {
		number = 1
	} else if len(s.text) <= largestSearched {
		number = s.firstFailingLine(err)
	}
	number = max(number, 1)
	if strings.Contains(problem, "expected ',' or") || strings.Contains(problem, "expected node content") {
		if e := s.unclosed(number); e != nil {
			return e
		}
	}
	for _, back := range []int{0, 1} { // a fault often shows only on the next line
		if e := s.usualSlip(number - back); e != nil {
			return e
		}
	}
	line := s.line(number)
	e := s.mistakeAt(number, max(len(line)-len(strings.TrimLeft(line, " ")), s.shift)+1, 1)
	e.Message, e.Hint = explain(problem)
	return e
}

// firstFailingLine finds how many lines it takes to give the error. The library's own number is often that of the
// enclosing block, and may count from 0 or from 1.
func (s *source) firstFailingLine(err error) int {
	s.line(1)
	return 1 + sort.Search(len(s.lines)-1, func(k int) bool {
		_, again := documents(strings.Join(s.lines[:k+1], "\n") + "\n")
		return again != nil && again.Error() == err.Error()
	})
}

var quotedOrComment = regexp.MustCompile(`"[^"]*"|'[^']*'|(?:^|\s)#.*`)

// blanked returns a line with spaces for its comment and the insides of its quotes.
func blanked(line string) string {
	return quotedOrComment.ReplaceAllStringFunc(line, func(part string) string {
		if part[0] == '"' || part[0] == '\'' {
			return `"` + strings.Repeat(" ", len(part)-2) + `"`
		}
		return strings.Repeat(" ", len(part))
	})
}

// unclosed looks for a { or [ that opens on the given line or the one before, and that nothing closes.
func (s *source) unclosed(number int) *mistake.Error {
	type place struct{ line, at int }
	var open []place
	for k := max(number-1, 1); k <= number || len(open) > 0 && k <= len(s.lines); k++ {
		for at, r := range blanked(s.line(k)) {
			if r == '{' || r == '[' {
				open = append(open, place{k, at})
			} else if (r == '}' || r == ']') && len(open) > 0 {
				open = open[:len(open)-1]
			}
		}
	}
	if len(open) == 0 {
		return nil
	}
	line, at := s.line(open[0].line), open[0].at
	e := s.mistakeAt(open[0].line, utf8.RuneCountInString(line[:at])+1, 1)
	e.Message = "this " + line[at:at+1] + " is never closed"
	return e
}

const quoteHint = "put the value in quotes"

// slips are the usual causes of a syntax error. The first group of each pattern is the place to point at.
// Patterns are compiled only when they are needed, since that would take a millisecond of every start.
var slips = []struct {
	pattern, message, hint string
}{
	{`^ *(\t)`, "the line is indented with a tab", "YAML needs spaces: replace each tab by two"},
	{"^\\s*(```)", "this is a Markdown code fence, not YAML", "delete the line"},
	{`^(<<<<<<<|=======|>>>>>>>)`, "this marks a merge conflict", "settle it, and delete the line"},
	{`([“”„‘’])`, "curly quotes are not quotes in YAML", curlyHint},
	{`^\s*([–—−•]) `, "a list item must begin with a plain hyphen", "write -"},
	{`(：)`, "this is a full-width colon", "write a plain colon and a space"},
	{`^\s*(//|%|;)`, "a comment must begin with #", ""},
	{`[:=]\s*[{\[].*[\pL\d_](\[)`, "inside {...} and [...] YAML takes a square bracket for a list", quoteHint},
	{`^[^:"]*:\s+(-)\s`, "YAML takes a minus and a space for a list item", "leave out the space"},
	{"[:,\\[]\\s+([%@`*])", "a value cannot begin with this character", quoteHint},
	{`^\s*(?:- )?[\pL\d_]+(:)[^\s]`, "a space must follow the colon", "write key: value"},
	{`^\s*[\pL\d_]+\s*(=)[^=]`, "YAML has a colon here, not an equals sign", "write key: value"},
	{`\{.*:\s+[^,{}]*\s([\pL\d_]+):\s`, "a comma is missing before this key", ""},
	{`^\s*([\pL_][\pL\d_]*)(?:\s[^:]*)?$`, "a colon is missing after this key", "write key: value"},
	{`^[^:{\["]*:\s+[^\s:{\["&][^:{\["]*(:)(?:\s|$)`, "a line can hold only one key", "put the second on a line of its own, or write {key: value}"},
}

func (s *source) usualSlip(number int) *mistake.Error {
	line := s.line(number)
	code := blanked(line[:min(len(line), longestSearched)])
	for _, slip := range slips {
		if found := regexp.MustCompile(slip.pattern).FindStringSubmatchIndex(code); found != nil && (!s.flag || found[2] >= s.shift) {
			e := s.mistakeAt(number, utf8.RuneCountInString(line[:found[2]])+1, utf8.RuneCountInString(line[found[2]:found[3]]))
			e.Message, e.Hint = slip.message, slip.hint
			return e
		}
	}
	return nil
}

// explain rewords the library's account of a problem.
func explain(problem string) (message, hint string) {
	has := func(words string) bool { return strings.Contains(problem, words) }
	switch {
	case has("expected key"), has("expected '-' indicator"), has("mapping values are not allowed"), has("document start"):
		return "this line does not fit the block above it",
			"keys of one block need the same indentation, and each key needs a colon"
	case has("expected ':'"):
		return "this line has no key", "write key: value"
	case has("end of stream"):
		return "a quote is never closed", ""
	case has("escape"), has("hexdecimal"):
		return "in double quotes a backslash begins an escape", "use single quotes, or / in a path"
	case has("expected ',' or"):
		return "a comma is missing inside {...} or [...], or a value there needs quotes", ""
	case has("unknown anchor"):
		return "no anchor (&name) above has the name of this alias", "if it is not an alias, " + quoteHint
	case has("max depth"):
		return "blocks and lists are nested deeper than the limit of " + strconv.Itoa(MaxNesting), ""
	}
	return "this is not valid YAML: " + problem, ""
}
