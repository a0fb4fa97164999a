package model

import (
	"cmp"
	"fmt"
	"iter"
	"strings"

	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
)

// mostDescribed is how many states, or observations, a description shows before it skips to the last.
const mostDescribed = 12

// Describe says how the model was understood. Formulas are shown as they are computed, with params, lets and indices
// replaced.
func (m *Model) Describe() string {
	var b strings.Builder
	section := func(title string, n int, line func(k int) string) {
		if n > 0 {
			fmt.Fprintf(&b, "%s:\n", title)
		}
		for k := 0; k < n; k++ {
			if k == mostDescribed-2 && n > mostDescribed {
				fmt.Fprintf(&b, "  ... %d more\n", n-1-k)
				k = n - 1
			}
			fmt.Fprintf(&b, "  %s\n", line(k))
		}
	}
	fmt.Fprintf(&b, "Model %q, from %s: %s and %s\n", m.Name, m.Path, phrase.Count(len(m.States), "state"), phrase.Count(len(m.Observations), "observation"))
	section("Params", len(m.params), func(k int) string { return m.params[k].describe() })
	var inputs []string
	for k := range m.Given {
		inputs = append(inputs, m.Given[k].describe())
	}
	if len(inputs) > 0 {
		fmt.Fprintf(&b, "Inputs: %s\n", strings.Join(inputs, ", "))
	}
	section("Maps", len(m.Maps), func(k int) string { return m.Maps[k].describe() })
	section("Signal", len(m.States), func(k int) string { return m.States[k].describe(m.Motions > 1) })
	section("Draws", len(m.Draws), func(k int) string { return describeValue(m.Draws[k].Name, m.Draws[k].Value) })
	section("Jumps", len(m.Jumps), func(k int) string { return m.describeJump(&m.Jumps[k]) })
	section("Doses", len(m.Doses), func(k int) string {
		return m.Doses[k].Name + ", after each row of " + m.Inputs[m.Doses[k].Input] + ": " + m.describeSet(m.Doses[k].Set)
	})
	section("Observations", len(m.Observations), func(k int) string {
		return m.Observations[k].describe() + m.describeCorrelation(k) + m.describeResets(k)
	})
	section("Scans", len(m.Scans), func(k int) string { return m.describeScan(&m.Scans[k]) })
	if m.PriorFile != "" {
		fmt.Fprintf(&b, "Prior: the samples in %s\n", m.PriorFile)
	} else {
		section("Prior", len(m.States), func(k int) string { return describeValue(m.States[k].Name, m.States[k].Prior) })
	}
	section("Report", len(m.Reports), func(k int) string { return m.Reports[k].Name + " = " + m.Reports[k].Formula.Expanded() })
	section("Fit", len(m.Unknowns), func(k int) string { return m.Unknowns[k].describe() })
	fmt.Fprintf(&b, "Time: %s\nFilter: %s; seed %d\n", m.describeTime(), m.Filter.describe(), m.Seed)
	return b.String()
}

// times writes f·differential, with brackets round a sum or a comparison.
func times(f *expr.Formula, differential string) string {
	switch text := f.Expanded(); {
	case text == "1":
		return differential
	case strings.Contains(text, " "):
		return "(" + text + ") " + differential
	default:
		return text + " " + differential
	}
}

func (s *State) describe(numberMotions bool) string {
	var terms []string
	if !isZero(s.Drift) {
		terms = append(terms, times(s.Drift, "dt"))
	}
	for _, term := range s.Noise[:min(len(s.Noise), mostDescribed)] {
		terms = append(terms, times(term.Scale, "dB"+when(numberMotions, fmt.Sprint(term.Motion+1))))
	}
	text := "d" + s.Name + " = " + strings.Join(terms, " + ") + when(len(s.Noise) > mostDescribed, " + ...")
	switch {
	case s.Next != nil:
		text = "at each tick, " + describeValue(s.Name, s.Next)
	case s.Still():
		text = s.Name + " does not change"
	case len(terms) == 0:
		text = s.Name + " holds its value between " + when(s.Jumps || s.Dosed, "jumps") + when((s.Jumps || s.Dosed) && s.Resets, " and ") + when(s.Resets, "resets")
	}
	text += when(s.Integer, ", a whole number")
	if s.Bounded() {
		text += fmt.Sprintf(", within [%s, %s]", expr.Number(s.Lo), expr.Number(s.Hi))
	}
	return text + describePeriod(s.Period)
}

func describePeriod(period float64) string {
	return when(period > 0, fmt.Sprintf(", an angle with period %.6g", period))
}

func describeValue(name string, d *dist.Distribution) string {
	if value, point := d.Point(); point {
		return name + " = " + value.Expanded()
	}
	return name + " ~ " + d.String()
}

func (m *Model) describeJump(j *Jump) string {
	return j.Name + ", at the rate " + j.Rate.Expanded() + ": " + m.describeSet(j.Set)
}

func (m *Model) describeSet(set []Assignment) string {
	var values []string
	for _, a := range set[:min(len(set), mostDescribed)] {
		values = append(values, describeValue(m.States[a.State].Name, a.Value))
	}
	return strings.Join(values, ", ") + when(len(set) > mostDescribed, ", ...")
}

func (m *Model) describeResets(observation int) (text string) {
	resets := m.Observations[observation].Resets
	for _, state := range resets[:min(len(resets), mostDescribed)] {
		text += "; " + m.States[state].Name + " returns to 0 after each row"
	}
	return text
}

var valuesMeanings = map[Values]string{Path: "the path", Increments: "its increments", Rate: "its increments over their intervals"}

func (o *Observation) describe() string {
	every := when(o.Every > 0, ", simulated every "+expr.Number(o.Every))
	switch o.Kind {
	case Continuous:
		return fmt.Sprintf("d%s = %s + %s, continuous; the column holds %s", o.Name, times(o.H, "dt"), times(o.Noise, "dW"), valuesMeanings[o.Values])
	case Sampled:
		if o.HasLogLik() {
			return o.Name + " has the log-likelihood " + o.Sample.Formulas()[0].Expanded()
		}
		return o.Name + " ~ " + cmp.Or(o.Target, o.Sample).String() + describePeriod(o.Period) + every
	}
	return o.Name + " counts events at the rate " + o.H.Expanded() + every
}

// describeCorrelation names the later observations that the kth is correlated with.
func (m *Model) describeCorrelation(k int) (text string) {
	for j := k + 1; j < len(m.Correlation); j++ {
		if m.Correlation[k][j] != 0 {
			text += fmt.Sprintf("; correlation %s with %s", m.correlationText(k, j), m.Observations[j].Name)
		}
	}
	return text
}

func (m *Model) describeTime() string {
	t, steps := m.Time, "automatic steps"
	switch {
	case m.Ticks():
		steps = "a tick every " + expr.Number(t.Step)
	case t.Step > 0 && m.AutomaticSteps():
		steps += " of at most " + expr.Number(t.Step)
	case t.Step > 0:
		steps = fmt.Sprintf("%s steps of at most %s", t.Scheme, expr.Number(t.Step))
	}
	return when(t.Start.Set, "from "+t.Start.Text+", ") + when(t.End.Set, "to "+t.End.Text+", ") + steps + when(t.Unit != "", ", in "+string(t.Unit)+"s")
}

// describe gives the method and the number of particles, then the settings that differ from their defaults.
func (f Filter) describe() string {
	parts := []string{string(f.Method)}
	if f.Method != Kalman && f.Method != Grid {
		parts = append(parts, phrase.Count(f.Particles, "particle"))
	}
	if f.Method == FPF && f.Gain == defaultFilter.Gain {
		parts = append(parts, "gain "+string(f.Gain))
	}
	for key, value := range f.Changed() {
		if key != "method" && key != "particles" {
			parts = append(parts, key+" "+value)
		}
	}
	return strings.Join(parts, ", ")
}

// Changed yields each key that differs from its default, with its value as a model would spell it.
func (f Filter) Changed() iter.Seq2[string, string] {
	return func(yield func(key, value string) bool) {
		usual := defaultFilter
		defaults := usual.keys()
		for j, k := range f.keys() {
			value := inline(k.write())
			if value != inline(defaults[j].write()) && !yield(k.name, value) {
				return
			}
		}
	}
}
