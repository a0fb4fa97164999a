package model

import (
	"slices"
	"strings"

	"example.com/fpf/internal/model/yamlfile"
)

// A saved model has every default written out, so its text changes whenever a key is added or a default moves.
// Checkpoints and journals of the first release know their model by that text. These two tables recover it.

// firstKeys lists the settings that the first release had, in its order. It never changes.
var firstKeys = map[string]string{
	"time":   "start end step scheme unit",
	"filter": "method particles gain epsilon metric formula solver safeguards inflation jitter scatter lambda points basis degree centres ridge",
	"output": "every trajectories particles",
	"table":  "file time time_scale columns missing date_order decimal separator encoding zone",
}

// firstDefaults has what the first release wrote for each default that has since changed; "" if it wrote nothing.
var firstDefaults = map[string]string{
	"filter.inflation": "1",
	"time.step":        "",
	"time.scheme":      "euler",
}

// FirstReleaseYAML is YAML as the first release would have written it for the same file and flags.
// A newer setting that is not at its default stays, so that the text is that of no model of that release.
func (m *Model) FirstReleaseYAML(dir string) []byte {
	time, filter, output, table := defaultTime, defaultFilter, defaultOutput, defaultTable
	defaults := map[string][]key{"time": time.keys(), "filter": filter.keys(), "output": output.keys(), "table": table.keys()}
	root := m.saved(dir)
	for name, keys := range defaults {
		blocks := []*node{root.Get(name)}
		if data := root.Get("data"); name == "table" && data != nil {
			blocks = append(blocks, data.Items...)
		}
		for _, block := range blocks {
			if block != nil {
				block.Pairs = asFirstReleased(name, block, saveBound(keys)).Pairs
			}
		}
	}
	return yamlfile.Write(root)
}

func asFirstReleased(name string, block, defaults *node) *node {
	isDefault := func(key string) bool { return inline(block.Get(key)) == inline(defaults.Get(key)) }
	first, known := newMap(), strings.Fields(firstKeys[name])
	for _, key := range known {
		if former, changed := firstDefaults[name+"."+key]; changed && isDefault(key) {
			first.Put(key, textNode(former))
		} else {
			first.Put(key, block.Get(key))
		}
	}
	for _, p := range block.Pairs {
		if !slices.Contains(known, p.Key.Text) && !isDefault(p.Key.Text) {
			first.Put(p.Key.Text, p.Value)
		}
	}
	return first
}

func inline(n *node) string {
	if n == nil {
		return ""
	}
	return n.Inline()
}
