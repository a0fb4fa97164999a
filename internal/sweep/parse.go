package sweep

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/yamlfile"
)

var planKeys = yamlfile.Keys{
	Known: []string{"version", "model", obsKey, "truth", "set", "grid", "seeds"},
	Hint: func(key string) string {
		if strings.Contains(key, ".") || slices.Contains([]string{"filter", "params", "time", "output"}, key) {
			return "keys of the model go under grid: or set:"
		}
		return ""
	},
}

// A parser reads a sweep file into a plan, and collects every mistake.
type parser struct {
	*plan
	*yamlfile.File
	taken []string // the model's keys that have been set or swept, in order
}

func loadPlan(path string) (*plan, error) {
	text, err := yamlfile.Read(path)
	if err != nil {
		return nil, err
	}
	f, err := yamlfile.Parse(path, text)
	if err != nil {
		return nil, err
	}
	if f.Root.Get("signal") != nil {
		return nil, &mistake.Error{File: path, Message: "this is a model, not a sweep file", Hint: `a sweep file names its model; see "fpf help sweep"`}
	}
	p := parser{plan: &plan{path: path, file: f, sources: map[string]yamlfile.Pair{}}, File: f}
	fields := f.Fields(f.Root, "a sweep file", planKeys)
	if v := fields["version"].Value; v != nil && v.Text != "1" {
		f.Fail(v, "", "this fpf reads sweep files of version 1, not %s", v.Describe())
	}
	p.readFiles(fields)
	p.readSet("", fields["set"].Value)
	p.readGrid("", fields["grid"].Value)
	p.readSeeds(fields["seeds"].Value)
	if seeds := fields["seeds"].Value; f.Err() == nil && p.runs() > maxRuns {
		f.Fail(seeds, "split it into several sweeps", "%d combinations with %d seeds each pass the limit of %d runs", p.grid.size(), len(p.seeds), maxRuns)
	}
	return p.plan, f.Err()
}

func (p *parser) readFiles(fields map[string]yamlfile.Pair) {
	if n := fields["model"].Value; n == nil {
		if p.Root.Kind == yamlfile.Map || p.Root.Kind == yamlfile.Null {
			p.Fail(p.Root, "add a line such as model: double-well.yaml", "the sweep names no model")
		}
	} else {
		p.readModel(n)
	}
	if n := fields[obsKey].Value; n != nil {
		for _, item := range itemsOf(n) {
			p.obs = append(p.obs, p.readPath(item))
		}
	}
	if n := fields["truth"].Value; n != nil {
		p.truth = p.readPath(n)
	}
}

func (p *parser) readModel(n *yamlfile.Node) {
	p.modelPath = p.readPath(n)
	if p.modelPath == "" {
		return
	}
	text, err := yamlfile.Read(p.modelPath)
	if err != nil {
		p.Fail(n, "", "%v", err)
	}
	p.modelText = text
}

// itemsOf takes anything but a list for a list of one.
func itemsOf(n *yamlfile.Node) []*yamlfile.Node {
	if n.Kind == yamlfile.List {
		return n.Items
	}
	return []*yamlfile.Node{n}
}

// readPath returns the path of an ordinary file, or "" after a mistake.
func (p *parser) readPath(n *yamlfile.Node) string {
	if n.Kind != yamlfile.Scalar || n.Text == "-" {
		p.Fail(n, "", "expected the name of a file, not %s", n.Describe())
		return ""
	}
	path := p.resolve(n.Text)
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		p.Fail(n, suggestFile(path), "there is no file %s", path)
	case err != nil:
		p.Fail(n, "", "%v", err)
	case !info.Mode().IsRegular():
		p.Fail(n, "", "%s is not an ordinary file", path)
	default:
		return path
	}
	return ""
}

func suggestFile(path string) string {
	entries, _ := os.ReadDir(filepath.Dir(path)) // no folder, no suggestion
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if hint := mistake.Suggest(filepath.Base(path), names); hint != "" {
		return hint
	}
	return "paths are relative to the sweep file"
}

// readSet takes nested blocks for dotted keys, so that they add to the model's blocks and do not replace them.
func (p *parser) readSet(prefix string, n *yamlfile.Node) {
	for _, pair := range p.Pairs(n, "set") {
		switch key := prefix + pair.Key.Text; {
		case pair.Value.Kind == yamlfile.Map:
			p.readSet(key+".", pair.Value)
		case key == obsKey:
			p.Fail(pair.Key, "move it to the top level", "obs is not a key of the model")
		case p.claim(key, pair.Key):
			setting := key + "=" + p.readValue(pair.Value)
			p.set, p.sources[setting] = append(p.set, setting), pair
		}
	}
}

func (p *parser) readGrid(prefix string, n *yamlfile.Node) {
	for _, pair := range p.Pairs(n, "grid") {
		key := prefix + pair.Key.Text
		if pair.Value.Kind == yamlfile.Map && len(pair.Value.Pairs) > 0 && !isRange(pair.Value) {
			p.readGrid(key+".", pair.Value)
			continue
		}
		if !p.claim(key, pair.Key) {
			continue
		}
		a := p.readAxis(key, pair)
		if p.grid.size()*len(a.values) > maxCombinations {
			p.Fail(pair.Key, "use fewer values, or split it into several sweeps", "with this key the grid passes the limit of %d combinations", maxCombinations)
		} else if len(a.values) > 0 {
			p.grid = append(p.grid, a)
		}
	}
}

// claim refuses a key that would undo an earlier one, or that the sweep sets itself.
func (p *parser) claim(key string, at *yamlfile.Node) bool {
	undone := slices.IndexFunc(p.taken, func(earlier string) bool { return strings.HasPrefix(earlier+".", key+".") })
	switch {
	case key == "seed" || key == "seeds":
		p.Fail(at, "write seeds: 20 or seeds: [3, 7] at the top level", "the seed has a key of its own")
	case strings.Contains(key, "="):
		p.Fail(at, "write key: value", "a key cannot hold =")
	case undone >= 0:
		p.Fail(at, "remove one of the two", "%s would replace %s, which the sweep has already set", key, p.taken[undone])
	default:
		p.taken = append(p.taken, key)
		return true
	}
	return false
}

func (p *parser) readAxis(key string, pair yamlfile.Pair) axis {
	a := axis{key: key}
	if isRange(pair.Value) {
		a.values, a.log = p.readRange(pair.Value)
		for _, value := range a.values {
			p.sources[key+"="+value] = pair
		}
		return a
	}
	items := itemsOf(pair.Value)
	if len(items) == 0 {
		p.Fail(pair.Value, "", "%s has no values", key)
	}
	for _, item := range items {
		value := p.readValue(item)
		if key == obsKey {
			p.readPath(item)
		}
		if _, twice := p.sources[key+"="+value]; twice {
			p.Fail(item, "", "%s lists %s twice", key, mistake.Quote(value))
		}
		a.values, p.sources[key+"="+value] = append(a.values, value), yamlfile.Pair{Key: pair.Key, Value: item}
	}
	return a
}

// readValue returns a node as it would follow KEY= on the command line.
func (p *parser) readValue(n *yamlfile.Node) string {
	switch {
	case n.Kind == yamlfile.Null && n.Text == "":
		p.Fail(n, "write null to leave the key at its default", "a value is missing here")
	case n.Kind == yamlfile.Null:
		return "null"
	case n.Kind == yamlfile.Scalar && n.Text != "" && !strings.ContainsAny(n.Text[:1], `{["'`):
		return strings.ReplaceAll(strings.TrimRight(n.Text, "\n"), "\n", " ")
	}
	return n.Inline()
}
