package model

import "slices"

// Group is some states that nothing ties to the others: no formula, shared noise, prior or reading.
// Their posterior is then independent of the others' at all times.
type Group struct {
	States, Observations []int
	Sources              []int // of noise: the Brownian motions, and then the random draws and nexts
}

// Whole returns the one group that holds everything.
func (m *Model) Whole() Group {
	return Group{upTo(len(m.States)), upTo(len(m.Observations)), upTo(m.Motions + len(m.randomRules()))}
}

// randomRules lists the columns that take a source of noise at each tick, in the order of their sources.
func (m *Model) randomRules() (columns []int) {
	for j, draw := range m.Draws {
		if draw.Value.Random() {
			columns = append(columns, len(m.States)+j)
		}
	}
	for k, s := range m.States {
		if s.Next != nil && s.Next.Random() {
			columns = append(columns, k)
		}
	}
	return columns
}

func upTo(n int) []int {
	list := make([]int, n)
	for k := range list {
		list[k] = k
	}
	return list
}

// elements numbers all that can be tied: the states, the draws, the observations and then the sources of noise.
// It returns where each kind after the first begins, and the count. Formulas number the draws in the same way.
func (m *Model) elements() (draws, observations, sources, count int) {
	draws = len(m.States)
	observations = draws + len(m.Draws)
	sources = observations + len(m.Observations)
	return draws, observations, sources, sources + m.Motions + len(m.randomRules())
}

// eachTie calls tie for every formula, noise, prior and correlation, with an element and those that it is tied to.
func (m *Model) eachTie(tie func(element int, others ...int)) {
	draws, observations, sources, _ := m.elements()
	for k, s := range m.States {
		tie(k, s.Drift.States()...)
		if s.Prior != nil {
			tie(k, s.Prior.States()...)
		}
		if s.Next != nil {
			tie(k, s.Next.States()...)
		}
		for _, term := range s.Noise {
			tie(k, sources+term.Motion)
			tie(k, term.Scale.States()...)
		}
	}
	for j, draw := range m.Draws {
		tie(draws+j, draw.Value.States()...)
	}
	for j, column := range m.randomRules() {
		tie(column, sources+m.Motions+j)
	}
	for _, jump := range m.Jumps {
		for _, set := range jump.Set {
			tie(jump.Set[0].State, set.State)
			tie(set.State, set.Value.States()...)
			tie(set.State, jump.Rate.States()...)
		}
	}
	for _, dose := range m.Doses {
		for _, set := range dose.Set {
			tie(set.State, set.Value.States()...)
		}
	}
	for j, o := range m.Observations {
		if o.Kind == Sampled {
			tie(observations+j, o.Sample.States()...)
		} else {
			tie(observations+j, o.H.States()...)
		}
	}
	for j, row := range m.Correlation {
		for other, rho := range row {
			if rho != 0 {
				tie(observations+j, observations+other)
			}
		}
	}
}

// Links lists, for each state, all that is tied to it directly. The lists past those of the states are for what can stand
// between two states: the draws, the observations and the sources of noise. Any that touches only one thing is left out.
func (m *Model) Links() [][]int {
	_, _, _, count := m.elements()
	links := make([][]int, count)
	m.eachTie(func(element int, others ...int) {
		for _, other := range others {
			if other != element {
				links[element], links[other] = append(links[element], other), append(links[other], element)
			}
		}
	})
	for k := range links {
		slices.Sort(links[k])
		links[k] = slices.Compact(links[k])
	}
	for k := range links {
		links[k] = slices.DeleteFunc(links[k], func(other int) bool { return other >= len(m.States) && len(links[other]) < 2 })
	}
	return links
}

// TiesStates reports whether any group has several states.
func (m *Model) TiesStates() bool {
	return slices.ContainsFunc(m.Groups(), func(g Group) bool { return len(g.States) > 1 })
}

// Groups divides the model as finely as it can. Whatever touches no state goes with the first.
func (m *Model) Groups() []Group {
	if m.PriorFile != "" {
		return []Group{m.Whole()}
	}
	draws, observations, sources, count := m.elements()
	sets := disjointSets(upTo(count))
	m.eachTie(sets.join)

	var groups []Group
	places := map[int]int{}
	for k := range sets {
		root := sets.root(k)
		if k < draws && root == k {
			places[k], groups = len(groups), append(groups, Group{})
		}
		switch g := &groups[places[root]]; {
		case k < draws:
			g.States = append(g.States, k)
		case k < observations:
		case k < sources:
			g.Observations = append(g.Observations, k-observations)
		default:
			g.Sources = append(g.Sources, k-sources)
		}
	}
	return groups
}

// disjointSets holds each element's parent. The root of a set is its least element.
type disjointSets []int

func (s disjointSets) root(k int) int {
	for s[k] != k {
		s[k] = s[s[k]]
		k = s[k]
	}
	return k
}

func (s disjointSets) join(k int, others ...int) {
	for _, other := range others {
		a, b := s.root(k), s.root(other)
		s[max(a, b)] = min(a, b)
	}
}
