package diff

import (
	"context"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"example.com/fpf/internal/message/phrase"
)

// A pair is a column that both tables have.
type pair struct {
	Column
	a, b   int     // its place in each table
	sd     *pair   // the posterior sd that it is held against, if any
	period float64 // of the state that it estimates, if that is an angle
	loose  bool    // any two sound values agree
}

// isSound reports whether a loose column may hold a value.
func (p *pair) isSound(v value) bool {
	return v.finite() || v.text == "" || p.Name == "route" && !v.isNumber && v.text != absent
}

// A comparison walks two tables in step.
type comparison struct {
	Options
	origins      origins
	file         File
	a, b         *table
	pairs        []*pair
	time         *pair // nil when rows are matched by position alone
	onlyA, onlyB strays
	overlong     strays // rows with more cells than the header, which differ there
}

// strays counts rows of one kind and remembers the first.
type strays struct {
	count int
	first string
}

func (s *strays) add(t *table) {
	s.count++
	if s.count == 1 {
		s.first = place(t.line, t.time())
	}
}

func compareTables(ctx context.Context, name, pathA, pathB string, o Options) (File, error) {
	a, err := openTable(pathA)
	if err != nil {
		return File{}, err
	}
	defer a.close()
	b, err := openTable(pathB)
	if err != nil {
		return File{}, err
	}
	defer b.close()

	c := &comparison{Options: o, origins: originsOf(pathA, pathB), file: File{Name: name}, a: a, b: b}
	c.pairColumns()
	if o.SDs > 0 {
		c.useSDs(periodsBeside(pathA, pathB))
	}
	if err := c.walk(ctx); err != nil {
		return File{}, err
	}
	return c.outcome(), nil
}

// pairColumns matches columns by name; those that share a name go in order.
func (c *comparison) pairColumns() {
	unmatched := map[string][]int{}
	for j, name := range c.b.header {
		unmatched[name] = append(unmatched[name], j)
	}
	for i, name := range c.a.header {
		switch places := unmatched[name]; {
		case c.ignores(name) || c.a.isTiming(name):
			delete(unmatched, name)
		case len(places) == 0:
			c.loneColumn(name, sideA)
		default:
			p := &pair{Column: Column{Name: name}, a: i, b: places[0]}
			c.pairs, unmatched[name] = append(c.pairs, p), places[1:]
			if i == c.a.timeColumn {
				c.time = p
			}
		}
	}
	for j, name := range c.b.header {
		if slices.Contains(unmatched[name], j) && !c.ignores(name) && !c.b.isTiming(name) {
			c.loneColumn(name, sideB)
		}
	}
}

func (c *comparison) loneColumn(name string, in side) {
	if c.origins.addedColumn(in, path.Base(c.file.Name), name) {
		c.file.Added = append(c.file.Added, "column "+shown(name))
	} else {
		c.file.Missing = append(c.file.Missing, fmt.Sprintf("column %s only in %s", shown(name), in))
	}
}

// isTiming reports whether a column holds how long runs took. In a table over
// time, and as a first column, the same name is the user's own.
func (t *table) isTiming(name string) bool {
	return t.timeColumn < 0 && name != t.header[0] && (name == "seconds" || strings.HasPrefix(name, "seconds_"))
}

// walk merges the two tables on their time column, so that a row missing from
// the middle is one difference and not the start of thousands.
func (c *comparison) walk(ctx context.Context) error {
	c.a.next()
	c.b.next()
	for (c.a.more || c.b.more) && c.a.err == nil && c.b.err == nil {
		if err := ctx.Err(); err != nil {
			return err
		}
		switch order := c.order(); {
		case order < 0:
			c.onlyA.add(c.a)
			c.a.next()
		case order > 0:
			c.onlyB.add(c.b)
			c.b.next()
		default:
			c.compareRow()
			c.a.next()
			c.b.next()
		}
	}
	if c.a.err != nil {
		return c.a.err
	}
	return c.b.err
}

// order is negative when A's row has no partner in B, positive for the
// reverse, and zero when the two rows belong together.
func (c *comparison) order() float64 {
	switch {
	case !c.b.more:
		return -1
	case !c.a.more:
		return 1
	case c.time == nil || c.a.cell(c.time.a) == c.b.cell(c.time.b):
		return 0
	}
	a, b := c.values(c.time)
	if _, differs := c.measure(a, b, 0, 0); differs && a.finite() && b.finite() {
		return a.number - b.number
	}
	return 0
}

func (c *comparison) values(p *pair) (a, b value) {
	return c.a.value(p.a), c.b.value(p.b)
}

func (c *comparison) compareRow() {
	if !slices.Equal(c.a.surplus(), c.b.surplus()) {
		c.overlong.add(c.a)
	}
	for _, p := range c.pairs {
		p.Of++
		if text := c.a.cell(p.a); text == c.b.cell(p.b) && !isNaN(text) {
			continue
		}
		a, b := c.values(p)
		if p.loose && p.isSound(a) && p.isSound(b) {
			continue
		}
		if g, differs := c.measure(a, b, c.posteriorSD(p), p.period); differs {
			p.add(Mismatch{Line: c.a.line, Time: c.a.time(), A: a.text, B: b.text, gap: g})
		}
	}
}

// posteriorSD is the smaller of this row's two sds, so that a filter that has
// lost its way cannot excuse itself by its own spread.
func (c *comparison) posteriorSD(p *pair) float64 {
	if p.sd == nil {
		return 0
	}
	a, b := c.values(p.sd)
	if !a.finite() || !b.finite() {
		return 0
	}
	return min(math.Abs(a.number), math.Abs(b.number))
}

func (c *comparison) outcome() File {
	note := func(s strays, what string) {
		if s.count > 0 {
			c.file.Missing = append(c.file.Missing, fmt.Sprintf("%s %s, first at %s", phrase.Count(s.count, "row"), what, s.first))
		}
	}
	note(c.onlyA, "only in A")
	note(c.onlyB, "only in B")
	note(c.overlong, "with different cells past the last column")
	for _, p := range c.pairs {
		c.file.Values += p.Of
		if p.Count > 0 {
			c.file.Columns = append(c.file.Columns, p.Column)
		}
	}
	return c.file
}
