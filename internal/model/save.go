package model

import (
	"strconv"

	"example.com/fpf/internal/model/yamlfile"
)

// YAML returns the model with every override and default filled in, and with paths that are valid from dir. Loading
// that from dir gives the same model, and the same text again.
//
// The blocks that hold formulas are as they were loaded. The name, seed, files and settings come from the fields, so
// a changed copy of a model writes its changes.
func (m *Model) YAML(dir string) []byte { return yamlfile.Write(m.saved(dir)) }

func (m *Model) saved(dir string) *node {
	blocks := map[string]*node{
		"version": wholeNode(Version),
		"name":    yamlfile.Text(m.Name),
		"time":    saveBound(m.Time.keys()),
		"filter":  saveBound(m.Filter.keys()),
		"output":  saveBound(m.Output.keys()),
		"seed":    yamlfile.Text(strconv.FormatUint(m.Seed, 10)),
	}
	if m.By != "" {
		blocks["by"] = yamlfile.Text(m.By)
	}
	if len(m.Maps) > 0 {
		blocks["maps"] = newMap()
		for _, table := range m.Maps {
			blocks["maps"].Put(table.Name, yamlfile.Text(pathFrom(dir, table.File)))
		}
	}
	if m.PriorFile != "" {
		blocks["prior"] = yamlfile.Text(explicitPath(pathFrom(dir, m.PriorFile)))
	}
	if table := saveBound(m.Table.keys()); len(table.Pairs) > 1 || m.Table.TimeScale != defaultTable.TimeScale {
		blocks["table"] = table
	}
	if len(m.Data) > 0 {
		blocks["data"] = listNode(m.Data, func(d DataFile) *node {
			file := fileKey
			file.write = func() *node { return yamlfile.Text(pathFrom(dir, d.File)) }
			return saveBound(append([]key{file}, d.keys()...))
		})
	}
	root := newMap()
	for _, k := range topKeys {
		if block := blocks[k.name]; block != nil {
			root.Put(k.name, block)
		} else {
			root.Put(k.name, m.written.Get(k.name))
		}
	}
	return root
}

func saveBound(keys []key) *node {
	block := newMap()
	for _, k := range keys {
		block.Put(k.name, k.write())
	}
	return block
}

// explicitPath puts ./ before the name of a prior's file that would not be taken for one.
func explicitPath(path string) string {
	if !looksLikePath(path) {
		return "./" + path
	}
	return path
}
