package model

import (
	"slices"

	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
)

// This file gives formulas their two ways to use a reading: last(NAME), and an observation's own name in its loglik.

// declareReadings comes before any formula that may use a reading is built.
func (l *loader) declareReadings() {
	scanned := map[string]bool{}
	for _, scan := range l.Pairs(l.top["scans"].Value, "scans") {
		if over := scan.Value.Get("over"); over != nil {
			for _, p := range over.Pairs {
				scanned[p.Key.Text] = true
			}
		}
	}
	for _, g := range l.observations {
		name, refusal := g.Key.Text, ""
		if _, continuous := g.fields["h"]; continuous {
			refusal = "a continuous observation has no single readings"
		} else if scanned[name] || slices.ContainsFunc(g.members, func(member string) bool { return scanned[member] }) {
			refusal = "it is not known which row of a scan is the target's"
		}
		l.scope.DefineObservations(name, g.members, g.vector, g.first, refusal)
		if _, written := g.fields["loglik"]; written {
			l.declareReading(g)
		}
	}
}

func (l *loader) declareReading(g *group) {
	const what = "an observation with loglik"
	if len(g.members) == 0 || !l.declare(g.Key.Text, g.Key, what) {
		return
	}
	for k, member := range g.members {
		if g.vector && !l.declare(member, g.Key, what) {
			l.scope.DefineFaulty(g.Key.Text)
			return
		}
		l.scope.DefineReading(member, g.first+k)
	}
	if g.vector {
		l.scope.DefineVector(g.Key.Text, g.members)
	}
}

// seesItsReading reports whether formulas use no reading but that of the loglik that is being read.
func (l *loader) seesItsReading(n *node, path string, formulas ...*expr.Formula) bool {
	for _, f := range formulas {
		for _, observation := range f.Readings() {
			if name := l.m.Observations[observation].Name; observation != l.reading {
				l.Fail(n, "write last("+name+") for its latest reading, or read its column as an input too", "%s cannot use the reading %s, which only its own loglik can", path, name)
				return false
			}
		}
	}
	return true
}

func (l *loader) readLogLik(index int, n *node, path string, i int) {
	l.reading = index
	if f := l.formula(n, path, i); f != nil {
		l.m.Observations[index].Sample = dist.Written(f)
	}
	l.reading = noReading
}

// beforeReadings builds formulas that are worked out before the readings of their own time are known.
func (l *loader) beforeReadings(read func()) {
	l.scope.BeforeReadings(true)
	read()
	l.scope.BeforeReadings(false)
}

// LikelihoodOnly reports whether the observation has a likelihood, but no distribution of its column from which to
// take a mean or a draw. It has a loglik, or belongs to a scan.
func (o *Observation) LikelihoodOnly() bool { return o.Sample != nil && o.Sample.LikelihoodOnly() }

// HasLogLik reports whether the observation's likelihood is a formula. It can be neither simulated nor forecast.
func (o *Observation) HasLogLik() bool { return o.LikelihoodOnly() && o.Target == nil }

// FeedsBack names an observation whose last reading some formula uses, or is "".
func (p *Problem) FeedsBack() string {
	if len(p.lasts) == 0 {
		return ""
	}
	return p.Observations[p.lasts[0].Observation].Name
}

// checkPredictions refuses to forecast a model none of whose readings can be.
func (l *loader) checkPredictions(n *node) {
	all := l.m.Observations
	if l.m.Output.Predictions && len(all) > 0 && !slices.ContainsFunc(all, func(o Observation) bool { return !o.HasLogLik() }) {
		l.Fail(n, "give it a sample in place of its loglik, or leave the predictions out", "%s has only a loglik, from which no reading can be forecast", all[0].Name)
	}
}
