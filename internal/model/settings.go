package model

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/model/yamlfile"
	"example.com/fpf/internal/series/dates"
)

// readBound reads a block whose keys are bound to fields, which hold their defaults already.
func (l *loader) readBound(n *node, path string, keys []key) fields {
	given := l.block(n, path, keys)
	for _, k := range keys {
		if p, ok := given[k.name]; ok && k.read != nil {
			k.read(l, p.Value, path+"."+k.name)
		}
	}
	return given
}

func (l *loader) readSettings() {
	m := l.m
	m.Time, m.Filter, m.Output, m.Seed = defaultTime, defaultFilter, defaultOutput, 1
	times := l.readBound(l.top["time"].Value, "time", m.Time.keys())
	filter := l.readBound(l.top["filter"].Value, "filter", m.Filter.keys())
	output := l.readBound(l.top["output"].Value, "output", m.Output.keys())
	if n := l.top["seed"].Value; n != nil {
		l.readSeed(n)
	}
	l.checkMemory(filter["particles"].Value)
	l.checkStep(times)
	l.checkPredictions(output["predictions"].Value)
	l.checkSpan(times, output)
}

func (l *loader) readSeed(n *node) {
	var err error
	l.m.Seed, err = strconv.ParseUint(n.Text, 10, 64)
	if err != nil {
		seed, _ := l.whole(n, "seed", 0, math.MaxInt)
		l.m.Seed = uint64(seed)
	}
}

func choiceKey[T ~string](name string, field *T, choices []T, help string) key {
	all := words(choices)
	return key{
		name: name, help: help, words: all,
		read: func(l *loader, n *node, path string) {
			if word, ok := l.choice(n, path, all); ok {
				*field = T(word)
			}
		},
		write: func() *node { return textNode(string(*field)) },
	}
}

// orWord lets a key that takes a number take words too. set is given the word, and get returns it or "".
func (k key) orWord(set func(word string), get func() string, choices ...string) key {
	read, write := k.read, k.write
	k.words = choices
	k.read = func(l *loader, n *node, path string) {
		_, declared := l.names[n.Text]
		switch {
		case n.Kind == yamlfile.Scalar && slices.Contains(choices, n.Text):
			set(n.Text)
		case n.Kind == yamlfile.Scalar && !declared && slices.Contains(choices, strings.ToLower(n.Text)):
			set(strings.ToLower(n.Text))
		case expr.IsName(n.Text) && !declared && reserved[n.Text] == "":
			l.Fail(n, mistake.Suggest(n.Text, choices), "%s must be %s, not %s", path, listed(append(choices[:len(choices):len(choices)], numberOrList[k.shape]), "or"), n.Describe())
		default:
			read(l, n, path)
		}
	}
	k.write = func() *node {
		if word := get(); word != "" {
			return yamlfile.Text(word)
		}
		return write()
	}
	return k
}

var numberOrList = map[shape]string{"number": "a number", "numbers": "a list of times", "basis": "a list of formulas"}

// orZeroWord lets a word, if there is one, stand for a field's zero.
func orZeroWord[T int | float64](k key, field *T, word string) key {
	if word == "" {
		return k
	}
	return k.orWord(func(string) { *field = 0 }, func() string { return when(*field == 0, word) }, word)
}

func when(condition bool, word string) string {
	if condition {
		return word
	}
	return ""
}

// realKey binds a number. If 0 is not a valid value, it means zeroWord or, with no such word, that none was given.
func realKey(name string, field *float64, valid interval, zeroWord, help string) key {
	return orZeroWord(key{
		name: name, help: help, shape: "number", valid: &valid,
		read: func(l *loader, n *node, path string) {
			if v, ok := l.number(n, path, 0, valid); ok {
				*field = v
			}
		},
		write: func() *node { return textNode(when(*field >= valid.lo, expr.Number(*field))) },
	}, field, zeroWord)
}

func wholeKey(name string, field *int, lo, hi int, zeroWord, help string) key {
	return orZeroWord(key{
		name: name, help: help, shape: "number", valid: &interval{lo: float64(lo), hi: float64(hi)}, whole: true,
		read: func(l *loader, n *node, path string) {
			if v, ok := l.whole(n, path, lo, hi); ok {
				*field = v
			}
		},
		write: func() *node { return wholeNode(*field) },
	}, field, zeroWord)
}

var switchWords = map[string]bool{"true": true, "yes": true, "on": true, "false": false, "no": false, "off": false}

func switchKey(name string, field *bool, help string) key {
	return key{
		name: name, help: help, shape: "switch",
		read: func(l *loader, n *node, path string) {
			if on, ok := switchWords[strings.ToLower(n.Text)]; ok {
				*field = on
			} else {
				l.choice(n, path, []string{"true", "false"})
			}
		},
		write: func() *node { return yamlfile.Text(strconv.FormatBool(*field)) },
	}
}

var plainNumber = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

// momentKey keeps the text of a plain number too, since a nanosecond stamp has more digits than a float64.
func momentKey(name string, field *Moment, help string) key {
	return key{
		name: name, help: help, shape: "number",
		read: func(l *loader, n *node, path string) {
			plain := plainNumber.MatchString(n.Text)
			if n.Kind == yamlfile.Scalar && !plain && (isoDate.MatchString(n.Text) || dates.Is(n.Text)) {
				*field = Moment{Set: true, Text: n.Text, IsDate: true}
			} else if v, ok := l.number(n, path, 0, anyFinite); ok && plain {
				*field = Moment{Set: true, Value: v, Text: n.Text}
			} else if ok {
				*field = Moment{Set: true, Value: v, Text: expr.Number(v)}
			}
		},
		write: func() *node { return textNode(field.Text) },
	}
}

func basisKey(name string, f *Filter, help string) key {
	return key{
		name: name, help: help, shape: "basis",
		read: func(l *loader, n *node, path string) {
			f.Basis = BasisFormulas
			if len(n.Items) == 0 {
				l.Fail(n, "for example, [x, x^2, x^3]", "%s must be polynomial, pod or a list of formulas", path)
			}
			for _, item := range n.Items {
				formula := l.formula(item, path, 0)
				if formula != nil && len(formula.States()) == 0 {
					l.Fail(item, "it has no gradient, and so adds nothing to the gain", "a basis function must use a state")
				}
				f.BasisFormulas = append(f.BasisFormulas, formula)
			}
		},
		write: func() *node {
			return listNode(f.BasisFormulas, func(formula *expr.Formula) *node { return yamlfile.Text(formula.String()) })
		},
	}.orWord(
		func(word string) { f.Basis = Basis(word) },
		func() string { return when(f.Basis != BasisFormulas, string(f.Basis)) },
		string(BasisPolynomial), string(BasisPOD))
}

func trajectoriesKey(name string, field *int, help string) key {
	counts := map[string]int{"all": AllTrajectories, "none": 0}
	return wholeKey(name, field, 0, math.MaxInt, "", help).orWord(
		func(word string) { *field = counts[word] },
		func() string { return when(*field == AllTrajectories, "all") },
		"all", "none")
}

func snapshotsKey(name string, o *Output, help string) key {
	return key{
		name: name, help: help, shape: "numbers",
		read: func(l *loader, n *node, path string) {
			if n.Kind != yamlfile.List {
				l.Fail(n, "for one time write [2.5]; the size of the cloud is filter.particles", "%s must be last, all, none or a list of times", path)
			}
			for _, item := range n.Items {
				if t, ok := l.number(item, path, 0, anyFinite); ok {
					o.ParticleTimes = append(o.ParticleTimes, t)
				}
			}
			slices.Sort(o.ParticleTimes)
			o.Particles, o.ParticleTimes = ParticlesTimes, slices.Compact(o.ParticleTimes)
			if len(n.Items) == 0 {
				o.Particles = ParticlesNone
			}
		},
		write: func() *node { return listNode(o.ParticleTimes, numberNode) },
	}.orWord(
		func(word string) { o.Particles = Particles(word) },
		func() string { return when(o.Particles != ParticlesTimes, string(o.Particles)) },
		string(ParticlesLast), string(ParticlesAll), string(ParticlesNone))
}
