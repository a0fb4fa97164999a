package model

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/model/yamlfile"
)

// Input is a column of the data that formulas may use.
type Input struct {
	Name   string
	Levels []string // of a class, whose value is its place among them, from 1
	Linear bool     // it runs straight from each of its values to the next, and does not hold

	slope, since int // of a Linear one: it is Inputs[k] + Inputs[slope]·(t − Inputs[since])
}

// MaxLevels is the most levels that a class may have.
const MaxLevels = 10_000

// InputNames lists the names of the Given inputs.
func (p *Problem) InputNames() []string { return p.Inputs[:len(p.Given):len(p.Given)] }

// Level returns the place of a class among the levels, from 1, or 0 if it is none of them.
// Failing an exact match, letter case and the spelling of a number do not count.
func (in *Input) Level(class string) int {
	if k := slices.Index(in.Levels, class); k >= 0 {
		return k + 1
	}
	number, err := strconv.ParseFloat(class, 64)
	found := 0
	for k, level := range in.Levels {
		other, otherErr := strconv.ParseFloat(level, 64)
		if strings.EqualFold(level, class) || err == nil && otherErr == nil && number == other {
			if found > 0 {
				return 0
			}
			found = k + 1
		}
	}
	return found
}

// firstCode is far below any number that a level would be.
const firstCode = -1 << 50

// Code returns the number that stands for a level where only numbers can be given. The place counts from 1.
func Code(place int) float64 { return float64(firstCode - place) }

// LevelOf is Level for a number. That may be a level itself or a Code, or a place if no level is a number.
func (in *Input) LevelOf(value float64) int {
	numeric := slices.ContainsFunc(in.Levels, func(level string) bool { _, err := strconv.ParseFloat(level, 64); return err == nil })
	place := firstCode - value
	if !numeric && value > 0 {
		place = value
	}
	if place >= 1 && place <= float64(len(in.Levels)) && place == math.Floor(place) {
		return int(place)
	}
	return in.Level(expr.Number(value))
}

// ListLevels names some of the levels, for a message.
func (in *Input) ListLevels() string {
	return strings.Join(in.Levels[:min(len(in.Levels), mostDescribed)], ", ") + when(len(in.Levels) > mostDescribed, ", ...")
}

func (in *Input) describe() string {
	return in.Name + when(in.Linear, " (linear between its rows)") + when(in.Levels != nil, " (a class: "+in.ListLevels()+")")
}

// declareInputs reads a list of names, or a block with the keys of each.
func (l *loader) declareInputs() {
	n := l.top["inputs"].Value
	if n == nil {
		return
	}
	var pairs []yamlfile.Pair
	if n.Kind == yamlfile.Map {
		pairs = l.Pairs(n, "inputs")
		l.keep("inputs", pairs)
	} else {
		for _, item := range items(n) {
			if l.isScalar(item, "each of inputs", "a name") {
				pairs = append(pairs, yamlfile.Pair{Key: item})
			}
		}
		if len(pairs) > 0 {
			l.m.written.Put("inputs", listNode(pairNames(pairs), yamlfile.Text))
		}
	}
	for _, p := range pairs {
		if l.declare(p.Key.Text, p.Key, "an input") {
			l.scope.DefineInput(p.Key.Text)
			l.m.Given = append(l.m.Given, l.readInput(p))
		}
	}
	for k := range l.m.Given {
		if in := &l.m.Given[k]; in.Linear {
			in.slope, in.since = l.scope.Interpolate(in.Name)
		}
	}
	l.m.Inputs = l.scope.InputNames()
}

func (l *loader) readInput(p yamlfile.Pair) Input {
	in, path := Input{Name: p.Key.Text}, "inputs."+p.Key.Text
	f := l.block(p.Value, path, inputKeys)
	if n := f["between"].Value; n != nil {
		word, _ := l.choice(n, path+".between", betweenWords)
		in.Linear = word == "linear"
	}
	n := f["levels"].Value
	switch {
	case n == nil:
		return in
	case in.Linear:
		l.Fail(f["between"].Key, "", "%s is a class, so it has no values between its levels", path)
	case n.Kind != yamlfile.List || len(n.Items) == 0:
		l.Fail(n, "for example, levels: [low, high]", "%s.levels must list the classes", path)
	case len(n.Items) > MaxLevels:
		l.Fail(n, "", "%s has more than the limit of %d levels", path, MaxLevels)
	}
	seen := map[string]bool{}
	for _, item := range n.Items {
		if !l.Full() && l.isScalar(item, "each of "+path+".levels", "a word or a number") && seen[item.Text] {
			l.Fail(item, "", "%s.levels has %s twice", path, mistake.Quote(item.Text))
		}
		seen[item.Text], in.Levels = true, append(in.Levels, item.Text)
	}
	return in
}

// Index is an index of a list that is not constant, and when it is used.
type Index struct {
	expr.Index
	// Observation is the sampled one whose distribution has it, and Dose the dose that has it. If both are −1, it is always in use.
	Observation, Dose int
}

// findIndices lists the indices that vary, and refuses those that can already be seen to be wrong.
func (l *loader) findIndices() {
	if len(l.indexed) == 0 || l.Count() > 0 {
		return
	}
	users := map[*expr.Formula][2]int{}
	for j, o := range l.m.Observations {
		if o.Kind == Sampled {
			for _, f := range o.Sample.Formulas() {
				if _, ofScan := users[f]; !ofScan {
					users[f] = [2]int{j + 1, 0}
				}
			}
		}
	}
	for j, dose := range l.m.Doses {
		for _, a := range dose.Set {
			for _, f := range a.Value.Formulas() {
				users[f] = [2]int{0, j + 1}
			}
		}
	}
	for _, written := range l.indexed {
		for _, index := range written.formula.Indices() {
			user := users[written.formula]
			l.m.Indices = append(l.m.Indices, Index{index, user[0] - 1, user[1] - 1})
			l.checkIndex(index, written.at)
		}
	}
}

// indexed is a formula that has an index that varies.
type indexed struct {
	formula *expr.Formula
	at      *node
}

func (l *loader) noteIndices(at *node, formulas ...*expr.Formula) {
	for _, f := range formulas {
		if f.HasIndices() {
			l.indexed = append(l.indexed, indexed{f, at})
		}
	}
}

func (l *loader) checkIndex(index expr.Index, at *node) {
	name := index.Expanded()
	for _, k := range index.Passes() {
		if k < len(l.m.States) && l.m.States[k].Diffuses() {
			l.Fail(at, "index by an input or an integer state; between the items of a list, use interp",
				"an index of %s must be a whole number, but %s varies continuously", index.List, l.m.States[k].Name)
			return
		}
	}
	k := slices.Index(l.m.InputNames(), name)
	if k >= 0 && len(l.m.Given[k].Levels) > index.Length && !index.Guarded {
		l.Fail(at, "give the list a value for each level", "%s has %d levels, but %s has only %d values, so its index can be out of range",
			name, len(l.m.Given[k].Levels), index.List, index.Length)
	}
}

// RangeFault says what is out of range in a formula that has failed at a particle: an index, or a scan's probability or rate.
// It is "" if none of those is.
func (p *Problem) RangeFault(label string, env *expr.Env, particle int) string {
	at := func(f *expr.Formula) float64 {
		var value [1]float64
		f.Eval(value[:], env, particle, new(expr.Scratch))
		return value[0]
	}
	for k := range p.Scans {
		s := &p.Scans[k]
		if strings.Contains(label, p.Observations[s.Observations[0]].Sample.Label) {
			if err := s.check(at(s.Detected), at(s.Clutter)); err != nil {
				return err.Error()
			}
			for _, c := range s.Columns {
				label += c.Target.Label
			}
		}
	}
	for _, index := range p.Indices {
		if reads := index.States(); !strings.Contains(label, index.Label) || len(reads) > 0 && reads[len(reads)-1] >= len(env.X) {
			continue
		}
		if fault := index.Fault(at(index.Formula)); fault != "" {
			return fault
		}
	}
	return ""
}
