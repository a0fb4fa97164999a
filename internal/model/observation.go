package model

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/yamlfile"
)

// declareObservations names the observations, so that any formula may then take the last reading of any of them.
func (l *loader) declareObservations() {
	for _, p := range l.required("observation", "observation: {z: {h: x, noise: 1}}") {
		if l.Full() {
			break
		}
		g := l.readGroup(p, "observation", observationKeys, len(l.m.Observations), MaxObservations)
		l.observations = append(l.observations, g)
		kind := l.kindOf(g)
		for _, name := range g.members {
			l.m.Observations = append(l.m.Observations, Observation{Name: name, Kind: kind})
		}
	}
}

func (l *loader) readObservations() {
	seen := map[string]*node{}
	var saved []yamlfile.Pair
	for _, g := range l.observations {
		defaults := map[string]string{}
		l.eachMember(g, func(index, i int, name string) {
			l.checkColumnName(name, g.Key, seen)
			l.readObservation(index, g, i)
			if l.m.Observations[index].Kind == Continuous {
				defaults["values"] = string(Path)
			}
		})
		saved = append(saved, g.saved(observationKeys, defaults))
	}
	l.keep("observation", saved)
}

// checkColumnName checks an observation's name. Formulas need not use it, so it may be any heading that a table can have.
func (l *loader) checkColumnName(name string, at *node, seen map[string]*node) {
	first, _ := utf8.DecodeRuneInString(name)
	switch {
	case first != '_' && !unicode.IsLetter(first) || strings.ContainsFunc(name, unicode.IsControl) || strings.HasSuffix(name, " "):
		l.Fail(at, "begin it with a letter, and give the column's own name in columns: under data:", "%s cannot name an observation", mistake.Quote(name))
	case name == "t" || name == "date":
		l.Fail(at, "choose another name", "%s cannot name an observation, since it is the column of times", name)
	case slices.Contains(l.m.InputNames(), name):
		l.Fail(at, "give the input another name; columns: under table: can read one column under both", "%s names both an input and an observation", name)
	case seen[name] != nil:
		l.Fail(at, "the other is at "+seen[name].Place(), "two observations are named %s", name)
	}
	seen[name] = at
}

// kindOf tells an observation's kind from its keys, and reports those that do not go with it.
func (l *loader) kindOf(g *group) Kind {
	for _, k := range kinds {
		if _, given := g.fields[k.key]; !given {
			continue
		}
		for _, other := range observationKeys {
			if p, given := g.fields[other.name]; given && other.name != k.key && !slices.Contains(k.others, other.name) {
				l.Fail(p.Key, misplacedHints[other.name], "%s has %s, so it cannot have %s", g.path, k.key, other.name)
			}
		}
		return k.kind
	}
	if g.fields != nil && (g.Value.Kind == yamlfile.Map || g.Value.Kind == yamlfile.Null) {
		l.Fail(g.Key, "h and noise for a continuous signal, sample for single readings, rate for counts of events, loglik for any other likelihood",
			"%s needs one of h, sample, rate and loglik", g.path)
	}
	return ""
}

var misplacedHints = map[string]string{
	"sample": "an observation has just one of h, sample, rate and loglik",
	"rate":   "an observation has just one of h, sample, rate and loglik",
	"loglik": "an observation has just one of h, sample, rate and loglik",
	"noise":  "noise goes with h; a sample has its spread inside the distribution, as in normal(x, 0.5)",
	"values": "values goes with h",
	"period": "period goes with sample",
	"every":  "a continuous observation is simulated at every time.step; for single readings use sample: normal(...)",
}

func (l *loader) readObservation(index int, g *group, i int) {
	o := &l.m.Observations[index]
	path := "observation." + o.Name
	switch o.Kind {
	case Continuous:
		l.readContinuous(o, g, path, i)
		return
	case Sampled:
		l.beforeReadings(func() {
			if g.fields["sample"].Value != nil {
				l.readSampled(o, g.fields, path, i)
			} else {
				l.readLogLik(index, g.fields["loglik"].Value, path+".loglik", i)
			}
		})
	case Events:
		o.H = l.rate(g.fields["rate"].Value, path+".rate", i)
	}
	if p, given := g.fields["every"]; given {
		o.Every, _ = l.number(p.Value, path+".every", i, aboveZero)
	}
}

func (l *loader) readContinuous(o *Observation, g *group, path string, i int) {
	o.H, o.Values = l.formula(g.fields["h"].Value, path+".h", i), Path
	if p, given := g.fields["values"]; given {
		word, _ := l.choice(p.Value, path+".values", words(valuesWords))
		o.Values = Values(word)
	}
	n := g.fields["noise"].Value
	if n == nil {
		l.Fail(g.Key, "dZ = h dt + noise dW, with noise above 0", "%s has h, so it needs noise", g.path)
		return
	}
	o.Noise = l.formula(n, path+".noise", i)
	if o.Noise == nil {
		return
	}
	if v, constant := o.Noise.Constant(); constant {
		l.within(n, path+".noise", v, aboveZero)
	} else if states := o.Noise.States(); len(states) > 0 {
		l.Fail(n, "for noise that depends on a state, use sample: normal(mean, sd)",
			"%s.noise cannot use the state %s", path, l.m.States[states[0]].Name)
	}
}

func (l *loader) readSampled(o *Observation, f fields, path string, i int) {
	n := f["sample"].Value
	o.Sample = l.distribution(n, path+".sample", i)
	if p, given := f["period"]; given {
		o.Period, _ = l.number(p.Value, path+".period", i, aboveZero)
	}
	if o.Sample == nil {
		return
	}
	switch _, point := o.Sample.Point(); {
	case point:
		l.Fail(n, "for example, normal(x, 0.5)", "%s.sample must be a distribution, not a plain formula", path)
	case o.Sample.MixesCounts():
		l.Fail(n, "only plain values can be mixed with densities", "%s.sample mixes counts with continuous distributions", path)
	case o.Period > 0 && !o.Sample.Wraps():
		l.Fail(f["period"].Key, "use normal, student, laplace or uniform, or a mixture of them", "a period needs a distribution that has a centre")
	}
}
