package yamlfile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Write returns a map as YAML in block style, which Parse reads back as the same tree.
func Write(root *Node) []byte { return appendPairs(nil, root.Pairs, "", "") }

// appendPairs writes a key on each line. The first line begins with lead, and the rest with indent.
func appendPairs(out []byte, pairs []Pair, lead, indent string) []byte {
	for _, p := range pairs {
		out = append(out, lead+scalarText(p.Key.Text, bareInLine)+":"...)
		lead = indent
		switch v := p.Value; {
		case len(v.Pairs) > 0:
			out = appendPairs(append(out, '\n'), v.Pairs, indent+"  ", indent+"  ")
		case len(v.Items) > 0 && !slices.ContainsFunc(v.Items, func(item *Node) bool { return len(item.Pairs) == 0 }):
			out = append(out, '\n')
			for _, item := range v.Items {
				out = appendPairs(out, item.Pairs, indent+"  - ", indent+"    ")
			}
		case v.Kind == Scalar:
			out = append(out, " "+scalarText(v.Text, bareInBlock)+"\n"...)
		default:
			out = append(out, " "+v.Inline()+"\n"...)
		}
	}
	return out
}

// Inline returns the node as YAML on one line.
func (n *Node) Inline() string {
	var parts []string
	switch n.Kind {
	case Scalar:
		return scalarText(n.Text, bareInLine)
	case List:
		for _, item := range n.Items {
			parts = append(parts, item.Inline())
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case Map:
		for _, p := range n.Pairs {
			parts = append(parts, p.Key.Inline()+": "+p.Value.Inline())
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return "null"
}

// Text that surely needs no quotes, as a block's value and inside brackets.
var (
	bareInBlock = regexp.MustCompile(`^-?[\w(./][\w ()./*+^<>=!,\[\]-]*$`)
	bareInLine  = regexp.MustCompile(`^-?[\w(./][\w ()./*+^-]*$`)
)

func scalarText(text string, bare *regexp.Regexp) string {
	if bare.MatchString(text) && !strings.HasSuffix(text, " ") && !strings.HasPrefix(text, "...") && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text) // Go's escapes are all YAML's too
}
