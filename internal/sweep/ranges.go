package sweep

import (
	"math"
	"slices"
	"strconv"

	"example.com/fpf/internal/model/yamlfile"
	"example.com/fpf/internal/output"
)

const rangeExample = "as in {from: 0.1, to: 1, count: 10} or {from: 0, to: 2, step: 0.5}"

var rangeKeys = yamlfile.Keys{Known: []string{"from", "to", "count", "step", "scale", "round"}}

// A span is count evenly spaced numbers, on a linear or a logarithmic scale.
type span struct {
	from, to   float64
	count      int
	log, round bool
}

// isRange tells a range from a nested block of the model's keys, such as time: {step: [...]}.
func isRange(n *yamlfile.Node) bool {
	return n.Kind == yamlfile.Map && slices.ContainsFunc(n.Pairs, func(p yamlfile.Pair) bool {
		return p.Value.Kind == yamlfile.Scalar && slices.Contains(rangeKeys.Known, p.Key.Text)
	})
}

// values are tidy, so that 0.1 + 2·0.1 is 0.3, as a user would type it for the same run alone.
func (s span) values() []string {
	values := make([]string, s.count)
	for i := range values {
		v := s.at(i)
		if s.round {
			v = math.Round(v)
		}
		values[i] = string(output.AppendNumber(nil, v))
	}
	return slices.Compact(values)
}

func (s span) at(i int) float64 {
	if i == 0 {
		return s.from
	}
	if i == s.count-1 {
		return s.to
	}
	share := float64(i) / float64(s.count-1)
	if s.log {
		// Four digits, and more where neighbours are within 10% of each other.
		ratio := math.Log(s.to) - math.Log(s.from)
		digits := 3 - math.Floor(math.Log10(math.Abs(ratio)/float64(s.count-1)))
		return toDigits(math.Exp(math.Log(s.from)+ratio*share), min(max(4, digits), 15))
	}
	return tidy(s.from*(1-share)+s.to*share, max(math.Abs(s.from), math.Abs(s.to)))
}

// tidy keeps the digits of v that lie within the first 13 of scale.
func tidy(v, scale float64) float64 {
	digits := 13 - math.Floor(math.Log10(scale)) + math.Floor(math.Log10(math.Abs(v)))
	if !(digits >= 1) {
		return 0
	}
	return toDigits(v, digits)
}

func toDigits(v, digits float64) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', int(digits)-1, 64), 64)
	return v
}

// readRange returns no values after a mistake.
func (p *parser) readRange(n *yamlfile.Node) (values []string, log bool) {
	fields := p.Fields(n, "a range", rangeKeys)
	from, to, count, step := fields["from"].Value, fields["to"].Value, fields["count"].Value, fields["step"].Value
	if from == nil || to == nil || (count == nil) == (step == nil) {
		p.Fail(n, rangeExample, "a range needs from, to, and either count or step")
		return nil, false
	}
	s := span{
		from: p.readNumber(from), to: p.readNumber(to),
		log:   p.readChoice(fields["scale"].Value, "linear", "log"),
		round: p.readChoice(fields["round"].Value, "false", "true"),
	}
	switch {
	case math.IsNaN(s.from) || math.IsNaN(s.to):
	case s.log && (s.from <= 0 || s.to <= 0):
		p.Fail(n, "", "a logarithmic range needs from and to above 0")
	case s.log && step != nil:
		p.Fail(step, "", "a logarithmic range takes count, not step")
	case step != nil:
		p.readStep(step, &s)
	default:
		s.count = p.readCount(count, "count", maxCombinations)
		if s.count == 1 && s.from != s.to {
			p.Fail(count, "", "one value cannot reach from %v to %v", s.from, s.to)
		}
	}
	return s.values(), s.log
}

// readStep sets the count, and moves the end back to the last whole step.
func (p *parser) readStep(n *yamlfile.Node, s *span) {
	step := p.readNumber(n)
	steps := math.Floor((s.to-s.from)/step + 1e-9)
	switch {
	case math.IsNaN(step):
	case step == 0 || steps < 0:
		p.Fail(n, "", "steps of %v never lead from %v to %v", step, s.from, s.to)
	case steps >= maxCombinations:
		p.Fail(n, "use a longer step", "the range passes the limit of %d values", maxCombinations)
	default:
		s.count, s.to = int(steps)+1, tidy(s.from+steps*step, max(math.Abs(s.from), math.Abs(s.to)))
	}
}

// readNumber returns NaN after a mistake.
func (p *parser) readNumber(n *yamlfile.Node) float64 {
	v, err := strconv.ParseFloat(n.Text, 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		p.Fail(n, "", "expected a number, not %s", n.Describe())
		return math.NaN()
	}
	return v
}

// readCount returns 0 after a mistake.
func (p *parser) readCount(n *yamlfile.Node, what string, limit int) int {
	v, err := strconv.ParseFloat(n.Text, 64)
	if err != nil || v != math.Trunc(v) || v < 1 || v > float64(limit) {
		p.Fail(n, "", "%s must be a whole number from 1 to the limit of %d, not %s", what, limit, n.Describe())
		return 0
	}
	return int(v)
}

// readChoice reports whether the node, which may be nil, is the second of two words.
func (p *parser) readChoice(n *yamlfile.Node, usual, other string) bool {
	if n != nil && n.Text != usual && n.Text != other {
		p.Fail(n, "", "expected %s or %s, not %s", usual, other, n.Describe())
	}
	return n != nil && n.Text == other
}

// readSeeds takes a count, a list or {from, to}.
func (p *parser) readSeeds(n *yamlfile.Node) {
	switch {
	case n == nil:
	case n.Kind == yamlfile.List:
		p.readSeedList(n)
	case n.Kind == yamlfile.Map:
		p.readSeedRange(n)
	default:
		p.addSeeds(1, p.readCount(n, "seeds", maxRuns))
	}
}

func (p *parser) addSeeds(first uint64, count int) {
	for i := range uint64(count) {
		p.seeds = append(p.seeds, first+i)
	}
}

func (p *parser) readSeedList(n *yamlfile.Node) {
	if len(n.Items) == 0 {
		p.Fail(n, "", "the list of seeds is empty")
	}
	listed := map[uint64]bool{}
	for _, item := range n.Items {
		if seed, ok := p.readSeed(item); ok && listed[seed] {
			p.Fail(item, "", "seed %d is listed twice", seed)
		} else if ok {
			p.seeds, listed[seed] = append(p.seeds, seed), true
		}
	}
}

func (p *parser) readSeedRange(n *yamlfile.Node) {
	fields := p.Fields(n, "a range of seeds", yamlfile.Keys{Known: []string{"from", "to"}})
	if len(fields) < 2 {
		p.Fail(n, "as in {from: 101, to: 200}", "a range of seeds needs from and to")
		return
	}
	from, fromOK := p.readSeed(fields["from"].Value)
	to, toOK := p.readSeed(fields["to"].Value)
	switch {
	case !fromOK || !toOK:
	case to < from || to-from >= maxRuns:
		p.Fail(n, "", "a range of seeds must go upwards, and hold at most %d", maxRuns)
	default:
		p.addSeeds(from, int(to-from)+1)
	}
}

func (p *parser) readSeed(n *yamlfile.Node) (seed uint64, ok bool) {
	seed, err := strconv.ParseUint(n.Text, 10, 64)
	if err != nil {
		p.Fail(n, "", "a seed must be a whole number, 0 or more, not %s", n.Describe())
	}
	return seed, err == nil
}
