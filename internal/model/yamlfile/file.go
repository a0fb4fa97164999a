// Package yamlfile reads a YAML file that a person wrote into a plain tree, and collects mistakes with their places.
//
// Values stay text, so y, no and 010 mean whatever their reader wants. Keys keep their order and case. Aliases and
// merge keys are expanded, within a limit. The usual slips of editors and of YAML itself are mended or named.
package yamlfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"example.com/fpf/internal/message/mistake"
)

// Limits on a file.
const (
	MaxSize        = 4 << 20 // bytes
	MaxAliasValues = 100_000 // values that aliases and merge keys may copy
	MaxNesting     = 32      // blocks and lists inside one another
)

// How many mistakes are shown, and how many are looked for.
const (
	shownMistakes = 20
	mostMistakes  = 200
)

// File is a parsed file and the mistakes found in it so far.
type File struct {
	Root     *Node
	mistakes mistake.List
	count    int // repeats included
}

// Read returns the bytes of a file for Parse. It reads no further than is needed to see that a file is too large.
func Read(path string) ([]byte, error) {
	var text []byte
	in, err := os.Open(path)
	if err == nil {
		text, err = io.ReadAll(io.LimitReader(in, MaxSize+1))
		err = errors.Join(err, in.Close())
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, mistake.List{{File: path, Message: "cannot read the file: " + failure.Err.Error()}}
	}
	return text, err
}

// Parse reads the text of the named file. The error is for text that gives no tree; other mistakes wait for Err.
func Parse(name string, text []byte) (*File, error) {
	if len(text) > MaxSize {
		return nil, mistake.List{{File: name, Message: fmt.Sprintf("the file is larger than the limit of %d MiB", MaxSize>>20)}}
	}
	source, fault := decode(name, text)
	if fault != nil {
		return nil, mistake.List{fault}
	}
	f := &File{}
	f.Root = f.parse(source, source.text)
	if f.Root == nil {
		return nil, f.Err()
	}
	return f, nil
}

// parse turns text, which is all of the source or the end of its one line, into a tree, or reports why not.
func (f *File) parse(source *source, text string) *Node {
	documents, err := documents(text)
	if err != nil {
		f.add(source.syntaxMistake(err))
		return nil
	}
	if len(documents) == 0 {
		return &Node{source: source, line: 1, column: 1}
	}
	c := converter{File: f, source: source, anchored: map[*yaml.Node]*Node{}}
	if len(documents) > 1 {
		f.Fail(c.at(documents[1]), "remove the --- above it, or split the file", "a second YAML document begins here")
	}
	root := c.convert(documents[0], 0)
	if c.stopped {
		return nil
	}
	return root
}

// documents returns the content of each document that has any.
func documents(text string) ([]*yaml.Node, error) {
	var found []*yaml.Node
	for decoder := yaml.NewDecoder(strings.NewReader(text)); len(found) < 2; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if content := document.Content; len(content) > 0 && content[0].Tag != "!!null" {
			found = append(found, content[0])
		}
	}
	return found, nil
}

// Fail records a mistake at a node. Nothing more is said of a node that is Faulty.
func (f *File) Fail(n *Node, hint, format string, args ...any) {
	f.FailWithin(n, 0, len(n.Text), hint, fmt.Sprintf(format, args...))
}

// FailWithin records a mistake at the bytes [start, end) of a scalar's text.
func (f *File) FailWithin(n *Node, start, end int, hint, message string) {
	if n.Kind == Faulty || f.Full() {
		return
	}
	e := n.place(start, end)
	e.Message, e.Hint = message, hint
	f.add(e)
}

func (f *File) add(e *mistake.Error) {
	f.count++
	if !slices.ContainsFunc(f.mistakes, func(other *mistake.Error) bool { return *other == *e }) {
		f.mistakes = append(f.mistakes, e)
	}
}

// Count returns how many mistakes have been recorded, counting each repeat of one.
func (f *File) Count() int { return f.count }

// Full reports whether so many mistakes have been recorded that there is no use in looking for more.
func (f *File) Full() bool { return f.count >= mostMistakes }

// Err returns the mistakes as a mistake.List in the order of their lines, or nil if there are none.
func (f *File) Err() error {
	list := slices.Clone(f.mistakes)
	slices.SortStableFunc(list, func(a, b *mistake.Error) int {
		if a.Line == 0 && b.Line == 0 {
			return 0 // flags stay in the order found
		}
		return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	if more := len(list) - shownMistakes; more > 1 {
		count := fmt.Sprint(more)
		if f.Full() {
			count = "at least " + count
		}
		list = append(list[:shownMistakes], mistake.New("and %s more mistakes", count))
	}
	return list.Err()
}
