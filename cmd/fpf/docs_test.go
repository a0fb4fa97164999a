package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

const repository = "../.."

var (
	// fenced matches a code block, with the line that introduces it, its language and its content.
	fenced = regexp.MustCompile("(?m)^(?:([^`\n].*)\n\n)?```(.*)\n((?s:.*?))^```$")
	// fileName matches the end of a line that introduces a file's content.
	fileName = regexp.MustCompile("`([^`]+)`:$")
)

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

// TestShownCommandsWork follows each page as a reader would, in an empty folder. It runs the sh blocks,
// looks for each text block in the output of the command before it, and saves the other blocks as files.
func TestShownCommandsWork(t *testing.T) {
	t.Parallel()
	for _, page := range []string{"README.md", "docs/tutorial.md"} {
		t.Run(page, func(t *testing.T) {
			t.Parallel()
			followPage(t, page)
		})
	}
}

// TestScriptingRecipesWork needs Python and R, so it runs only where ".ci/run recipes" has seen to them.
func TestScriptingRecipesWork(t *testing.T) {
	if os.Getenv("RECIPE_TOOLS") == "" {
		t.Skip("run it with .ci/run recipes")
	}
	followPage(t, "docs/scripting.md")
}

// followPage returns the folder in which the page's commands ran.
func followPage(t *testing.T, page string) string {
	dir, output, commands := t.TempDir(), "", 0
	for _, block := range fenced.FindAllStringSubmatch(readText(t, filepath.Join(repository, page)), -1) {
		switch introduction, language, content := block[1], block[2], block[3]; language {
		case "sh":
			for line := range strings.Lines(content) {
				output = runShown(t, dir, strings.TrimSpace(line))
				commands++
			}
		case "text":
			if !strings.Contains(output, content) {
				t.Errorf("the page shows\n%s\nbut the command prints\n%s", content, output)
			}
		default:
			saveShown(t, dir, introduction, content)
		}
	}
	if commands == 0 {
		t.Error("found no commands")
	}
	return dir
}

func saveShown(t *testing.T, dir, introduction, content string) {
	t.Helper()
	name := fileName.FindStringSubmatch(introduction)
	if name == nil {
		t.Fatalf("this block is not sh or text, and the line before it does not end with a file's name and a colon:\n%s", content)
	}
	if err := os.WriteFile(filepath.Join(dir, name[1]), []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

// runShown runs one line, which must succeed unless its comment is "exits with STATUS".
func runShown(t *testing.T, dir, line string) (output string) {
	t.Helper()
	command, comment, _ := strings.Cut(line, "# ")
	want, fails := strings.CutPrefix(comment, "exits with ")
	if !fails {
		want = "0"
	}
	args := strings.Fields(command)
	if len(args) < 2 || strings.ContainsAny(command, `'"\|<>&;$*()`) {
		t.Fatalf("%q is not a plain command with arguments", line)
	}
	if args[0] == "go" && args[1] == "test" {
		args[1] = "list" // the tests cannot run themselves, but their packages must exist
	}
	cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
	cmd.Dir = dir
	if args[0] == "go" { // it works in the clone, but must leave nothing there or in the user's folders
		cmd.Dir = repository
		cmd.Env = append(os.Environ(), "GOBIN="+dir, "FPF_OUT="+filepath.Join(dir, "from-clone"), "GOFLAGS=-buildvcs=false")
	}
	printed, err := cmd.CombinedOutput()
	if strconv.Itoa(cmd.ProcessState.ExitCode()) != want {
		t.Fatalf("%s\nended with %v, want status %s\n%s", line, err, want, printed)
	}
	return string(printed)
}
