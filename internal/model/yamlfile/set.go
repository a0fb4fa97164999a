package yamlfile

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"example.com/fpf/internal/message/mistake"
)

// Set applies one KEY.PATH=VALUE from the --set flag, making the blocks on the path that do not exist. List items
// are numbered from 0, as in data.0.file or data[0].file, and one past the last adds an item. A value that begins
// with a bracket or a quote is YAML, and any other is text; nothing, null or ~ removes the key.
func (f *File) Set(assignment string) {
	assignment = strings.ReplaceAll(strings.Map(plain, assignment), "\n", " ")
	path, text, found := strings.Cut(assignment, "=")
	s := &source{name: "--set", text: assignment, flag: true, shift: utf8.RuneCountInString(path) + 1}
	steps := pathSteps(s, path)
	if !found || len(steps) == 0 || len(steps) > MaxNesting {
		whole := &Node{Kind: Scalar, Text: assignment, source: s, line: 1, column: 1}
		f.Fail(whole, "for example, filter.particles=1000", "expected KEY.PATH=VALUE")
		return
	}
	value := &Node{Kind: Scalar, Text: strings.TrimSpace(text), source: s, line: 1, column: s.shift + 1}
	switch {
	case text == "" || value.Text == "null" || value.Text == "~":
		value = nil
	case value.Text == "":
		value.Text = text // a blank is a value too, as for a separator
	case strings.ContainsAny(value.Text[:1], `{["'`):
		value = f.parse(s, text)
		if value == nil {
			value = &Node{Kind: Faulty}
		}
	}
	f.Root = f.with(f.Root, steps, value)
}

// pathSteps splits a.b[0].c into its keys. It returns none if one is empty.
func pathSteps(s *source, path string) (steps []*Node) {
	column := 1
	for part := range strings.SplitSeq(strings.ReplaceAll(path, "[", "."), ".") {
		name := strings.TrimSpace(strings.TrimSuffix(part, "]"))
		if name == "" {
			return nil
		}
		steps = append(steps, &Node{Kind: Scalar, Text: name, source: s, line: 1, column: column})
		column += utf8.RuneCountInString(part) + 1
	}
	return steps
}

// with returns a copy of n, which may be nil, that has value at the path. Copying leaves n's aliases as they were.
func (f *File) with(n *Node, path []*Node, value *Node) *Node {
	if len(path) == 0 {
		return value
	}
	step := path[0]
	changed := &Node{Kind: Map, source: step.source, line: 1, column: step.column}
	if n != nil && n.Kind != Null {
		*changed = *n
	} else if step.Text == "0" {
		changed.Kind = List
	}
	switch changed.Kind {
	case Map:
		f.setKey(changed, path, value)
	case List:
		f.setItem(changed, path, value)
	case Scalar:
		f.Fail(step, "set the whole value instead", "cannot set %s inside %s, which is a single value", mistake.Quote(step.Text), n.Describe())
	}
	return changed
}

func (f *File) setKey(n *Node, path []*Node, value *Node) {
	k := n.find(path[0].Text)
	inner := f.with(n.Get(path[0].Text), path[1:], value)
	n.Pairs = slices.Clone(n.Pairs)
	switch {
	case k < 0 && inner == nil: // kept as a null, so that a misspelt key is still noticed
		n.Pairs = append(n.Pairs, Pair{path[0], &Node{Text: "null", source: path[0].source, line: 1, column: path[0].column}})
	case k < 0:
		n.Pairs = append(n.Pairs, Pair{path[0], inner})
	case inner == nil:
		n.Pairs = slices.Delete(n.Pairs, k, k+1)
	default:
		n.Pairs[k].Value = inner
	}
}

func (f *File) setItem(n *Node, path []*Node, value *Node) {
	k, err := strconv.Atoi(path[0].Text)
	if err != nil || k < 0 || k > len(n.Items) {
		f.Fail(path[0], "items count from 0, as in data.0.file", "this is a list of %d, and has no item %s", len(n.Items), mistake.Quote(path[0].Text))
		return
	}
	n.Items = slices.Clone(n.Items)
	if k == len(n.Items) {
		n.Items = append(n.Items, nil)
	}
	n.Items[k] = f.with(n.Items[k], path[1:], value)
	if n.Items[k] == nil {
		n.Items = slices.Delete(n.Items, k, k+1)
	}
}
