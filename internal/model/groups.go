package model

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

// Groups divides the model as finely as it can. Whatever touches no state goes with the first.
func (m *Model) Groups() []Group {
	if m.PriorFile != "" {
		return []Group{m.Whole()}
	}
	draws := len(m.States) // where the elements of each kind begin; formulas number the draws after the states
	observations := draws + len(m.Draws)
	sources, rules := observations+len(m.Observations), m.randomRules()
	sets := disjointSets(upTo(sources + m.Motions + len(rules)))
	for k, s := range m.States {
		sets.join(k, s.Drift.States()...)
		sets.join(k, s.Prior.States()...)
		if s.Next != nil {
			sets.join(k, s.Next.States()...)
		}
		for _, term := range s.Noise {
			sets.join(k, sources+term.Motion)
			sets.join(k, term.Scale.States()...)
		}
	}
	for j, draw := range m.Draws {
		sets.join(draws+j, draw.Value.States()...)
	}
	for j, column := range rules {
		sets.join(column, sources+m.Motions+j)
	}
	for _, jump := range m.Jumps {
		for _, set := range jump.Set {
			sets.join(jump.Set[0].State, set.State)
			sets.join(set.State, set.Value.States()...)
			sets.join(set.State, jump.Rate.States()...)
		}
	}
	for j, o := range m.Observations {
		if o.Kind == Sampled {
			sets.join(observations+j, o.Sample.States()...)
		} else {
			sets.join(observations+j, o.H.States()...)
		}
	}
	for j, row := range m.Correlation {
		for other, rho := range row {
			if rho != 0 {
				sets.join(observations+j, observations+other)
			}
		}
	}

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
