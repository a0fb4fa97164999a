package model

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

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
	Each   bool               // it has a value of its own in each series

	param, cell int           // its place among the model's params, and among that one's values
	entry       yamlfile.Pair // in fit:
}

var unknownKeys = []key{
	{name: "bounds", shape: "bounds", help: "[lo, hi], which the param does not leave; inf is allowed."},
	{name: "prior", shape: "formula", help: "Its distribution before the data, for fpf fit --posterior."},
	switchKey("each", new(bool), "With by, the param has a value of its own in each series."),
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
		if n := given["each"].Value; n != nil {
			switchKey("each", &u.Each, "").read(l, n, path+".each")
			if u.Each && l.m.By == "" {
				l.Fail(given["each"].Key, "name the column that tells series apart, as in by: subject", "%s has a value in each series, but the model has no by:", clip(p.Key.Text))
			}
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
	if u.Each {
		text += ", in each series"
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

var priorScratch = sync.Pool{New: func() any { return new(dist.Scratch) }}

// LogPrior is the logarithm of the prior's density at a value, before it is cut off at the bounds.
func (u *Unknown) LogPrior(value float64) float64 {
	scratch := priorScratch.Get().(*dist.Scratch)
	defer priorScratch.Put(scratch)
	var density [1]float64
	u.Prior.LogDensity(density[:], value, 0, &expr.Env{}, 0, scratch)
	return density[0]
}

// PriorQuantiles returns, in order, those of 4,000 evenly spread quantiles of the prior that lie within the bounds,
// and their share of all.
func (u *Unknown) PriorQuantiles() (values []float64, share float64) {
	values = make([]float64, 4000)
	for k := range values {
		values[k] = (float64(k) + 0.5) / float64(len(values))
	}
	u.Prior.Quantile(values, values, &expr.Env{}, 0, new(dist.Scratch))
	all := len(values)
	values = slices.DeleteFunc(values, func(v float64) bool { return !(u.Lo <= v && v <= u.Hi) })
	slices.Sort(values) // a mixture's come part by part
	return values, float64(len(values)) / float64(all)
}
