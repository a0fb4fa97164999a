package model

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/model/yamlfile"
)

// MaxUnknowns limits the values that one fit is to find.
const MaxUnknowns = 200

// Unknown is a param that a fit is to find, or one element of a list or a matrix.
type Unknown struct {
	Name   string             // sigma, gain[2] or A[1,2]
	Start  float64            // its value in the model as loaded
	Lo, Hi float64            // ±Inf when unbounded
	Prior  *dist.Distribution // nil if none is given

	param, cell int           // its place among the model's params, and among that one's values
	entry       yamlfile.Pair // in fit:
}

var unknownKeys = []key{
	{name: "bounds", shape: "bounds", help: "[lo, hi], which the param does not leave; inf is allowed."},
	{name: "prior", shape: "formula", help: "Its distribution before the data, for fpf fit --posterior."},
}

func (l *loader) readUnknowns() {
	pairs := l.Pairs(l.top["fit"].Value, "fit")
	for _, p := range pairs {
		path := "fit." + clip(p.Key.Text)
		given := l.block(p.Value, path, unknownKeys)
		u := Unknown{Lo: math.Inf(-1), Hi: math.Inf(1), entry: p}
		if n := given["bounds"].Value; n != nil {
			l.readUnknownBounds(&u, n, path+".bounds")
		}
		if n := given["prior"].Value; n != nil {
			l.readUnknownPrior(&u, n, path+".prior")
		}
		l.addUnknowns(u)
	}
	l.keep("fit", pairs)
}

func (l *loader) readUnknownBounds(u *Unknown, n *node, path string) {
	if len(n.Items) != 2 {
		l.Fail(n, "for example, [0, inf]", "%s must be a list of two numbers, [lo, hi]", path)
		return
	}
	lo, okLo := l.number(n.Items[0], path, 0, anyNumber)
	hi, okHi := l.number(n.Items[1], path, 0, anyNumber)
	switch {
	case !okLo || !okHi:
	case lo >= hi:
		l.Fail(n, "", "%s must have lo below hi, not [%s, %s]", path, expr.Number(lo), expr.Number(hi))
	default:
		u.Lo, u.Hi = lo, hi
	}
}

func (l *loader) readUnknownPrior(u *Unknown, n *node, path string) {
	d := l.distribution(n, path, 0)
	if d == nil {
		return
	}
	varies := func(f *expr.Formula) bool {
		_, constant := f.Constant()
		return !constant
	}
	switch lo, hi := d.Support(); {
	case !d.Continuous():
		l.Fail(n, "for example, normal(0, 1) or lognormal(0, 1)", "%s must be a continuous distribution", path)
	case slices.ContainsFunc(d.Formulas(), varies):
		l.Fail(n, "it may use numbers and params", "%s cannot use states, t or inputs", path)
	case hi <= u.Lo || lo >= u.Hi:
		l.Fail(n, "", "%s lies outside the bounds, [%s, %s]", path, expr.Number(u.Lo), expr.Number(u.Hi))
	default:
		u.Prior = d
	}
}

// addUnknowns adds a copy of u for each value that its entry names.
func (l *loader) addUnknowns(u Unknown) {
	at := u.entry.Key
	written := strings.ReplaceAll(at.Text, " ", "")
	name, _, _ := strings.Cut(written, "[")
	u.param = slices.IndexFunc(l.m.params, func(p param) bool { return p.name == name })
	if u.param < 0 {
		l.strayUnknown(at, name)
		return
	}
	p, found := &l.m.params[u.param], false
	for cell, value := range p.values {
		u.Name, u.cell, u.Start = p.cellName(cell), cell, value
		switch {
		case written != name && written != u.Name:
			continue
		case slices.ContainsFunc(l.m.Unknowns, func(other Unknown) bool { return other.Name == u.Name }):
			l.Fail(at, "", "fit names %s twice", u.Name)
			return
		case len(l.m.Unknowns) == MaxUnknowns:
			l.Fail(at, "", "fit names more than the limit of %d values", MaxUnknowns)
			return
		}
		l.m.Unknowns, found = append(l.m.Unknowns, u), true
	}
	if !found && len(p.values) > 0 {
		l.Fail(at, "its last is "+p.cellName(len(p.values)-1), "%s has no element %s", name, mistake.Quote(at.Text))
	}
}

func (l *loader) strayUnknown(at *node, name string) {
	hint := mistake.Suggest(name, pairNames(l.Pairs(l.top["params"].Value, "params")))
	if other, declared := l.names[name]; declared {
		hint = "it is " + other.what
	} else if hint == "" {
		hint = "give it a starting value in params:"
	}
	l.Fail(at, hint, "%s is not a param, so it cannot be fitted", mistake.Quote(name))
}

func (u *Unknown) describe() string {
	text := u.Name
	if !math.IsInf(u.Lo, 0) || !math.IsInf(u.Hi, 0) {
		text += fmt.Sprintf(", within [%s, %s]", expr.Number(u.Lo), expr.Number(u.Hi))
	}
	if u.Prior != nil {
		text += ", with the prior " + u.Prior.String()
	}
	return text
}

// Range is where the unknown may lie: within its bounds and, for a posterior, within its prior's range too.
func (u *Unknown) Range(posterior bool) (lo, hi float64) {
	if !posterior || u.Prior == nil {
		return u.Lo, u.Hi
	}
	lo, hi = u.Prior.Support()
	return max(lo, u.Lo), min(hi, u.Hi)
}

// CheckFit returns the mistakes that stand in the way of a fit, or of its posterior, and of nothing else.
func (m *Model) CheckFit(posterior bool) error {
	if len(m.Unknowns) == 0 {
		return &mistake.Error{File: m.Path, Message: "the model has no fit: block, so there is nothing to fit",
			Hint: "name the unknown params, as in fit: {sigma: {bounds: [0, inf]}}"}
	}
	var file yamlfile.File
	uses := newFittedUse(m)
	for _, u := range m.Unknowns {
		lo, hi := u.Range(posterior)
		switch {
		case posterior && u.Prior == nil:
			file.Fail(u.entry.Key, `add one, as in prior: "normal(0, 10)"`, "%s has no prior, which a posterior needs", u.entry.Key.Text)
		case !(lo <= u.Start && u.Start <= hi) || math.IsInf(u.Start, 0):
			file.Fail(u.entry.Key, "change its value in params:", "%s starts at %s, outside its range, [%s, %s]", u.Name, expr.Number(u.Start), expr.Number(lo), expr.Number(hi))
		case !uses.mentioned[m.params[u.param].name]:
			file.Fail(u.entry.Key, "take it out of fit:", "no formula uses %s, so the data cannot tell its value", u.entry.Key.Text)
		}
		uses.forbid(&file, u.entry.Value.Get("bounds"), "the bounds of "+u.entry.Key.Text)
		if posterior {
			uses.forbid(&file, u.entry.Value.Get("prior"), "the prior of "+u.entry.Key.Text)
		}
	}
	for _, p := range file.Pairs(m.origin.top["time"].Value, "time") {
		uses.forbid(&file, p.Value, "time."+p.Key.Text)
	}
	for _, block := range []string{"signal", "observation"} {
		for _, p := range file.Pairs(m.origin.top[block].Value, block) {
			uses.forbid(&file, p.Value.Get("size"), "the size of "+p.Key.Text)
		}
	}
	return file.Err()
}

// fittedUse finds the formulas whose values a fit would change.
type fittedUse struct {
	origin    origin
	mentioned map[string]bool   // the names in any formula
	follows   map[string]string // for each name looked at so far, a fitted param that it is or uses, or ""
}

func newFittedUse(m *Model) *fittedUse {
	f := &fittedUse{origin: m.origin, mentioned: map[string]bool{}, follows: map[string]string{}}
	for _, u := range m.Unknowns {
		f.follows[m.params[u.param].name] = m.params[u.param].name
	}
	for _, tree := range m.origin.trees {
		for _, name := range namesIn(tree) {
			f.mentioned[name] = true
		}
	}
	return f
}

func namesIn(tree *expr.Syntax) (names []string) {
	for waiting := []*expr.Syntax{tree}; len(waiting) > 0 && tree != nil; {
		next := waiting[0]
		waiting = append(waiting[1:], next.Args...)
		if next.Name != "" && !next.IsCall() {
			names = append(names, next.Name)
		}
	}
	return names
}

func (f *fittedUse) forbid(file *yamlfile.File, n *node, what string) {
	if name := f.usedBy(n); name != "" {
		file.Fail(n, "write a number here", "%s cannot depend on %s, which is fitted", what, name)
	}
}

// usedBy returns a fitted param that a formula or a list of them uses, directly or through other names, or "".
func (f *fittedUse) usedBy(n *node) string {
	if n == nil {
		return ""
	}
	for _, item := range n.Items {
		if fitted := f.usedBy(item); fitted != "" {
			return fitted
		}
	}
	for _, name := range namesIn(f.origin.trees[n]) {
		if _, known := f.follows[name]; !known {
			f.follows[name] = ""
			f.follows[name] = f.usedBy(f.origin.top["params"].Value.Get(name)) + f.usedBy(f.origin.top["let"].Value.Get(name))
		}
		if f.follows[name] != "" {
			return f.follows[name]
		}
	}
	return ""
}
