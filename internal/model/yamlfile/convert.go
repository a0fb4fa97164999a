package yamlfile

import (
	"strings"

	"go.yaml.in/yaml/v3"

	"example.com/fpf/internal/message/mistake"
)

// converter turns the library's nodes into ours, checking what the library leaves to its caller.
type converter struct {
	*File
	source   *source
	anchored map[*yaml.Node]*Node
	copied   int
	stopped  bool // by a limit
}

// at returns a null node at y's place.
func (c *converter) at(y *yaml.Node) *Node {
	return &Node{source: c.source, line: y.Line, column: y.Column + c.source.shift}
}

// refuse records a mistake at n, and marks it so that it gives rise to no other.
func (c *converter) refuse(n *Node, hint, format string, args ...any) *Node {
	c.Fail(n, hint, format, args...)
	n.Kind = Faulty
	return n
}

func (c *converter) convert(y *yaml.Node, depth int) *Node {
	n := c.at(y)
	switch {
	case c.stopped:
		n.Kind = Faulty
	case depth > MaxNesting:
		c.stopped = true
		c.refuse(n, "", "blocks and lists are nested deeper than the limit of %d", MaxNesting)
	case y.Kind == yaml.AliasNode:
		return c.alias(n, y)
	case y.Style&yaml.TaggedStyle != 0 && !strings.HasPrefix(y.Tag, "!!"):
		c.refuse(n, "put the value in quotes", "YAML reads %s as a tag", mistake.Quote(y.Tag))
	case y.Kind == yaml.ScalarNode:
		c.scalar(n, y)
	case y.Kind == yaml.SequenceNode:
		c.list(n, y, depth)
	default:
		c.mapping(n, y, depth)
	}
	if y.Anchor != "" {
		c.anchored[y] = n
	}
	return n
}

func (c *converter) alias(n *Node, y *yaml.Node) *Node {
	target := c.anchored[y.Alias]
	if target == nil {
		return c.refuse(n, "", "the alias %s is inside the value that it stands for", mistake.Quote(y.Value))
	}
	c.count(target)
	if c.copied > MaxAliasValues {
		c.stopped = true
		return c.refuse(n, "", "aliases copy more than the limit of %d values", MaxAliasValues)
	}
	return target
}

// count adds up what an alias copies, with long text as several values. It stops at the limit.
func (c *converter) count(n *Node) {
	c.copied += 1 + len(n.Text)/32
	if c.copied > MaxAliasValues {
		return
	}
	for _, item := range n.Items {
		c.count(item)
	}
	for _, p := range n.Pairs {
		c.count(p.Value)
	}
}

func isPlain(y *yaml.Node) bool { return y.Kind == yaml.ScalarNode && y.Style == 0 }
func isEmpty(y *yaml.Node) bool { return isPlain(y) && y.Value == "" }

func startsCurly(text string) bool { return strings.IndexAny(text, "“”„‘’‚«»") == 0 }

const curlyHint = `use straight quotes ("), and turn off the editor's smart quotes`

func (c *converter) scalar(n *Node, y *yaml.Node) {
	n.Kind, n.Text = Scalar, y.Value
	n.block = y.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0
	switch {
	case y.Tag == "!!null":
		n.Kind = Null
	case n.block:
		n.Text = strings.TrimRight(n.Text, "\n")
	case isPlain(y) && startsCurly(n.Text):
		c.refuse(n, curlyHint, "curly quotes are not quotes in YAML")
	}
}

// opened counts the round brackets that a plain scalar leaves open.
func opened(y *yaml.Node) int {
	if !isPlain(y) {
		return 0
	}
	return strings.Count(y.Value, "(") - strings.Count(y.Value, ")")
}

// splitFormula finds a formula that commas have cut up inside {...} or [...]. Given the nodes after y, at the given
// stride, it returns how many of them are its pieces, and reports the mistake at n.
func (c *converter) splitFormula(n *Node, y *yaml.Node, rest []*yaml.Node, stride int) int {
	whole, open := y.Value, opened(y)
	for k := 0; open > 0 && k < min(len(rest), 200); k += stride {
		if !isPlain(rest[k]) || stride == 2 && !isEmpty(rest[k+1]) {
			break
		}
		whole += ", " + rest[k].Value
		open += opened(rest[k])
		if open <= 0 {
			c.refuse(n, "put it in quotes: "+mistake.Quote(whole),
				"inside {...} and [...] a comma ends the value, so YAML splits this formula")
			return k + stride
		}
	}
	return 0
}

func (c *converter) list(n *Node, y *yaml.Node, depth int) {
	n.Kind = List
	for k := 0; k < len(y.Content); k++ {
		item := c.convert(y.Content[k], depth+1)
		if y.Style&yaml.FlowStyle != 0 {
			k += c.splitFormula(item, y.Content[k], y.Content[k+1:], 1)
		}
		n.Items = append(n.Items, item)
	}
}

func (c *converter) mapping(n *Node, y *yaml.Node, depth int) {
	n.Kind = Map
	seen := make(map[string]*Node, len(y.Content)/2)
	for k := 0; k+1 < len(y.Content); k += 2 {
		rawKey, rawValue := y.Content[k], y.Content[k+1]
		key, value := c.key(rawKey, depth), c.convert(rawValue, depth+1)
		if y.Style&yaml.FlowStyle != 0 {
			key, value = c.unspaced(key, value, rawKey, rawValue)
			rest := y.Content[k+2:]
			k += c.splitFormula(value, rawValue, rest, 2) + c.splitNumber(value, rawValue, rest)
		}
		switch first := seen[key.Text]; {
		case key.Kind != Scalar:
		case first != nil:
			c.Fail(key, "the first is at "+first.Place(), "the key %s is given twice", mistake.Quote(key.Text))
		case rawKey.Tag == "!!merge":
			seen[key.Text] = key
			n.Pairs = append(n.Pairs, Pair{nil, value})
		default:
			seen[key.Text] = key
			n.Pairs = append(n.Pairs, Pair{key, value})
		}
	}
	if seen["<<"] != nil {
		n.Pairs = c.merge(n.Pairs, seen)
	}
}

func (c *converter) key(y *yaml.Node, depth int) *Node {
	key := c.convert(y, depth+1)
	switch {
	case key.Kind == Null && key.Text != "":
		named := *key
		named.Kind = Scalar
		return &named
	case key.Kind != Scalar && key.Kind != Faulty:
		return c.refuse(c.at(y), "", "a key must be a name, not %s", key.Describe())
	}
	return key
}

// unspaced finds {key:value}, which YAML reads as one key with no value.
func (c *converter) unspaced(key, value *Node, rawKey, rawValue *yaml.Node) (*Node, *Node) {
	at := strings.IndexAny(key.Text, ":=：")
	if at <= 0 || !isPlain(rawKey) || !isEmpty(rawValue) {
		return key, value
	}
	c.Fail(key, "write key: value, with a colon and then a space", "YAML reads %s as one word", mistake.Quote(key.Text))
	name := *key
	name.Text = key.Text[:at]
	return &name, &Node{Kind: Faulty}
}

func digitAt(text string, at int) bool { return text != "" && '0' <= text[at] && text[at] <= '9' }

// splitNumber finds {key: 0,5}, and returns how many of the nodes after it are its pieces.
func (c *converter) splitNumber(n *Node, y *yaml.Node, rest []*yaml.Node) (pieces int) {
	if n.Kind != Scalar || len(rest) < 2 || !isEmpty(rest[1]) || !digitAt(y.Value, len(y.Value)-1) {
		return 0
	}
	for pieces+1 < len(rest) && isEmpty(rest[pieces+1]) && digitAt(rest[pieces].Value, 0) {
		pieces += 2
	}
	if pieces > 0 {
		c.refuse(n, "write numbers with a decimal point and no thousands marks, like 1234.5",
			"inside {...} a comma ends the value, so YAML splits this number")
	}
	return pieces
}

// merge replaces the pair that has no key, which was <<, by those of its blocks whose keys have not been seen.
func (c *converter) merge(pairs []Pair, seen map[string]*Node) (merged []Pair) {
	for _, p := range pairs {
		if p.Key != nil {
			merged = append(merged, p)
			continue
		}
		blocks := p.Value.Items
		if p.Value.Kind != List {
			blocks = []*Node{p.Value}
		}
		for _, block := range blocks {
			for _, q := range c.Pairs(block, "what << merges") {
				if seen[q.Key.Text] == nil {
					seen[q.Key.Text] = q.Key
					merged = append(merged, q)
				}
			}
		}
	}
	return merged
}
