//go:build unix

package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/fpf/internal/output"
)

const (
	simulatedModel = "signal: {x: {drift: x*(1 - x^2), noise: 0.5}}\nobservation: {z: {h: x, noise: 0.7}}\nprior: {x: 'normal(0, 1)'}\n" +
		"time: {end: 5, step: 0.01}\nfilter: {particles: 100}\n"
	sampledModel = "signal: {x: {noise: 1}}\nobservation: {y: {sample: 'normal(x, 1)'}}\nprior: {x: 'normal(0, 1)'}\nfilter: {particles: 50}\n"
)

// process is fpf run, at work on a model in a folder of its own.
type process struct {
	*exec.Cmd
	t      *testing.T
	stderr bytes.Buffer
	ended  chan struct{}
}

func newProcess(t *testing.T, model string, args ...string) *process {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "m.yaml"), []byte(model), 0o666); err != nil {
		t.Fatal(err)
	}
	p := &process{Cmd: exec.CommandContext(t.Context(), "fpf", append([]string{"run", "m.yaml"}, args...)...), t: t, ended: make(chan struct{})}
	p.Dir, p.Stderr = dir, &p.stderr
	return p
}

func (p *process) start() *process {
	p.t.Helper()
	if err := p.Start(); err != nil {
		p.t.Fatal(err)
	}
	go func() {
		_ = p.Wait() // the exit status is what is checked
		close(p.ended)
	}()
	return p
}

// await waits until a condition holds, or the process ends.
func (p *process) await(holds func() bool) {
	for !holds() {
		select {
		case <-p.ended:
			return
		case <-time.After(time.Millisecond):
		}
	}
}

func (p *process) exits(status int) {
	p.t.Helper()
	<-p.ended
	if p.ProcessState.ExitCode() != status {
		p.t.Fatalf("%v, want status %d:\n%s", p.ProcessState, status, &p.stderr)
	}
}

func tablesOf(dir string) (size int64, paths []string) {
	paths, _ = filepath.Glob(filepath.Join(dir, "*.csv"))
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			size += info.Size()
		}
	}
	return size, paths
}

func statusOf(dir string) output.Status {
	if s, err := output.ReadSummary(dir); err == nil {
		return s.Status
	}
	return ""
}

// Each kill comes when the folder has reached a seeded share of its final size, so the test assumes nothing about speed.
// The small shares fall before the first checkpoint, while the data is being simulated.
func TestTwentyKillsOfARun(t *testing.T) {
	t.Parallel()
	whole := t.TempDir()
	newProcess(t, simulatedModel, "--out", whole).start().exits(0)
	size, tables := tablesOf(whole)
	random, landed := rand.New(rand.NewPCG(20, 1)), 0
	for trial := range 20 {
		dir, share := filepath.Join(t.TempDir(), "out"), random.Float64()*float64(trial)/19
		p := newProcess(t, simulatedModel, "--out", dir, "--checkpoint-every", "3ms", "--threads", "1").start()
		p.await(func() bool {
			reached, paths := tablesOf(dir)
			return len(paths) > 0 && float64(reached) >= share*float64(size)
		})
		_ = p.Process.Signal([]os.Signal{syscall.SIGKILL, syscall.SIGKILL, syscall.SIGKILL, syscall.SIGTERM}[trial%4]) // it may have ended
		<-p.ended
		if reached, _ := tablesOf(dir); reached < size {
			landed++
			if statusOf(dir) != output.Interrupted {
				t.Errorf("kill %d left the status %q", trial, statusOf(dir))
			}
		}
		newProcess(t, simulatedModel, "--out", dir, "--resume", "--threads", "1").start().exits(0)
		for _, path := range tables {
			want, _ := os.ReadFile(path)
			if got, err := os.ReadFile(filepath.Join(dir, filepath.Base(path))); err != nil || !bytes.Equal(got, want) {
				t.Fatalf("after kill %d, at %.0f%%, %s differs (%v)", trial, 100*share, filepath.Base(path), err)
			}
		}
	}
	if landed == 0 {
		t.Error("every run ended before its kill")
	}
}

// pipes connects a process's standard input and output to the test, and starts it.
func (p *process) pipes() (stdin io.WriteCloser, stdout *os.File) {
	p.t.Helper()
	stdin, err := p.StdinPipe()
	if err != nil {
		p.t.Fatal(err)
	}
	stdout, end, err := os.Pipe()
	if err != nil {
		p.t.Fatal(err)
	}
	defer end.Close()
	p.t.Cleanup(func() { _ = stdout.Close() })
	p.Stdout = end
	p.start()
	return stdin, stdout
}

func TestEachLiveReadingIsAnsweredBeforeTheNext(t *testing.T) {
	t.Parallel()
	p := newProcess(t, sampledModel, "--obs", "-", "--out", "-")
	stdin, stdout := p.pipes()
	lines := bufio.NewScanner(stdout)
	fmt.Fprint(stdin, "t,y\n")
	for k := range 5 {
		fmt.Fprintf(stdin, "%d,0.5\n", k)
		if k == 0 {
			lines.Scan()
		}
		lines.Scan()
		if !strings.HasPrefix(lines.Text(), fmt.Sprint(k, ",")) {
			t.Fatalf("reading %d was answered with %q", k, lines.Text())
		}
	}
	// The reader goes away, as head does.
	_ = stdout.Close()
	fmt.Fprint(stdin, "9,0.5\n")
	p.exits(0)
	if p.stderr.Len() > 0 {
		t.Errorf("a closed pipe gave %q", &p.stderr)
	}
}

func TestASignalEndsAWaitForInput(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	p := newProcess(t, sampledModel, "--obs", "-", "--out", dir)
	stdin, _ := p.pipes()
	fmt.Fprint(stdin, "t,y\n1,0.5\n2,0.7\n")
	p.await(func() bool {
		text, _ := os.ReadFile(filepath.Join(dir, output.EstimatesFile))
		return bytes.Count(text, []byte("\n")) == 3
	})

	second := newProcess(t, simulatedModel, "--out", dir).start()
	second.exits(exitMistake)
	if !strings.Contains(second.stderr.String(), "another fpf") {
		t.Errorf("a second writer was told %q", &second.stderr)
	}

	if err := p.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	p.exits(exitInterrupted)
	if s, err := output.ReadSummary(dir); err != nil || s.Status != output.Interrupted || s.Rows != 2 {
		t.Errorf("run.json: %+v, %v", s, err)
	}
}
