package yamlfile

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"example.com/fpf/internal/message/mistake"
)

// Kind is the shape of a node.
type Kind uint8

// The kinds of node.
const (
	Null Kind = iota // nothing at all, null or ~
	Scalar
	List
	Map
	Faulty // something whose mistake has been recorded
)

// Node is a value in a file. Aliases share nodes, so a node must not be changed.
type Node struct {
	Kind  Kind
	Text  string  // of a scalar; of a null, its spelling
	Items []*Node // of a list
	Pairs []Pair  // of a map, in order, with no key twice

	source       *source
	line, column int
	block        bool // a scalar that begins on the line after its | or >
}

// Pair is one entry of a map. The key is a scalar.
type Pair struct{ Key, Value *Node }

// Text returns a scalar that has no place in a file.
func Text(text string) *Node { return &Node{Kind: Scalar, Text: text} }

// Get returns the value of a key, or nil if n is nil or has no such key.
func (n *Node) Get(key string) *Node {
	if k := n.find(key); k >= 0 {
		return n.Pairs[k].Value
	}
	return nil
}

func (n *Node) find(key string) int {
	if n == nil {
		return -1
	}
	return slices.IndexFunc(n.Pairs, func(p Pair) bool { return p.Key.Text == key })
}

// Put adds a key to a map that is being built, unless the value is nil.
func (n *Node) Put(key string, value *Node) {
	if value != nil {
		n.Pairs = append(n.Pairs, Pair{Text(key), value})
	}
}

// FromFlag reports whether the node was given by Set.
func (n *Node) FromFlag() bool { return n.source != nil && n.source.flag }

// Place is "file:line", or the flag that gave the node.
func (n *Node) Place() string {
	switch {
	case n.source == nil:
		return "default"
	case n.source.flag:
		return "--set"
	}
	return fmt.Sprintf("%s:%d", n.source.name, n.line)
}

// Describe names what a node holds, to follow "not" in a message.
func (n *Node) Describe() string {
	switch n.Kind {
	case Scalar:
		return mistake.Quote(n.Text)
	case List:
		return "a list"
	case Map:
		return "a block of keys"
	}
	return "empty"
}

// source is a file's decoded text, or the text of one flag.
type source struct {
	name, text string
	flag       bool
	shift      int // runes of a flag before the part that was parsed

	mu    sync.Mutex // guards the rest: several goroutines may find mistakes in one tree
	lines []string
	runes map[int][]rune // of the lines that mistakes have been on
}

// line returns a line, counted from 1, or "" past the end.
func (s *source) line(number int) string {
	if s.lines == nil {
		s.lines = strings.Split(s.text, "\n")
	}
	if number < 1 || number > len(s.lines) {
		return ""
	}
	return s.lines[number-1]
}

func (s *source) runesOf(number int) []rune {
	if s.runes == nil {
		s.runes = map[int][]rune{}
	}
	if s.runes[number] == nil {
		s.runes[number] = []rune(s.line(number))
	}
	return s.runes[number]
}

func (s *source) mistakeAt(line, column, width int) *mistake.Error {
	e := &mistake.Error{File: s.name, Line: line, Column: column, Width: width, Source: s.line(line)}
	if s.flag {
		e.Line = 0
	}
	return e
}

// place locates bytes of the node's text in its source.
func (n *Node) place(start, end int) *mistake.Error {
	if n.source == nil {
		return &mistake.Error{}
	}
	n.source.mu.Lock()
	defer n.source.mu.Unlock()
	line, column := n.line, n.column
	if start < len(n.Text) {
		line, column = n.follow(start)
	}
	return n.source.mistakeAt(line, column, utf8.RuneCountInString(n.Text[start:end]))
}

// follow matches the visible characters of the text with those of the source, up to an offset. That steps over
// quotes, and over the line breaks and indentation of a folded scalar.
func (n *Node) follow(offset int) (line, column int) {
	line, column = n.line, n.column
	if n.block {
		line, column = line+1, 1
	}
	runes := n.source.runesOf(line)
	for at, r := range n.Text {
		if unicode.IsSpace(r) {
			continue
		}
		for column > len(runes) || runes[column-1] != r {
			if column++; column > len(runes) {
				if line++; line > len(n.source.lines) {
					return n.line, n.column
				}
				column, runes = 1, n.source.runesOf(line)
			}
		}
		if at >= offset {
			break
		}
		column++
	}
	return line, column
}
