package sweep

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/fpf/internal/message/mistake"
)

// Limits, set well above real use.
const (
	maxRuns         = 1_000_000
	maxCombinations = 100_000
	maxShards       = 100_000
)

// An axis is one key of the model and the values that it takes.
type axis struct {
	key    string
	values []string // as for --set
	log    bool     // made by a logarithmic range
}

// A grid is every combination of its axes' values. Combinations are numbered
// from 0 with the last axis changing fastest.
type grid []axis

func (g grid) size() int {
	n := 1
	for _, a := range g {
		n *= len(a.values)
	}
	return n
}

// stride is how far apart the combinations are that differ by one place on axis k alone.
func (g grid) stride(k int) int { return g[k+1:].size() }

// place is the index of a combination's value on axis k.
func (g grid) place(combination, k int) int {
	return combination / g.stride(k) % len(g[k].values)
}

// moved returns the combination with its place on axis k changed.
func (g grid) moved(combination, k, place int) int {
	return combination + (place-g.place(combination, k))*g.stride(k)
}

func (g grid) keys() []string {
	keys := make([]string, len(g))
	for k, a := range g {
		keys[k] = a.key
	}
	return keys
}

func (g grid) values(combination int) []string {
	values := make([]string, len(g))
	for k, a := range g {
		values[k] = a.values[g.place(combination, k)]
	}
	return values
}

// settings returns a combination as KEY=VALUE overrides.
func (g grid) settings(combination int) []string {
	settings := g.values(combination)
	for k, a := range g {
		settings[k] = a.key + "=" + settings[k]
	}
	return settings
}

// label is one setting of a combination, as short as it can be without looking like another key's.
func (g grid) label(combination, k int) string {
	key := g[k].key
	short := key[strings.LastIndex(key, ".")+1:]
	if slices.ContainsFunc(g, func(a axis) bool { return a.key != key && strings.HasSuffix("."+a.key, "."+short) }) {
		short = key
	}
	return short + "=" + g[k].values[g.place(combination, k)]
}

// Shard is part Index, from 1, of a sweep cut into Count parts. The zero Shard is the whole sweep.
type Shard struct {
	Index, Count int
}

// ParseShard reads I/N.
func ParseShard(text string) (Shard, error) {
	index, count, _ := strings.Cut(text, "/")
	i, errIndex := strconv.Atoi(index)
	n, errCount := strconv.Atoi(count)
	if errIndex != nil || errCount != nil || i < 1 || i > n || n > maxShards {
		return Shard{}, mistake.New("--shard takes I/N with I from 1 to N, such as 3/8, and N at most %d; not %s", maxShards, mistake.Quote(text))
	}
	return Shard{Index: i, Count: n}, nil
}

func (s Shard) whole() bool { return s.Count == 0 }

func (s Shard) has(run int) bool { return s.whole() || shardOf(run, s.Count) == s.Index }

// folder is where the shard keeps its journals and its lock, within the sweep's folder.
func (s Shard) folder() string {
	if s.whole() {
		return journalDir + "/all"
	}
	return fmt.Sprintf("%s/%d-of-%d", journalDir, s.Index, s.Count)
}

// shardIn is the reverse of folder, for a name within the journals' folder.
func shardIn(name string) (s Shard, ok bool) {
	s, err := ParseShard(strings.Replace(name, "-of-", "/", 1))
	return s, err == nil || name == "all"
}

func (s Shard) String() string {
	if s.whole() {
		return "the whole sweep"
	}
	return fmt.Sprintf("shard %d/%d", s.Index, s.Count)
}

// shardOf deals the runs out like cards, starting each round one place on, so
// that no shard gets all of one costly value when an axis has count values.
func shardOf(run, count int) int { return (run+run/count)%count + 1 }
