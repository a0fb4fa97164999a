package model

import (
	"slices"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/expr"
)

// Report is a quantity derived from the states, which is estimated as they are.
type Report struct {
	Name    string
	Formula *expr.Formula
}

// ReportNames lists the reports' names in order.
func (m *Model) ReportNames() []string {
	names := make([]string, len(m.Reports))
	for k, r := range m.Reports {
		names[k] = r.Name
	}
	return names
}

// readReports comes after all other formulas, so that only a later report can use one's name. A report may have the
// name of a let or a param, which then keeps its meaning.
func (l *loader) readReports() {
	pairs := l.Pairs(l.top["report"].Value, "report")
	if len(pairs) > MaxStates {
		l.Fail(l.top["report"].Key, "", "report has more than the limit of %d entries", MaxStates)
		return
	}
	for _, p := range pairs {
		name := p.Key.Text
		switch {
		case !expr.IsName(name):
			l.Fail(p.Key, "use letters, digits and _, and begin with a letter", "%s cannot name a report", mistake.Quote(name))
		case !l.shortEnough(name, p.Key):
		case slices.ContainsFunc(l.m.States, func(s State) bool { return s.Name == name }):
			l.Fail(p.Key, "every state is reported already", "%s names both a state and a report", name)
		default:
			l.readReport(name, p.Value)
		}
	}
	l.keep("report", pairs)
}

func (l *loader) readReport(name string, n *node) {
	f := l.formula(n, "report."+name, 0)
	l.m.Reports = append(l.m.Reports, Report{name, f})
	switch _, taken := l.names[name]; {
	case taken || reserved[name] != "":
	case f == nil:
		l.scope.DefineFaulty(name)
	default:
		l.scope.DefineLet(name, l.trees[n])
	}
}
