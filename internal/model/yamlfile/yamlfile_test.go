package yamlfile

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"example.com/fpf/internal/message/mistake"
)

// outcome is the tree on one line, or the mistakes.
func outcome(text string, set ...string) string {
	f, err := Parse("f.yaml", []byte(text))
	if err == nil {
		for _, assignment := range set {
			f.Set(assignment)
		}
		err = f.Err()
	}
	if err != nil {
		return err.Error()
	}
	return f.Root.Inline()
}

func encoded(t *testing.T, code encoding.Encoding, text string) string {
	t.Helper()
	raw, err := code.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return raw
}

func TestResavedFilesReadTheSame(t *testing.T) {
	const text = "# Zürich\nname: Zürich\na:\n  b: 1 + x # a comment\n\n  c: [y, no]\n"
	const want = `{name: "Zürich", a: {b: 1 + x, c: [y, no]}}`
	for form, raw := range map[string]string{
		"plain":               text,
		"byte-order mark":     "\ufeff" + text,
		"CRLF":                strings.ReplaceAll(text, "\n", "\r\n"),
		"CR":                  strings.ReplaceAll(text, "\n", "\r"),
		"no last line end":    strings.TrimSpace(text),
		"DOS end of file":     text + "\x1a",
		"document marks":      "---\n" + text + "...\n---\n",
		"non-breaking spaces": strings.ReplaceAll(text, " ", "\u00a0"),
		"zero-width spaces":   strings.ReplaceAll(text, ":", "\u200b:"),
		"harmless tabs":       strings.ReplaceAll(strings.ReplaceAll(text, "\n\n", "\n\t\n\t# note\n"), ": ", ":\t"),
		"Windows-1252":        encoded(t, charmap.Windows1252, text),
		"UTF-16LE":            encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), text),
		"UTF-16BE":            encoded(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), text),
		"UTF-16LE, no mark":   encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), text),
		"UTF-16BE, no mark":   encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), text),
		"UTF-32LE":            encoded(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), text),
		"UTF-32BE":            encoded(t, utf32.UTF32(utf32.BigEndian, utf32.UseBOM), text),
	} {
		if got := outcome(raw); got != want {
			t.Errorf("%s: %s", form, got)
		}
	}
}

func TestAliasesAndMerges(t *testing.T) {
	got := outcome("a: &a {p: 1, q: 2}\nb: &b {q: 3, r: 4}\nc:\n  <<: [*a, *b]\n  p: 5\nd: *a\n", "d.p=6")
	if want := "{a: {p: 1, q: 2}, b: {q: 3, r: 4}, c: {q: 2, r: 4, p: 5}, d: {p: 6, q: 2}}"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestMistakesNameTheirLineAndCause(t *testing.T) {
	laughs := "a0: &a0 [x, x]\n"
	for k := 1; k < 60; k++ {
		laughs += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", k, k-1)
	}
	for text, want := range map[string]string{
		"a:\n\tb: 1\n":                   "f.yaml:2:1: the line is indented with a tab",
		"a:\n  b:\n    c: 1\n   d: 2\n":  "f.yaml:4:4: this line does not fit",
		"a:\n  b: 1\n  c:2\n":            "f.yaml:3:4: a space must follow",
		"a:\n  b\n    c: 2\n":            "f.yaml:2:3: a colon is missing",
		"a: 1\nb = 2\n":                  "f.yaml:2:3: YAML has a colon here",
		"a: 1\nb: c: 2\n":                "f.yaml:2:5: a line can hold only one key",
		"a: {b: 1\nc: 2\n":               "f.yaml:1:4: this { is never closed",
		"z: 0\na: {b: 1 c: 2}\n":         "f.yaml:2:10: a comma is missing",
		"a: {b:1}\n":                     `f.yaml:1:5: YAML reads "b:1" as one word`,
		"a: {b: 0,5, c: 1}\n":            "f.yaml:1:8: inside {...} a comma ends the value, so YAML splits this number",
		"a: {b: f(x, g(1, 1), 1)}\n":     `put it in quotes: "f(x, g(1, 1), 1)"`,
		"a: [0, min(x, 1)]\n":            `put it in quotes: "min(x, 1)"`,
		"a: {b: x[i]}\n":                 "f.yaml:1:9: inside {...} and [...] YAML takes a square bracket",
		"a: - x\n":                       "f.yaml:1:4: YAML takes a minus",
		"z: 0\na: %time\n":               "f.yaml:2:4: a value cannot begin",
		"a: “x”\n":                       "f.yaml:1:4: curly quotes",
		"z: 0\na: \"x\nb: 2\n":           "f.yaml:2:1: a quote is never closed",
		"a: \"C:\\Users\"\n":             "a backslash begins an escape",
		"a: !x 1\n":                      "as a tag",
		"a: 1\nb: 2\na: 3\n":             "f.yaml:3:1: the key \"a\" is given twice\na: 3\n^ the first is at f.yaml:1",
		"a: 1\n---\nb: 2\n":              "f.yaml:3:1: a second YAML document",
		"a: &a [*a]\n":                   "inside the value that it stands for",
		"a: {<<: 3}\n":                   "must be a block of keys",
		"[a]: 1\n":                       "a key must be a name",
		"a: 1\nb: \x07\n":                "f.yaml:2:4: the control character U+0007",
		"```yaml\na: 1\n```\n":           "f.yaml:1:1: this is a Markdown code fence",
		"{\\rtf1 a: 1}":                  "rich-text",
		laughs:                           "aliases copy more than the limit",
		strings.Repeat("[", 100_000):     "nested deeper",
		strings.Repeat("- ", 100) + "x":  "nested deeper",
		strings.Repeat("#", MaxSize+1):   "larger than the limit",
		strings.Repeat("a: 1\n", 10_000): "and at least 180 more mistakes",
	} {
		if got := outcome(text); !strings.Contains(got, want) || len(got) > 2000 {
			t.Errorf("%.40q gave\n%.500s\nwant %s", text, got, want)
		}
	}
}

func TestCaretsFollowQuotesAndFolding(t *testing.T) {
	for text, want := range map[string]string{
		"é: σ + bad": "1:8", "a: 'it''s + bad'": "1:13", `a: "\"x + bad"`: "1:11", "a: b +\n   bad": "2:4",
		"a: > # bad\n  b +\n\n  2*bad\n": "4:5", "a: {b: &c 1 + bad}": "1:15",
	} {
		f, err := Parse("f", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		n := f.Root
		for n.Kind == Map {
			n = n.Pairs[0].Value
		}
		at := strings.Index(n.Text, "bad")
		if f.FailWithin(n, at, at+3, "", "here"); !strings.HasPrefix(f.Err().Error(), "f:"+want+": here") {
			t.Errorf("%q: %v, want %s", text, f.Err(), want)
		}
	}
}

func TestSet(t *testing.T) {
	const text = "a: {b: 1}\nl: [{f: x}]\n"
	for assignment, want := range map[string]string{
		"a.b=f(x, 1) # y": `{a: {b: "f(x, 1) # y"}, l: [{f: x}]}`,
		"a.b=x == 1":      `{a: {b: "x == 1"}, l: [{f: x}]}`,
		"a.b=[1, '2']":    "{a: {b: [1, 2]}, l: [{f: x}]}",
		"a.b=":            "{a: {}, l: [{f: x}]}",
		"c.d.0.e=2":       "{a: {b: 1}, l: [{f: x}], c: {d: [{e: 2}]}}",
		"l[0].f=y":        "{a: {b: 1}, l: [{f: y}]}",
		"l.1=z":           "{a: {b: 1}, l: [{f: x}, z]}",
		"l.0=null":        "{a: {b: 1}, l: []}",
		"l.2=z":           "--set: this is a list of 1, and has no item \"2\"\nl.2=z\n  ^ items count from 0, as in data.0.file",
		"a.b.c=1":         "--set: cannot set \"c\" inside \"1\", which is a single value\na.b.c=1\n    ^ set the whole value instead",
		"a.b":             "--set: expected KEY.PATH=VALUE\na.b\n^^^ for example, filter.particles=1000",
		"a.b=[1":          "--set: this [ is never closed\na.b=[1\n    ^",
	} {
		if got := outcome(text, assignment); got != want {
			t.Errorf("%s gave\n%s\nwant\n%s", assignment, got, want)
		}
	}
}

func TestAMisspeltKeyMakesOneMistakeAndKeepsItsValue(t *testing.T) {
	f, err := Parse("f", []byte("nosie: 1\nzzz: 2\ndrift: ~\n"))
	if err != nil {
		t.Fatal(err)
	}
	fields := f.Fields(f.Root, "x", Keys{Known: []string{"drift", "noise"}})
	said := f.Err().Error()
	if len(fields) != 1 || fields["noise"].Value.Text != "1" || !strings.Contains(said, `did you mean "noise"?`) || !strings.Contains(said, "the keys are drift, noise") {
		t.Errorf("fields %v, mistakes %s", fields, said)
	}
}

func TestWrittenTextReadsBackExactly(t *testing.T) {
	for _, text := range []string{
		"", " ", "x ", "null", "Null", "~", "-", "- x", "-x", "---", "...", "a: b", "a #b", "f(x, 1)", "x[i]", "%t", "*x", "<<",
		"it's \"so\"", "line\nbreak\t", "\u00a0\u200b\u2028", "“x”", "C:\\x", "1e-09", "日本",
	} {
		inner := &Node{Kind: Map}
		inner.Put(text, &Node{Kind: List, Items: []*Node{Text(text), Text("b")}})
		root := &Node{Kind: Map}
		root.Put(text, Text(text))
		root.Put("list", &Node{Kind: List, Items: []*Node{inner, inner}})
		if got := outcome(string(Write(root))); got != root.Inline() {
			t.Errorf("%q was written as\n%s\nand read as %s", text, Write(root), got)
		}
	}
}

func TestAnUnreadableFileIsAMistake(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{dir, filepath.Join(dir, "none.yaml")} {
		if _, err := Read(path); !mistake.Is(err) || !strings.HasPrefix(err.Error(), path+": cannot read") {
			t.Errorf("%s: %v", path, err)
		}
	}
}
