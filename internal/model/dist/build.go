package dist

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/model/expr"
)

const mixtureForm = "mixture(w1, dist1, w2, dist2, ...)"

// Names lists the distributions that a model may name.
func Names() []string {
	var names []string
	for _, f := range families {
		names = append(names, f.name)
	}
	return append(names, "mixture")
}

// Build makes the distribution that tree describes, for element i of a vector (0 outside one). A plain formula is a
// point mass. Constant arguments are checked here. Failure is as for [expr.Scope.Build].
func Build(tree *expr.Syntax, scope *expr.Scope, i int) (*Distribution, []*expr.Problem) {
	b := builder{scope: scope, i: i}
	return b.distribution(tree), b.problems
}

type builder struct {
	scope    *expr.Scope
	i        int
	problems []*expr.Problem
}

func (b *builder) fail(p *expr.Problem) *Distribution {
	b.problems = append(b.problems, p)
	return nil
}

func (b *builder) distribution(tree *expr.Syntax) *Distribution {
	if !tree.IsCall() || b.scope.Calls(tree.Name) {
		return b.simple(pointMass, []*expr.Syntax{tree})
	}
	if tree.Name == "mixture" {
		return b.mixture(tree)
	}
	for _, f := range families {
		if f.name != tree.Name {
			continue
		}
		if len(tree.Args) != len(f.parameters) {
			return b.fail(tree.Fault("write "+f.form(), "%s takes %s, not %d", f.name, phrase.Count(len(f.parameters), "argument"), len(tree.Args)))
		}
		return b.simple(f, tree.Args)
	}
	return b.fail(tree.NameSpan().Fault(suggest(tree.Name), "unknown distribution %s", mistake.Quote(tree.Name)))
}

// otherSpellings are distributions from other languages, with what to write here.
var otherSpellings = map[string]string{
	"n": "normal(mean, sd)", "gaussian": "normal(mean, sd)", "u": "uniform(lo, hi)", "t": "student(df, centre, scale)",
	"exponential": "gamma(1, rate)", "cauchy": "student(1, centre, scale)", "bernoulli": "binomial(1, p)",
}

func suggest(name string) string {
	if instead := otherSpellings[strings.ToLower(name)]; instead != "" {
		return "write " + instead
	}
	if hint := mistake.Suggest(name, append(Names(), expr.Functions()...)); hint != "" {
		return hint
	}
	return "the distributions are " + strings.Join(Names(), ", ")
}

func (f *family) form() string {
	var names []string
	for _, p := range f.parameters {
		names = append(names, p.name)
	}
	return fmt.Sprintf("%s(%s)", f.name, strings.Join(names, ", "))
}

// argument builds one argument, and checks it if it is constant.
func (b *builder) argument(tree *expr.Syntax, p parameter, hint string) *expr.Formula {
	f, problems := b.scope.Build(tree, b.i)
	b.problems = append(b.problems, Explain(problems)...)
	if f == nil {
		return nil
	}
	if v, ok := f.Constant(); ok && !p.holds(v) {
		b.fail(tree.Fault(hint, "%s must be %s, not %s", p.name, p.must, expr.Number(v)))
		return nil
	}
	return f
}

// Explain rewords the problems that come from naming a distribution inside a formula.
func Explain(problems []*expr.Problem) []*expr.Problem {
	for _, p := range problems {
		if p.Unknown && slices.Contains(Names(), p.Text()) && strings.HasPrefix(p.Source.Text[p.End:], "(") {
			p.Unknown = false
			p.Message = p.Text() + " is a distribution, and cannot be part of a formula"
			p.Hint = "a distribution stands alone in prior, sample, next, draws or set, with the formulas inside it: normal(2*x + 1, 0.5)"
		}
	}
	return problems
}

func (b *builder) simple(f *family, args []*expr.Syntax) *Distribution {
	d, hint := &Distribution{family: f}, ""
	if f != pointMass {
		hint = "the form is " + f.form()
	}
	for k, arg := range args {
		p := f.parameters[k]
		if f == normal {
			p = exact.parameters[k]
		}
		d.args = append(d.args, b.argument(arg, p, hint))
	}
	if slices.Contains(d.args, nil) {
		return nil
	}
	if sd, ok := d.args[len(args)-1].Constant(); f == normal && ok && sd == 0 {
		d.family = exact
	}
	if n, ok := d.args[0].Constant(); f == binomial && ok && n != math.Floor(n) {
		return b.fail(args[0].Fault(hint, "n must be a whole number, not %s", expr.Number(n)))
	}
	if lo, hi := d.Support(); f == uniform && lo >= hi {
		return b.fail(args[1].Fault(hint, "hi must be above lo, but they are %s and %s", expr.Number(hi), expr.Number(lo)))
	}
	return d
}

func (b *builder) mixture(tree *expr.Syntax) *Distribution {
	if len(tree.Args) == 0 || len(tree.Args)%2 != 0 {
		return b.fail(tree.Fault("write "+mixtureForm, "mixture takes pairs of a weight and a distribution"))
	}
	d := &Distribution{}
	for pair := range slices.Chunk(tree.Args, 2) {
		if pair[0].IsCall() && slices.Contains(Names(), pair[0].Name) {
			return b.fail(pair[0].Fault("write "+mixtureForm, "each weight comes before its distribution"))
		}
		d.args = append(d.args, b.argument(pair[0], mixtureWeight, "the form is "+mixtureForm))
		part := b.distribution(pair[1])
		if part != nil && part.family == exact {
			part = &Distribution{family: pointMass, args: part.args[:1]}
		}
		d.parts = append(d.parts, part)
	}
	if slices.Contains(d.args, nil) || slices.Contains(d.parts, nil) {
		return nil
	}
	for _, weight := range d.args {
		if w, ok := weight.Constant(); !ok || w > 0 {
			return d
		}
	}
	return b.fail(tree.Fault("", "every weight of the mixture is 0"))
}

// String writes the distribution as it is computed, with params, lets and indices replaced.
func (d *Distribution) String() string {
	var words []string
	for k, f := range d.args {
		words = append(words, f.Expanded())
		if d.family == nil {
			words = append(words, d.parts[k].String())
		}
	}
	switch d.family {
	case pointMass:
		return words[0]
	case nil:
		return "mixture(" + strings.Join(words, ", ") + ")"
	}
	return d.family.name + "(" + strings.Join(words, ", ") + ")"
}
