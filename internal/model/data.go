package model

import (
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/yamlfile"
	"example.com/fpf/internal/series/dates"
)

// readData reads table: and data:, or takes the files of --obs in the place of data:.
func (l *loader) readData(obs []string) {
	m := l.m
	m.Table = defaultTable
	l.readBound(l.top["table"].Value, "table", m.Table.keys())
	if n := l.top["by"].Value; n != nil && l.isScalar(n, "by", "a column's name") {
		m.By = n.Text
	}
	for _, path := range obs {
		d := m.Table
		d.File = path
		m.Data = append(m.Data, d)
	}
	if n := l.top["data"].Value; n != nil && len(obs) == 0 {
		for _, item := range items(n) {
			m.Data = append(m.Data, l.readDataFile(item))
		}
	}
}

func (l *loader) readDataFile(n *node) DataFile {
	d, file := l.m.Table, n
	if n.Kind == yamlfile.Map {
		file = l.readBound(n, "data", append([]key{fileKey}, d.keys()...))["file"].Value
		if file == nil {
			l.Fail(n, "for example, file: readings.csv", "this item of data names no file")
			return d
		}
	}
	switch {
	case !l.isScalar(file, "data.file", "a path"):
	case strings.TrimSpace(file.Text) == "":
		l.Fail(file, "", "the name of the data file is empty")
	case file.Text == stdin:
		d.File = stdin
	default:
		d.File = l.resolvePath(file)
	}
	return d
}

// textKey binds free text. check, if not nil, says what a faulty value should have been.
func textKey(name string, field *string, check func(text string) (wanted string), help string) key {
	return key{
		name: name, help: help, shape: "text",
		read: func(l *loader, n *node, path string) {
			if !l.isScalar(n, path, "text") {
				return
			}
			if *field = n.Text; check != nil && check(n.Text) != "" {
				l.Fail(n, "", "%s must be %s, not %s", path, check(n.Text), n.Describe())
			}
		},
		write: func() *node { return textNode(*field) },
	}
}

func checkEncoding(name string) string {
	_, err := htmlindex.Get(name)
	return when(err != nil, "an encoding such as utf-8, utf-16le, windows-1251 or shift_jis")
}

func checkZone(name string) string {
	_, err := dates.Zone(name)
	return when(err != nil, "a time zone such as Europe/Paris, UTC or +05:30")
}

func checkTimeFormat(text string) string {
	if _, err := dates.NewPattern(text); err != nil {
		return "a pattern such as %Y-%m-%d %H:%M (this one " + err.Error() + ")"
	}
	return ""
}

func timeKey(name string, d *DataFile, help string) key {
	return key{
		name: name, help: help, shape: "texts",
		read: func(l *loader, n *node, path string) {
			var columns []string
			for _, item := range items(n) {
				if l.isScalar(item, path, "a column's name") {
					columns = append(columns, item.Text)
				}
			}
			if len(columns) > 0 {
				d.Time, d.TimeWith = columns[0], append([]string(nil), columns[1:]...)
			}
		},
		write: func() *node {
			if len(d.TimeWith) == 0 {
				return textNode(d.Time)
			}
			return listNode(append([]string{d.Time}, d.TimeWith...), yamlfile.Text)
		},
	}
}

// whereKey adds to the conditions that the field has from table: already.
func whereKey(name string, field *map[string][]string, help string) key {
	return key{
		name: name, help: help, shape: "where",
		read: func(l *loader, n *node, path string) {
			where := map[string][]string{}
			maps.Copy(where, *field)
			for _, p := range l.Pairs(n, path) {
				var values []string
				for _, item := range items(p.Value) {
					if l.isScalar(item, path+"."+clip(p.Key.Text), "a value, or a list of values") {
						values = append(values, item.Text)
					}
				}
				if len(values) > 0 {
					where[p.Key.Text] = values
				} else if p.Value.Kind == yamlfile.List && len(p.Value.Items) == 0 {
					l.Fail(p.Value, "", "%s.%s lists no value, so it would keep no row", path, clip(p.Key.Text))
				}
			}
			*field = where
		},
		write: func() *node {
			if len(*field) == 0 {
				return nil
			}
			block := newMap()
			for _, column := range slices.Sorted(maps.Keys(*field)) {
				block.Put(column, listNode((*field)[column], yamlfile.Text))
			}
			return block
		},
	}
}

// InputsOf lists the Given inputs that a sampled observation's distribution, or its correlation with another, reads.
func (m *Model) InputsOf(observation int) (inputs []int) {
	formulas := m.Observations[observation].Sample.Formulas()
	for _, v := range m.varying {
		if slices.Contains(v.pair[:], observation) {
			formulas = append(formulas, v.formula)
		}
	}
	for _, f := range formulas {
		inputs = append(inputs, f.Inputs()...)
	}
	slices.Sort(inputs)
	return slices.DeleteFunc(slices.Compact(inputs), func(k int) bool { return k >= len(m.Given) })
}

// columnsKey adds to the columns that the field has from table: already.
func columnsKey(name string, field *map[string]string, help string) key {
	return key{
		name: name, help: help, shape: "columns",
		read: func(l *loader, n *node, path string) {
			columns := map[string]string{}
			maps.Copy(columns, *field)
			known := append(l.m.ObservationNames(), l.m.InputNames()...)
			for _, p := range l.Pairs(n, path) {
				if !l.Full() && !slices.Contains(known, p.Key.Text) {
					l.strayColumn(p, known)
				} else if l.isScalar(p.Value, path+"."+clip(p.Key.Text), "a column's name") {
					columns[p.Key.Text] = p.Value.Text
				}
			}
			*field = columns
		},
		write: func() *node {
			if len(*field) == 0 {
				return nil
			}
			block := newMap()
			for _, name := range slices.Sorted(maps.Keys(*field)) {
				block.Put(name, yamlfile.Text((*field)[name]))
			}
			return block
		},
	}
}

func (l *loader) strayColumn(p yamlfile.Pair, known []string) {
	hint := mistake.Suggest(p.Key.Text, known)
	if hint == "" || slices.Contains(known, p.Value.Text) {
		hint = "the model's name comes first, then the file's: NAME: COLUMN"
	}
	l.Fail(p.Key, hint, "%s is not an observation or an input", mistake.Quote(p.Key.Text))
}

// spellingsKey adds to the spellings that the field has from table: already.
func spellingsKey(name string, field *[]string, help string) key {
	return key{
		name: name, help: help, shape: "texts",
		read: func(l *loader, n *node, path string) {
			all := slices.Clone(*field)
			for _, item := range items(n) {
				if item.Kind == yamlfile.Null || l.isScalar(item, "each of "+path, "a number or a word") {
					all = append(all, item.Text)
				}
			}
			slices.Sort(all)
			*field = slices.Compact(all)
		},
		write: func() *node {
			if len(*field) == 0 {
				return nil
			}
			return listNode(*field, yamlfile.Text)
		},
	}
}

var (
	separatorWords      = []string{"comma", "semicolon", "tab", "space", "pipe"}
	separatorCharacters = []string{",", ";", "\t", " ", "|"}
)

func separatorKey(name string, field *string, help string) key {
	return key{
		name: name, help: help, shape: "character", words: separatorWords,
		read: func(l *loader, n *node, path string) {
			text := strings.Replace(n.Text, `\t`, "\t", 1)
			if len(text) == 1 && strings.Contains(",;\t |:~^!", text) {
				*field = text
			} else if word, ok := l.choice(n, path, separatorWords); ok {
				*field = separatorCharacters[slices.Index(separatorWords, word)]
			}
		},
		write: func() *node {
			if k := slices.Index(separatorCharacters, *field); k >= 0 {
				return yamlfile.Text(separatorWords[k])
			}
			return textNode(*field)
		},
	}
}
