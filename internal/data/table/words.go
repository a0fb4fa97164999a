package table

import (
	"bytes"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"example.com/fpf/internal/series/dates"
)

// Fold returns the form in which names are compared when they do not match exactly.
func Fold(name string) string {
	return strings.ToLower(norm.NFKC.String(strings.TrimSpace(strings.TrimLeft(name, "#%"))))
}

func isASCII(cell []byte) bool {
	return !slices.ContainsFunc(cell, func(b byte) bool { return b >= 0x80 })
}

func isDigit(b byte) bool { return b-'0' <= 9 }

func hasDigit(cell []byte) bool {
	return slices.ContainsFunc(cell, isDigit) || bytes.ContainsFunc(cell, unicode.IsDigit)
}

// startsNumber reports whether a digit comes first, after any sign and decimal mark.
func startsNumber(cell []byte) bool {
	if len(cell) > 0 && isDigit(cell[0]) {
		return true
	}
	for _, r := range string(cell) {
		if !strings.ContainsRune("+-−.,", r) {
			return unicode.IsDigit(r)
		}
	}
	return false
}

// isProse reports whether a cell has a word of three letters that no date would have.
func isProse(cell []byte) bool {
	for word := range strings.FieldsFuncSeq(Text(cell), func(r rune) bool { return !unicode.IsLetter(r) }) {
		if len([]rune(word)) >= 3 && !dates.IsWord(word) {
			return true
		}
	}
	return false
}

// IsValue reports whether a cell looks like a number or a date, even a damaged one.
func IsValue(cell []byte) bool {
	cell, _, _ = Bound(cell)
	if _, plain := plainShape(cell); plain {
		return true
	}
	if startsNumber(cell) {
		return !isProse(cell) || bytes.IndexByte(cell, ':') > 0 && dates.Is(Text(cell))
	}
	return hasDigit(cell) && dates.Is(Text(cell))
}

// saysMissing reports whether a cell is one of the usual spellings of "no value".
func saysMissing(cell []byte) bool {
	if len(cell) > len("(missing)") {
		return false
	}
	switch strings.ToLower(Text(cell)) {
	case "", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "+nan", "-nan(ind)", "nat", "null", "(null)",
		"none", "nil", "missing", "(missing)", `\n`, "-", "--", "---", "–", "—", ".", "..", "...", "?", ":", ": c", ": z", ": u":
		return true
	}
	return len(cell) >= 3 && len(bytes.Trim(cell, "*-")) == 0
}

// IsWord reports whether a cell could be a word for a gap, such as "M" or "no data". "<LOD" says more than that.
func IsWord(cell []byte) bool {
	const longest = 24
	return len(cell) <= longest && IsText(cell) && !hasDigit(cell) && !bytes.ContainsAny(cell, "<>≤≥,;")
}

// commentMark returns the length of the mark that makes a line a comment, or 0.
func commentMark(text []byte) int {
	if len(text) == 0 || isDigit(text[0]) {
		return 0
	}
	body := bytes.TrimLeft(text, " ")
	for _, spreadsheet := range []string{"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NUM!", "#NAME?"} {
		if bytes.HasPrefix(body, []byte(spreadsheet)) {
			return 0
		}
	}
	if rest := bytes.TrimLeft(body, "#%"); len(rest) < len(body) {
		return len(text) - len(rest)
	}
	if bytes.HasPrefix(body, []byte("//")) {
		return len(text) - len(body) + 2
	}
	return 0
}

// Bound takes the sign off a cell such as <0.5 or ≥10. The side is −1 for below, +1 for above and 0 if there is no sign.
func Bound(cell []byte) (number []byte, side int, orEqual bool) {
	if len(cell) < 2 || isDigit(cell[0]) || cell[0] == '-' {
		return cell, 0, false
	}
	for i, sign := range [...]string{"<=", ">=", "≤", "≥", "<", ">", "＜", "＞"} {
		if rest, ok := bytes.CutPrefix(cell, []byte(sign)); ok && startsNumber(trim(rest)) {
			return trim(rest), 2*(i%2) - 1, i < 4
		}
	}
	return cell, 0, false
}

// withoutFlag takes off the mark that a publisher puts after an estimated or provisional number: 8.0*, 12.3 p.
func withoutFlag(cell []byte) []byte {
	if number, flags, ok := bytes.Cut(cell, []byte(" ")); ok && len(flags) <= 3 && len(bytes.Trim(flags, "bdepu")) == 0 {
		return number
	}
	return bytes.TrimRight(cell, "*#†")
}
