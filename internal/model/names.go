package model

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/model/yamlfile"
)

// declaration is what a name stands for, and where it was given.
type declaration struct {
	what string // such as "a state"
	at   *node
}

// reserved are the names that formulas already have, and then those of the output files' own columns.
var reserved = map[string]string{"t": "the time", "i": "the index of a vector", "pi": "3.14159…", "inf": "infinity"}

var outputColumns = []string{"date", "particle", "weight"}

// declare claims a name for formulas, and reports whether it could.
func (l *loader) declare(name string, at *node, what string) bool {
	first, taken := l.names[name]
	switch {
	case !expr.IsName(name):
		l.Fail(at, "use letters, digits and _, and begin with a letter", "%s cannot name %s", mistake.Quote(name), what)
	case !l.shortEnough(name, at):
	case reserved[name] != "":
		l.Fail(at, "choose another name", "%s cannot name %s, since it stands for %s", name, what, reserved[name])
	case taken:
		l.Fail(at, "the other is at "+first.at.Place(), "%s names both %s and %s", name, first.what, what)
	default:
		l.names[name] = declaration{what, at}
		return true
	}
	return false
}

func (l *loader) shortEnough(name string, at *node) bool {
	ok := utf8.RuneCountInString(name) <= MaxNameLength
	if !ok {
		l.Fail(at, "", "the name is longer than the limit of %d characters", MaxNameLength)
	}
	return ok
}

// explainUnknown rewords the problem of a name that the model does have, but not for use where it was used.
func (l *loader) explainUnknown(p *expr.Problem) {
	name := p.Text()
	if strings.HasPrefix(p.Source.Text[p.End:], "(") || l.Full() {
		return
	}
	_, declared := l.names[name]
	switch {
	case l.top["params"].Value.Get(name) != nil:
		p.Message, p.Hint = name+" has no value yet", "a param may use only the params above it"
	case declared || l.top["signal"].Value.Get(name) != nil || l.top["let"].Value.Get(name) != nil:
		p.Message, p.Hint = name+" is not a param", "only numbers and params can be used here; let: names other formulas"
	case l.top["observation"].Value.Get(name) != nil:
		p.Hint = "write last(" + name + ") for an observation's latest reading; list known columns in inputs:"
	case p.Hint == "":
		p.Hint = "define it in params:, let:, signal: or inputs:"
	}
}

// keep saves a block for Model.YAML, unless it is empty.
func (l *loader) keep(name string, pairs []yamlfile.Pair) {
	if len(pairs) > 0 {
		l.m.written.Put(name, &node{Kind: yamlfile.Map, Pairs: pairs})
	}
}

// readLets defines every let before it checks any, so that their order does not matter.
func (l *loader) readLets() {
	pairs := l.Pairs(l.top["let"].Value, "let")
	var names []string
	for _, p := range pairs {
		name := p.Key.Text
		if !l.declare(name, p.Key, "a let") {
			continue
		}
		if tree := l.syntax(p.Value, "let."+name, "a formula"); tree != nil {
			l.scope.DefineLet(name, tree)
			names = append(names, name)
		} else {
			l.scope.DefineFaulty(name)
		}
	}
	for _, name := range names {
		if !l.Full() {
			l.report(l.scope.CheckLet(name), 0)
		}
	}
	l.keep("let", pairs)
}

// group is one entry of signal: or observation:, which is one element or, with a size, several.
type group struct {
	yamlfile.Pair
	fields  fields
	path    string
	vector  bool
	members []string // the elements' names; none after a mistake
	first   int      // the index of the first among the states or the observations
}

// counter is the value of i for the group's kth element.
func (g *group) counter(k int) int {
	if g.vector {
		return k + 1
	}
	return 0
}

// readGroup reads an entry's keys and its size, given how many elements there are already and may be in all.
func (l *loader) readGroup(p yamlfile.Pair, block string, keys []key, count, limit int) *group {
	name := p.Key.Text
	g := &group{Pair: p, path: block + "." + clip(name), first: count}
	if slices.Contains(keyNames(keys), name) && p.Value.Kind == yamlfile.Scalar {
		l.Fail(p.Key, "put a name on the line above, and indent this under it", "%s must be inside one named entry of %s", name, block)
		return g
	}
	g.fields = l.block(p.Value, g.path, keys)
	size, where, ok := 1, p.Key, true
	if n := g.fields["size"].Value; n != nil {
		g.vector, where = true, n
		size, ok = l.whole(n, g.path+".size", 1, limit)
	}
	switch {
	case !ok || !l.shortEnough(name, p.Key):
	case count+size > limit:
		l.Fail(where, "", "%s has more than the limit of %d elements", block, limit)
	case g.vector:
		for k := range size {
			g.members = append(g.members, name+strconv.Itoa(k+1))
		}
	default:
		g.members = []string{name}
	}
	return g
}

// clip shortens a name for a message.
func clip(name string) string {
	if runes := []rune(name[:min(len(name), 4*MaxNameLength+4)]); len(runes) > MaxNameLength {
		return string(runes[:MaxNameLength]) + "..."
	}
	return name
}

// saved returns the group's keys in their usual order, with the given defaults for those that it lacks.
func (g *group) saved(keys []key, defaults map[string]string) yamlfile.Pair {
	block := newMap()
	for _, k := range keys {
		if p, given := g.fields[k.name]; given {
			block.Put(k.name, p.Value)
		} else {
			block.Put(k.name, textNode(defaults[k.name]))
		}
	}
	return yamlfile.Pair{Key: g.Key, Value: block}
}
