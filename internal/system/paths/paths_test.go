//go:build unix

package paths

import (
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The system itself is the truth: whatever it finds at a path, it must find at each form of that path.
func TestEveryFormNamesTheSameFile(t *testing.T) {
	t.Chdir(t.TempDir())
	top, _ := os.Getwd()
	err := errors.Join(os.MkdirAll("a/a/a", 0o777), os.Symlink("a/a", "near"), os.Symlink(top+"/a/a/a", "a/far"), os.Symlink("../..", "a/a/near"))
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(filepath.Join(top, "near"))
	random, words, found := rand.New(rand.NewPCG(1, 2)), []string{"a", "near", "far", "..", "..", "."}, 0
	for range 2000 {
		parts := make([]string, 2+random.IntN(4))
		for i := range parts {
			parts[i] = words[random.IntN(len(words))]
		}
		path := strings.Join(parts, "/")
		want, err := os.Stat(path)
		if err != nil {
			continue
		}
		found++
		whole, _ := Abs(path)
		for _, form := range []string{Clean(path), whole, Real(path), Beside(parts[0]+"/m.yaml", strings.Join(parts[1:], "/"))} {
			if got, err := os.Stat(form); err != nil || !os.SameFile(got, want) {
				t.Fatalf("%s became %s (%v)", path, form, err)
			}
		}
	}
	if found < 200 {
		t.Errorf("only %d paths led anywhere", found)
	}
}

func TestOnlyALoneTildeIsHome(t *testing.T) {
	t.Setenv("HOME", "/h")
	for path, want := range map[string]string{"~": "/h", "~/x": "/h/x", "~x": "~x", "a/~": "a/~"} {
		if got, err := ExpandHome(path); got != want || err != nil {
			t.Errorf("%s became %s (%v)", path, got, err)
		}
	}
}
