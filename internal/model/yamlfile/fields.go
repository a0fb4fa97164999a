package yamlfile

import (
	"slices"
	"strings"

	"example.com/fpf/internal/message/mistake"
)

// Pairs returns the entries of a block. A nil or empty node has none; any other kind is a mistake about what.
func (f *File) Pairs(n *Node, what string) []Pair {
	if n == nil {
		return nil
	}
	if n.Kind == Scalar || n.Kind == List {
		hint := "put each key: value on an indented line below it"
		if n.Kind == List {
			hint = "leave out the dashes or square brackets"
		} else if strings.ContainsAny(n.Text, ":=：") {
			hint = "write key: value, with a colon and then a space"
		}
		f.Fail(n, hint, "%s must be a block of keys, not %s", what, n.Describe())
	}
	return n.Pairs
}

// Keys is what a block may hold.
type Keys struct {
	Known []string
	// Hint, if not nil, may say what to do about an unknown key, before a near spelling is looked for.
	Hint func(key string) string
}

// Fields returns the entries of a block by key, and reports the unknown keys. A misspelt key is returned under its
// right name, so that one slip makes one mistake. A key set to null or ~ counts as not given.
func (f *File) Fields(n *Node, what string, keys Keys) map[string]Pair {
	pairs := f.Pairs(n, what)
	fields := make(map[string]Pair, len(pairs))
	for _, p := range pairs {
		name := p.Key.Text
		if !slices.Contains(keys.Known, name) {
			name = f.unknownKey(p, what, keys)
			if name == "" || n.Get(name) != nil {
				continue
			}
		}
		if p.Value.Kind != Null || p.Value.Text == "" {
			fields[name] = p
		}
	}
	return fields
}

// unknownKey reports a key, and returns the known one that it is a misspelling of, if any.
func (f *File) unknownKey(p Pair, what string, keys Keys) (meant string) {
	if f.Full() {
		return ""
	}
	var hint string
	if keys.Hint != nil {
		hint = keys.Hint(p.Key.Text)
	}
	if hint == "" {
		hint = mistake.Suggest(p.Key.Text, keys.Known)
	}
	for _, known := range keys.Known {
		if hint == "did you mean "+mistake.Quote(known)+"?" {
			meant = known
		}
	}
	if hint == "" {
		hint = "the keys are " + strings.Join(keys.Known, ", ")
	}
	f.Fail(p.Key, hint, "unknown key %s in %s", mistake.Quote(p.Key.Text), what)
	return meant
}
