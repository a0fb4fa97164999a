package expr

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind uint8

const (
	tokenEnd tokenKind = iota
	tokenNumber
	tokenName
	tokenSymbol
)

type token struct {
	Span
	kind   tokenKind
	symbol string // in its plain spelling
	value  float64
}

// symbols pairs each spelling with its plain form, longest first. The typeset ones arrive by pasting from papers.
var symbols = [][2]string{
	{"**", "^"}, {"<=", "<="}, {">=", ">="}, {"==", "=="}, {"!=", "!="},
	{"+", "+"}, {"-", "-"}, {"*", "*"}, {"/", "/"}, {"^", "^"}, {"<", "<"}, {">", ">"},
	{"(", "("}, {")", ")"}, {"[", "["}, {"]", "]"}, {",", ","},
	{"\u2212", "-"}, {"\u2013", "-"}, {"\u2011", "-"}, {"\u2010", "-"},
	{"×", "*"}, {"·", "*"}, {"⋅", "*"}, {"÷", "/"}, {"≤", "<="}, {"≥", ">="}, {"≠", "!="},
}

// strayHints says what to write instead of a character that formulas do not have.
var strayHints = map[rune]string{
	'=': "write == to compare; arguments have no names", '&': "multiply conditions: (a > 0)*(b > 0)",
	'|': "write abs(x), or max(a > 0, b > 0) for either condition", '!': "write 1 - c to negate a condition",
	'%': "write mod(a, b) for a remainder, and 0.05 for 5%", '²': "write ^2", '³': "write ^3", '√': "write sqrt(x)",
	';': "separate arguments with commas", '{': "group with round brackets", '}': "group with round brackets",
	'“': curlyHint, '”': curlyHint, '‘': curlyHint, '’': curlyHint, '„': curlyHint,
	'#': "put a space before # to start a comment", '?': "write if(c, a, b)", '∞': "write inf",
}

const curlyHint = `this is a curly quote: use straight ones (")`

type lexer struct {
	source  *Source
	offset  int
	problem *Problem
}

// IsName reports whether text can stand as a name in a formula.
func IsName(text string) bool { return text != "" && nameLength(text) == len(text) }

func nameLength(text string) int {
	for at, r := range text {
		if r != '_' && !unicode.IsLetter(r) && (at == 0 || !unicode.IsDigit(r) && !unicode.IsMark(r)) {
			return at
		}
	}
	return len(text)
}

func (l *lexer) take(n int) Span {
	l.offset += n
	return Span{l.source, l.offset - n, l.offset}
}

func (l *lexer) next() token {
	rest := strings.TrimLeftFunc(l.source.Text[l.offset:], unicode.IsSpace)
	l.offset = len(l.source.Text) - len(rest)
	if rest == "" || l.problem != nil {
		return token{Span: l.take(0)}
	}
	if n := numberLength(rest); n > 0 {
		return l.number(l.take(n))
	}
	if n := nameLength(rest); n > 0 {
		return token{Span: l.take(n), kind: tokenName}
	}
	for _, s := range symbols {
		if strings.HasPrefix(rest, s[0]) {
			return token{Span: l.take(len(s[0])), kind: tokenSymbol, symbol: s[1]}
		}
	}
	r, n := utf8.DecodeRuneInString(rest)
	l.problem = l.take(n).Fault(strayHints[r], "a formula cannot hold the character %q", r)
	return token{Span: l.take(0)}
}

func (l *lexer) number(span Span) token {
	value, err := strconv.ParseFloat(strings.Replace(span.Text(), "\u2212", "-", 1), 64)
	if err != nil {
		l.problem = span.Fault("the largest is about 1.8e308", "this number is too large")
		return token{Span: span}
	}
	return token{Span: span, kind: tokenNumber, value: value}
}

// numberLength measures a leading number such as 12, 1., .5 or 1e-3.
func numberLength(text string) int {
	n := skipDigits(text, 0)
	if n < len(text) && text[n] == '.' {
		n = skipDigits(text, n+1)
	}
	if n == 0 || text[:n] == "." {
		return 0
	}
	if n == len(text) || text[n] != 'e' && text[n] != 'E' {
		return n
	}
	exponent := n + 1
	for _, sign := range []string{"+", "-", "\u2212"} {
		if strings.HasPrefix(text[n+1:], sign) {
			exponent += len(sign)
		}
	}
	if end := skipDigits(text, exponent); end > exponent {
		return end
	}
	return n
}

func skipDigits(text string, at int) int {
	for at < len(text) && '0' <= text[at] && text[at] <= '9' {
		at++
	}
	return at
}
