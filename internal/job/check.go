package job

import (
	"fmt"
	"strings"

	"example.com/fpf/internal/data"
	"example.com/fpf/internal/filter/method"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/system/memory"
)

// Check returns every mistake for which Run would refuse the model, its data or its truth. It writes nothing.
// A run that is too large for this machine passes, since it may be meant for another.
func Check(m *model.Model, o Options) error {
	if memory.Check(MemoryNeeded(m)) != nil {
		small := *m
		small.Filter.Particles = min(m.Filter.Particles, 2)
		m = &small
	}
	j := newJob("check", m, o)
	defer j.close()
	return j.prepare()
}

// Describe is Check for a person: if all is well it says how the model and its data were understood.
// It reads standard input to its end, if that is among the data.
func Describe(m *model.Model, o Options) (string, error) {
	j := newJob("check", m, o)
	defer j.close()
	if err := memory.Check(MemoryNeeded(m)); err != nil {
		return "", j.explainShortage(err)
	}
	if err := j.prepare(); err != nil {
		return "", err
	}
	tell(o.Warn, method.IdleSettings(m)...)
	var text strings.Builder
	fmt.Fprintln(&text, m.Describe())
	if j.simulation != nil {
		fmt.Fprintf(&text, "There is no data, so a run simulates its own, %s.\n", span(j.simulation.stops))
		return text.String(), nil
	}
	if j.data.Live {
		for _, err := range j.data.All() {
			if err != nil {
				return "", err
			}
		}
	}
	text.WriteString(j.data.Describe())
	if groups := j.data.Groups; groups != nil {
		fmt.Fprintf(&text, "\nA run filters %d series, each from the prior. The first, %s, goes %s.\n", len(groups), groups[0].Label(), span(groups[0]))
	} else if !j.data.Live {
		fmt.Fprintf(&text, "\nA run goes %s.\n", span(j.data))
	}
	return text.String(), nil
}

func span(set *data.Set) string {
	return fmt.Sprintf("from %s to %s", set.When(set.Start), set.When(set.End))
}
