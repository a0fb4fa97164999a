package model

import (
	"cmp"
	"fmt"

	"example.com/fpf/internal/model/expr"
)

// Limits, set well above real use. Input past one is refused at once. Packages expr and yamlfile have their own.
const (
	MaxNameLength   = 100 // characters
	MaxStates       = 10_000
	MaxObservations = 10_000
	MaxCorrelated   = 1_000    // correlated states, and observations of a model in which any are correlated
	MaxMemory       = 64 << 30 // bytes that the particles may need; see [Model.MaxParticles]
	MaxSteps        = 1e10     // steps of the signal, and rows on any regular grid, in one run
)

// MaxParticles is the largest cloud whose working memory fits in MaxMemory.
func (m *Model) MaxParticles() int {
	return MaxMemory / (8 * (12*len(m.States) + 4*len(m.Observations) + 40))
}

func (l *loader) checkMemory(particles *node) {
	m := l.m
	if particles != nil && m.Filter.Particles > m.MaxParticles() {
		l.Fail(particles, fmt.Sprintf("this model can have at most %d", m.MaxParticles()),
			"%d particles would need more than the limit of %d GiB of memory", m.Filter.Particles, MaxMemory>>30)
	}
}

// checkStep asks for the time between ticks.
func (l *loader) checkStep(times fields) {
	step, given := times["step"]
	if l.m.Ticks() && (!given || step.Value.Text == "auto") {
		l.Fail(cmp.Or(step.Value, l.top["time"].Key, l.top["signal"].Key), "for one tick in each unit of time, write time: {step: 1}",
			"time.step must be a number, since it is the time between the ticks at which next applies")
	}
}

// checkSpan checks what can be known of the run's span without the data, whose reader checks the rest.
func (l *loader) checkSpan(times, output fields) {
	t := l.m.Time
	if _, given := times["unit"]; given {
		return
	}
	for name, moment := range map[string]Moment{"start": t.Start, "end": t.End} {
		if moment.IsDate {
			l.Fail(times[name].Value, "set time.unit to second, minute, hour, day, week, month or year", "time.%s is a date, so t needs a unit", name)
		}
	}
	if !t.End.Set || t.Start.IsDate || t.End.IsDate || !t.Start.Set && (len(l.m.Data) > 0 || times["start"].Value != nil) {
		return
	}
	span := t.End.Value - t.Start.Value
	if span < 0 {
		l.Fail(times["end"].Value, "", "time.end is %s, before the start at %s", expr.Number(t.End.Value), expr.Number(t.Start.Value))
	}
	l.checkCount(times["step"].Value, "time.step", span, t.Step, "steps")
	l.checkCount(output["every"].Value, "output.every", span, l.m.Output.Every, "rows")
	for _, g := range l.observations {
		l.eachMember(g, func(index, _ int, _ string) {
			if len(l.m.Data) == 0 {
				l.checkCount(g.fields["every"].Value, g.path+".every", span, l.m.Observations[index].Every, "readings")
			}
		})
	}
}

func (l *loader) checkCount(at *node, path string, span, spacing float64, what string) {
	if spacing > 0 && span/spacing > MaxSteps {
		l.Fail(at, "", "%s makes %.3g %s from start to end, over the limit of %g", path, span/spacing, what, MaxSteps)
	}
}
