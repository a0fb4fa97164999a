package model

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"example.com/fpf/configs"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/expr"
)

var update = flag.Bool("update", false, "write the JSON Schema from the key tables")

const (
	schemaPath = "../../schema/model.schema.json"
	docsPath   = "../../docs/model.md"
)

// schema is the part of JSON Schema, draft 7, that the model needs.
type schema struct {
	Schema      string             `json:"$schema,omitempty"`
	Ref         string             `json:"$ref,omitempty"`
	Title       string             `json:"title,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        string             `json:"type,omitempty"`
	Const       int                `json:"const,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Pattern     string             `json:"pattern,omitempty"`
	Minimum     *float64           `json:"minimum,omitempty"`
	Above       *float64           `json:"exclusiveMinimum,omitempty"`
	Maximum     *float64           `json:"maximum,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	Additional  any                `json:"additionalProperties,omitempty"` // false, or a schema
	Items       *schema            `json:"items,omitempty"`
	MinItems    int                `json:"minItems,omitempty"`
	MaxItems    int                `json:"maxItems,omitempty"`
	AnyOf       []*schema          `json:"anyOf,omitempty"`
	Definitions map[shape]*schema  `json:"definitions,omitempty"`
}

func ref(name shape) *schema           { return &schema{Ref: "#/definitions/" + string(name)} }
func typed(name string) *schema        { return &schema{Type: name} }
func anyOf(options ...*schema) *schema { return &schema{AnyOf: options} }
func listOf(item *schema) *schema      { return &schema{Type: "array", Items: item} }
func mapOf(value *schema) *schema      { return &schema{Type: "object", Additional: value} }
func orEmpty(s *schema) *schema        { return anyOf(s, typed("null")) }
func oneOrList(item *schema) *schema   { return anyOf(item, listOf(item)) }

// anyCase matches words as the parser does. The patterns of JSON Schema have no flag for that.
func anyCase(words ...string) *schema {
	letters := regexp.MustCompile("[a-z]").ReplaceAllStringFunc(strings.Join(words, "|"), func(letter string) string {
		return "[" + letter + strings.ToUpper(letter) + "]"
	})
	return &schema{Type: "string", Pattern: "^(" + letters + ")$"}
}

func within(valid interval, whole bool) *schema {
	s := &schema{Type: "number", Minimum: &valid.lo}
	if whole {
		s.Type = "integer"
	}
	if valid.lo == aboveZero.lo {
		s.Minimum, s.Above = nil, new(float64)
	}
	if valid.hi < 1e18 {
		s.Maximum = &valid.hi
	}
	return s
}

func blockOf(keys []key, required ...string) *schema {
	block := &schema{Type: "object", Properties: map[string]*schema{}, Additional: false, Required: required}
	for _, k := range keys {
		value := &schema{Description: k.help}
		if k.words != nil {
			value.AnyOf = append(value.AnyOf, &schema{Enum: k.words}, anyCase(k.words...))
		}
		if k.valid != nil {
			value.AnyOf = append(value.AnyOf, within(*k.valid, k.whole), typed("string"))
		} else if k.shape != "" {
			value.AnyOf = append(value.AnyOf, ref(k.shape))
		}
		block.Properties[k.name] = value
	}
	return block
}

func modelSchema() *schema {
	observation := &schema{}
	for _, kind := range kinds {
		var keys []key
		for _, k := range observationKeys {
			if k.name == kind.key || slices.Contains(kind.others, k.name) {
				keys = append(keys, k)
			}
		}
		observation.AnyOf = append(observation.AnyOf, blockOf(keys, kind.key))
	}
	observation.AnyOf[0].Required = append(observation.AnyOf[0].Required, "noise")
	scalar := anyOf(typed("number"), typed("string"))
	root := blockOf(topKeys, "signal", "observation", "prior")
	root.Schema, root.Title = "http://json-schema.org/draft-07/schema#", "fpf model"
	root.Definitions = map[shape]*schema{
		"version": {Const: Version}, "number": scalar, "formula": scalar, "text": scalar,
		"switch":       anyOf(typed("boolean"), anyCase("true", "false", "yes", "no", "on", "off")),
		"character":    {Type: "string", Pattern: `^(.|\\t)$`},
		"numbers":      listOf(ref("number")),
		"basis":        listOf(ref("formula")),
		"texts":        oneOrList(orEmpty(ref("text"))),
		"inputs":       orEmpty(anyOf(oneOrList(typed("string")), mapOf(orEmpty(blockOf(inputKeys))))),
		"levels":       {Type: "array", Items: anyOf(ref("text"), typed("boolean")), MinItems: 1},
		"scans":        orEmpty(mapOf(blockOf(scanKeys, "detected", "clutter", "over"))),
		"bounds":       {Type: "array", Items: ref("number"), MinItems: 2, MaxItems: 2},
		"params":       orEmpty(mapOf(anyOf(ref("param"), mapOf(ref("param"))))),
		"param":        anyOf(ref("number"), ref("numbers"), listOf(ref("numbers"))),
		"fit":          orEmpty(mapOf(orEmpty(blockOf(unknownKeys)))),
		"formulas":     orEmpty(mapOf(ref("formula"))),
		"where":        mapOf(oneOrList(orEmpty(anyOf(ref("text"), typed("boolean"))))),
		"columns":      mapOf(ref("text")),
		"noise":        anyOf(ref("formula"), mapOf(ref("formula"))),
		"signal":       mapOf(orEmpty(blockOf(stateKeys))),
		"jumps":        orEmpty(mapOf(anyOf(blockOf([]key{jumpKeys[0], jumpKeys[2]}, "rate", "set"), blockOf(jumpKeys[1:], "at", "set")))),
		"observations": mapOf(observation),
		"correlation":  orEmpty(mapOf(mapOf(ref("number")))),
		"prior":        anyOf(typed("string"), mapOf(oneOrList(ref("formula")))),
		"time":         orEmpty(blockOf(new(Time).keys())),
		"table":        orEmpty(blockOf(new(DataFile).keys())),
		"file":         anyOf(typed("string"), blockOf(append(new(DataFile).keys(), fileKey), fileKey.name)),
		"data":         orEmpty(oneOrList(ref("file"))),
		"filter":       orEmpty(blockOf(new(Filter).keys())),
		"output":       orEmpty(blockOf(new(Output).keys())),
	}
	return root
}

func TestSchemaFollowsTheKeyTables(t *testing.T) {
	want, err := json.MarshalIndent(modelSchema(), "", "  ")
	if err != nil {
		t.Fatal(err)
	}
	want = append(want, '\n')
	if *update {
		if err := os.WriteFile(schemaPath, want, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := os.ReadFile(schemaPath); err != nil || !bytes.Equal(bytes.ReplaceAll(got, []byte("\r"), nil), want) {
		t.Errorf("%s is out of date (%v): run go test ./internal/model -update", schemaPath, err)
	}
}

// validate reads YAML as an editor does, with the library's own types, and checks it against the schema.
func validate(t *testing.T, s *jsonschema.Schema, text []byte) error {
	t.Helper()
	var document any
	if err := yaml.Unmarshal(bytes.ReplaceAll(text, []byte(".inf"), []byte("inf")), &document); err != nil { // JSON has no infinity
		t.Fatal(err)
	}
	asJSON, err := json.Marshal(document)
	if err != nil {
		t.Fatal(err)
	}
	instance, err := jsonschema.UnmarshalJSON(bytes.NewReader(asJSON))
	if err != nil {
		t.Fatal(err)
	}
	return s.Validate(instance)
}

func TestSchemaAndParserAgree(t *testing.T) {
	s, err := jsonschema.NewCompiler().Compile(schemaPath)
	if err != nil {
		t.Fatal(err)
	}
	good := []string{simple, everything, simple + "filter: {method: Kalman, epsilon: AUTO, safeguards: No, particles: 2*50}\n"}
	for _, e := range configs.All() {
		good = append(good, string(e.Files[0].Content))
	}
	for _, text := range good {
		for _, form := range [][]byte{[]byte(text), mustParse(t, text).YAML(".")} {
			if err := validate(t, s, form); err != nil {
				t.Errorf("%s\n%v", form, err)
			}
		}
	}
	for _, change := range [][2]string{
		{"drift", "drfit"}, {"h: x", "rate: x"}, {"    noise: 0.7\n", ""}, {"prior", "let"}, {"step", "scheme"},
		{"drift: -x", "bounds: [0]"}, {"time:", "filter: {method: best}\ntime:"}, {"time:", "version: 2\ntime:"}, {"time:", "data: [{time: t}]\ntime:"},
		{"time:", "filter: {particles: 1}\ntime:"}, {"time:", "filter: {particles: 2.5}\ntime:"}, {"time:", "filter: {epsilon: 0}\ntime:"}, {"time:", "filter: {jitter: 2}\ntime:"},
	} {
		text := strings.Replace(simple, change[0], change[1], 1)
		if len(mistakes(t, text)) == 0 || validate(t, s, []byte(text)) == nil {
			t.Errorf("the parser and the schema should both refuse\n%s", text)
		}
	}
}

func TestTheReferenceNamesEveryKeyAndItsModelsLoad(t *testing.T) {
	page, err := os.ReadFile(docsPath)
	if err != nil {
		t.Fatal(err)
	}
	dataPage, err := os.ReadFile(strings.Replace(docsPath, "model.md", "data.md", 1)) // has the keys of a data file
	if err != nil {
		t.Fatal(err)
	}
	pages, names := slices.Concat(page, dataPage), append(expr.Functions(), dist.Names()...)
	for _, keys := range [][]key{topKeys, unknownKeys, stateKeys, inputKeys, scanKeys, jumpKeys, observationKeys, new(Time).keys(), new(Filter).keys(), new(Output).keys(), new(DataFile).keys()} {
		for _, k := range keys {
			names = append(append(names, k.name), k.words...)
		}
	}
	for _, name := range names {
		if !regexp.MustCompile("`(?:[^`\n]* )?" + name + "[`(: ]").Match(pages) {
			t.Errorf("%s does not mention %s", docsPath, name)
		}
	}
	for _, block := range regexp.MustCompile("(?s)```yaml\r?\n(.*?)```").FindAllSubmatch(page, -1) {
		if bytes.Contains(block[1], []byte("prior:")) && bytes.Contains(block[1], []byte("observation:")) {
			mustParse(t, string(block[1]))
		}
	}
}
