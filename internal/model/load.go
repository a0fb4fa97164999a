package model

import (
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/model/yamlfile"
)

// Version is the version of the model format that this program reads.
const Version = 1

// Options are the command line's changes to a model.
type Options struct {
	Set []string // KEY.PATH=VALUE, applied in order
	Obs []string // data files, which replace data:

	// MapsOptional serves those who only read a finished run: a map whose file cannot be read is then no mistake.
	MapsOptional bool

	// Stdin gives the text of the model whose path is "-", as often as it is called. Its paths are from the working folder.
	Stdin func() ([]byte, error)
}

// Load reads a model file. Its mistakes are returned together, as a mistake.List.
func Load(path string, o Options) (*Model, error) {
	if path == stdin && o.Stdin != nil {
		return loadStdin(o)
	}
	text, err := yamlfile.Read(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, text, o)
}

func loadStdin(o Options) (*Model, error) {
	twice := mistake.List{mistake.New("the model and the data cannot both come from standard input")}
	if slices.Contains(o.Obs, stdin) {
		return nil, twice
	}
	text, err := o.Stdin()
	if err != nil {
		return nil, err
	}
	m, err := Parse("stdin", text, o)
	if err == nil && slices.ContainsFunc(m.Data, func(d DataFile) bool { return d.File == stdin }) {
		return nil, twice
	}
	return m, err
}

// Parse is Load for text that has been read already. The only files that it opens are the maps.
func Parse(path string, text []byte, o Options) (*Model, error) {
	file, err := yamlfile.Parse(path, text)
	if err != nil {
		return nil, err
	}
	if err := notAModel(path, file); err != nil {
		return nil, err
	}
	for _, assignment := range o.Set {
		file.Set(assignment)
	}
	if err := laterVersion(file); err != nil {
		return nil, err
	}
	l := newLoader(file, &Model{Path: path})
	l.top = l.block(l.Root, "the model", topKeys)
	if err := l.readMaps(o.MapsOptional); err != nil {
		return nil, err
	}
	l.load(o.Obs)
	if err := file.Err(); err != nil {
		return nil, err
	}
	l.m.origin = origin{l.top, l.trees, l.homes}
	return l.m, nil
}

// notAModel gives one mistake for a file that is something else altogether.
func notAModel(path string, file *yamlfile.File) error {
	e := &mistake.Error{File: path, Hint: "a model has signal:, observation: and prior: blocks; fpf init lists examples"}
	switch root := file.Root; {
	case root.Kind == yamlfile.Null:
		e.Message = "the file is empty"
	case root.Kind != yamlfile.Map:
		e.Message = "this is not a model"
		if ext := strings.ToLower(filepath.Ext(path)); ext == ".csv" || ext == ".tsv" {
			e.Hint = "give the model first, and the data with --obs"
		}
	case root.Get("model") != nil && root.Get("signal") == nil && root.Get("prior") == nil:
		e.Message, e.Hint = "this is a sweep file, not a model", "run it with fpf sweep"
	default:
		return nil
	}
	return mistake.List{e}
}

// laterVersion refuses a later format before anything else is read, since its keys may mean something else.
func laterVersion(file *yamlfile.File) error {
	n := file.Root.Get("version")
	if n == nil {
		return nil
	}
	if v, err := strconv.ParseFloat(n.Text, 64); err != nil || !(v > Version) {
		return nil
	}
	file.Fail(n, "get a newer fpf", "the model is of version %.20s, and this fpf reads version %d", n.Text, Version)
	return file.Err()
}

type (
	node   = yamlfile.Node
	fields = map[string]yamlfile.Pair
)

func newMap() *node { return &node{Kind: yamlfile.Map} }

// loader builds one model. It goes on after a mistake, with nil or a default in the place of what was faulty.
type loader struct {
	*yamlfile.File
	m     *Model
	scope *expr.Scope
	top   fields

	names map[string]declaration // all that formulas may use
	trees map[*node]*expr.Syntax // each formula is parsed once, however many elements share it
	homes map[*expr.Source]*node // where each was written

	symbols []Unknown // those that stay unknown in the formulas

	signal       []*group
	observations []*group
	draws        []*node
	drawsMade    int   // how many of the draws the formula being read may use
	ownMotion    []int // for each state, the motion that is its alone, or one of the values below
	reading      int   // the observation whose loglik is being read, or noReading
	indexed      []indexed
}

func newLoader(file *yamlfile.File, m *Model) *loader {
	m.written = newMap()
	return &loader{
		File: file, m: m, scope: expr.NewScope(), reading: noReading,
		names: map[string]declaration{}, trees: map[*node]*expr.Syntax{}, homes: map[*expr.Source]*node{},
	}
}

const (
	noMotion     = -1
	namedMotions = -2
	noReading    = -1
)

func (l *loader) load(obs []string) {
	l.readHeader()
	l.readProblem()
	l.readData(obs)
	l.readSettings()
	l.readUnknowns()
	l.checkNewNames()
}

// readProblem fills the model's Problem. Bind calls it again for each set of values, so it must open no file.
func (l *loader) readProblem() {
	l.declareMaps()
	l.readParams()
	l.declareStates()
	l.declareDraws()
	l.declareInputs()
	l.declareObservations()
	l.declareReadings()
	l.readLets()
	l.readSignal()
	l.readTicks()
	l.readJumps()
	l.readObservations()
	l.readResets()
	l.beforeReadings(l.readPriors)
	l.readCorrelation()
	l.beforeReadings(l.readScans)
	l.readReports()
	l.m.Inputs, l.m.lasts = l.scope.InputNames(), l.scope.Lasts()
	l.findIndices()
	l.findSeparate()
}

func (l *loader) readHeader() {
	base := filepath.Base(l.m.Path)
	l.m.Name = strings.TrimSuffix(base, filepath.Ext(base))
	if n := l.top["name"].Value; n != nil && l.isScalar(n, "name", "text") {
		l.m.Name = n.Text
	}
	if n := l.top["version"].Value; n != nil {
		if v, err := strconv.ParseFloat(n.Text, 64); err != nil || v != Version {
			l.Fail(n, "", "version must be %d, not %s", Version, n.Describe())
		}
	}
}

// block returns a block's entries by key, and reports those that it should not have.
func (l *loader) block(n *node, what string, keys []key) fields {
	if n == nil {
		return nil
	}
	known := keyNames(keys)
	return l.Fields(n, what, yamlfile.Keys{Known: known, Hint: func(name string) string { return keyHint(name, known) }})
}

// required returns the entries of a top-level block that no model can do without.
func (l *loader) required(name, example string) []yamlfile.Pair {
	p, given := l.top[name]
	pairs := l.Pairs(p.Value, name)
	switch {
	case !given:
		l.Fail(l.Root, "for example, "+example, "the model has no %s: block", name)
	case len(pairs) == 0 && (p.Value.Kind == yamlfile.Null || p.Value.Kind == yamlfile.Map):
		l.Fail(p.Key, "indent its entries below it, or write "+example, "%s is empty", name)
	}
	return pairs
}

// checkNewNames catches a misspelt --set params.NAME, which would otherwise define a name and change nothing.
func (l *loader) checkNewNames() {
	if l.Count() > 0 {
		return
	}
	for _, block := range []string{"params", "let"} {
		pairs := l.Pairs(l.top[block].Value, block)
		for _, p := range pairs {
			if p.Key.FromFlag() && !l.scope.Used(p.Key.Text) {
				known := slices.DeleteFunc(pairNames(pairs), func(name string) bool { return name == p.Key.Text })
				l.Fail(p.Key, mistake.Suggest(p.Key.Text, known), "the model has no %s in %s, and no formula uses it", mistake.Quote(p.Key.Text), block)
			}
		}
	}
}

func pairNames(pairs []yamlfile.Pair) []string {
	names := make([]string, len(pairs))
	for k, p := range pairs {
		names[k] = p.Key.Text
	}
	return names
}
