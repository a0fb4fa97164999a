package configs_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/fpf/configs"
	"example.com/fpf/internal/model"
)

func TestEveryExampleLoadsAndBringsItsData(t *testing.T) {
	for _, e := range configs.All() {
		m, err := model.Parse(e.Files[0].Name, e.Files[0].Content, model.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if !strings.HasPrefix(string(e.Files[0].Content), "# "+e.Summary) || !strings.HasSuffix(e.Summary, ".") {
			t.Errorf("%s should open with a sentence on one line, not %q", e.Name, e.Summary)
		}
		for _, d := range m.Data {
			if !slices.ContainsFunc(e.Files, func(f configs.File) bool { return f.Name == filepath.ToSlash(d.File) }) {
				t.Errorf("%s does not bring %s", e.Name, d.File)
			}
		}
		if len(m.Data) == 0 && !m.Time.End.Set {
			t.Errorf("%s has neither data nor an end to simulate to", e.Name)
		}
	}
}

func TestGet(t *testing.T) {
	if e, ok := configs.Get("nile"); !ok || len(e.Files) != 2 || e.Files[1].Name != "nile.csv" {
		t.Errorf("nile is %v, %v", e.Name, ok)
	}
	if _, ok := configs.Get("../configs/nile"); ok {
		t.Error("a path was taken for an example")
	}
}
