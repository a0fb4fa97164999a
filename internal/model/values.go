package model

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/model/yamlfile"
)

// isScalar reports whether n is a single value, and says otherwise that path must be what is wanted.
func (l *loader) isScalar(n *node, path, wanted string) bool {
	switch n.Kind {
	case yamlfile.Scalar:
		return true
	case yamlfile.Null:
		l.Fail(n, "it must be "+wanted, "%s has no value", path)
	default:
		l.Fail(n, "", "%s must be %s, not %s", path, wanted, n.Describe())
	}
	return false
}

// items returns the items of a list, or a single value as a list of one.
func items(n *node) []*node {
	if n.Kind == yamlfile.List || n.Kind == yamlfile.Null {
		return n.Items
	}
	return []*node{n}
}

var (
	isoDate       = regexp.MustCompile(`^\d{4}-\d\d-\d\d`)
	yamlInfinity  = regexp.MustCompile(`^([-+]?)\.?(?i:inf|infinity)$`)
	groupedDigits = regexp.MustCompile(`^[-+]?\d+(_\d{3})+$`)
)

// syntax parses a formula, or returns nil.
func (l *loader) syntax(n *node, path, wanted string) *expr.Syntax {
	tree, parsed := l.trees[n]
	if parsed || l.Full() {
		return tree
	}
	l.trees[n] = nil
	if !l.isScalar(n, path, wanted) {
		return nil
	}
	if isoDate.MatchString(n.Text) {
		l.Fail(n, "only time.start and time.end may be dates", "%s must be %s, not a date", path, wanted)
		return nil
	}
	tree, problem := expr.Parse(yamlNumber(n.Text))
	if problem != nil {
		l.homes[problem.Source] = n
		l.report([]*expr.Problem{problem}, 0)
		return nil
	}
	l.trees[n], l.homes[tree.Source] = tree, n
	return tree
}

// yamlNumber rewrites YAML's own spellings of numbers, .inf and 10_000, as formulas. The text gets no longer.
func yamlNumber(text string) string {
	if sign := yamlInfinity.FindStringSubmatch(text); sign != nil {
		return sign[1] + "inf"
	}
	if groupedDigits.MatchString(text) {
		return strings.ReplaceAll(text, "_", "")
	}
	return text
}

// report records the problems of formulas that were built for element i.
func (l *loader) report(problems []*expr.Problem, i int) {
	for _, p := range dist.Explain(problems) {
		if p.Unknown {
			l.explainUnknown(p)
		}
		l.FailWithin(l.homes[p.Source], p.Start, p.End, p.Hint, p.Message+forElement(i))
	}
}

// forElement says which element of a vector a mistake is in, if the first had none.
func forElement(i int) string {
	if i <= 1 {
		return ""
	}
	return fmt.Sprintf(" (for i = %d)", i)
}

// longestLabel is how many characters of a formula its label shows.
const longestLabel = 80

func label(n *node, path string) string {
	text := strings.Join(strings.Fields(n.Text[:min(len(n.Text), 8*longestLabel)]), " ")
	if runes := []rune(text); len(runes) > longestLabel {
		text = string(runes[:longestLabel]) + "..."
	}
	return n.Place() + ": " + path + " (" + text + ")"
}

func (l *loader) build(n *node, path, wanted string, i int) *expr.Formula {
	tree := l.syntax(n, path, wanted)
	if tree == nil {
		return nil
	}
	f, problems := l.scope.Build(tree, i)
	l.report(problems, i)
	if f == nil || !l.seesItsColumns(n, path, f.States()) || !l.seesItsReading(n, path, f) {
		return nil
	}
	l.noteIndices(n, f)
	return f
}

// formula builds a function of the states, for element i of a vector or for i = 0. It is nil after a mistake.
func (l *loader) formula(n *node, path string, i int) *expr.Formula {
	f := l.build(n, path, "a formula", i)
	if f == nil {
		return nil
	}
	if v, constant := f.Constant(); constant && !l.within(n, path, v, anyFinite) {
		return nil
	}
	f.Label = label(n, path)
	return f
}

// distribution builds a prior or a sample. It is nil after a mistake.
func (l *loader) distribution(n *node, path string, i int) *dist.Distribution {
	tree := l.syntax(n, path, "a distribution, such as normal(0, 1)")
	if tree == nil {
		return nil
	}
	d, problems := dist.Build(tree, l.scope, i)
	l.report(problems, i)
	if d == nil || !l.seesItsColumns(n, path, d.States()) || !l.seesItsReading(n, path, d.Formulas()...) {
		return nil
	}
	l.noteIndices(n, d.Formulas()...)
	d.Label = label(n, path)
	for _, f := range d.Formulas() {
		f.Label = d.Label
	}
	return d
}

// interval is the closed range of a number's valid values, and how a message puts it.
type interval struct {
	lo, hi float64
	must   string
}

var (
	anyNumber = interval{math.Inf(-1), math.Inf(1), "a number"}
	anyFinite = interval{-math.MaxFloat64, math.MaxFloat64, "a finite number"}
	aboveZero = interval{math.SmallestNonzeroFloat64, math.MaxFloat64, "a finite number above 0"}
	zeroOrUp  = interval{0, math.MaxFloat64, "0 or more"}
	zeroToOne = interval{0, 1, "a number from 0 to 1"}
)

func (l *loader) within(n *node, path string, v float64, valid interval) bool {
	if valid.lo <= v && v <= valid.hi {
		return true
	}
	var hint string
	if math.IsNaN(v) {
		hint = "look for the root or the logarithm of a negative number, or for 0/0"
	}
	l.Fail(n, hint, "%s must be %s, not %s", path, valid.must, expr.Number(v))
	return false
}

// number reads a number, or a formula of params.
func (l *loader) number(n *node, path string, i int, valid interval) (float64, bool) {
	f := l.build(n, path, valid.must, i)
	if f == nil {
		return 0, false
	}
	v, constant := f.Constant()
	if !constant {
		l.Fail(n, "it may use numbers and params", "%s must be constant, so it cannot use states, t or inputs", path)
		return 0, false
	}
	return v, l.within(n, path, v, valid)
}

// whole reads a whole number from lo to hi.
func (l *loader) whole(n *node, path string, lo, hi int) (int, bool) {
	v, ok := l.number(n, path, 0, interval{anyNumber.lo, anyNumber.hi, "a whole number"})
	switch {
	case !ok:
	case v != math.Floor(v):
		l.Fail(n, "", "%s must be a whole number, not %s", path, expr.Number(v))
	case v < float64(lo):
		l.Fail(n, "", "%s must be at least %d, not %s", path, lo, expr.Number(v))
	case v > float64(min(hi, 1<<53)):
		l.Fail(n, "", "%s is %s, over the limit of %d", path, expr.Number(v), min(hi, 1<<53))
	default:
		return int(v), true
	}
	return 0, false
}

// choice reads one of some words.
func (l *loader) choice(n *node, path string, words []string) (string, bool) {
	if word := strings.ToLower(n.Text); n.Kind == yamlfile.Scalar && slices.Contains(words, word) {
		return word, true
	}
	if l.isScalar(n, path, listed(words, "or")) {
		l.Fail(n, mistake.Suggest(n.Text, words), "%s must be %s, not %s", path, listed(words, "or"), n.Describe())
	}
	return "", false
}

// listed joins words as a sentence does.
func listed(words []string, conjunction string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}

func words[T ~string](values []T) []string {
	texts := make([]string, len(values))
	for k, v := range values {
		texts[k] = string(v)
	}
	return texts
}

func numberNode(v float64) *node { return yamlfile.Text(expr.Number(v)) }
func wholeNode(v int) *node      { return yamlfile.Text(strconv.Itoa(v)) }

// textNode is nil for no text.
func textNode(text string) *node {
	if text == "" {
		return nil
	}
	return yamlfile.Text(text)
}

func listNode[T any](values []T, item func(T) *node) *node {
	list := &node{Kind: yamlfile.List}
	for _, v := range values {
		list.Items = append(list.Items, item(v))
	}
	return list
}
