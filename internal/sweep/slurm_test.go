package sweep

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"example.com/fpf/internal/message/mistake"
)

func TestScriptPassesNamesAsText(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("no POSIX shell")
	}
	project(t, wellPlan)
	here, err := os.Getwd()
	check(t, err)
	const name = "it's \"$(touch x)\" `touch x` 5%j; *"
	program := filepath.Join(here, name+".sh")
	check(t, os.WriteFile(program, []byte("#!/bin/sh\nprintf '%s\\n' \"$@\"\n"), 0o777))
	jobs, err := open(t, Options{Dir: name}).ForSlurm(Slurm{Program: program, Cores: 4, Time: "30", AtOnce: 2})
	check(t, err)
	for _, want := range []string{"--array=1-3%2\n", "--cpus-per-task=4\n", "--time=30\n", `\" ` + "`touch x` 5%%j; */slurm/%A_%a.log\"\n"} {
		if !strings.Contains(jobs.Script(), want) {
			t.Errorf("no %q in:\n%s", want, jobs.Script())
		}
	}

	shell := exec.Command("sh", "-c", jobs.Script())
	shell.Env = []string{"SLURM_ARRAY_TASK_ID=2"}
	got, err := shell.Output()
	check(t, err)
	want := []string{"sweep", filepath.Join(here, "sweep.yaml"), "--out", filepath.Join(here, name), "--shard", "2/3", "--threads", "1", ""}
	if string(got) != strings.Join(want, "\n") {
		t.Errorf("the program got:\n%s", got)
	}
}

func TestOnlyUnfinishedShardsAreSubmitted(t *testing.T) {
	project(t, wellPlan)
	for _, index := range []int{3, 5} {
		check(t, open(t, Options{Dir: "out", Shard: Shard{index, 6}}).RunShard(t.Context()))
	}
	jobs, err := open(t, Options{Dir: "out"}).ForSlurm(Slurm{Cores: 1, Tasks: 6})
	check(t, err)
	if !strings.Contains(jobs.Script(), "--array=1-2,4,6\n") {
		t.Error(jobs.Script())
	}
}

func TestOptionsThatWouldBreakTheScriptAreRefused(t *testing.T) {
	project(t, wellPlan)
	s := open(t, Options{Dir: "out"})
	for _, c := range []Slurm{
		{Cores: 0},
		{Cores: 1, Partition: "a\necho"},
		{Cores: 1, Extra: []string{"-A lab"}},
		{Cores: 1, Extra: []string{"--array=1"}},
		{Cores: 1, Extra: []string{"--arr=1-2"}},
		{Cores: 1, Extra: []string{"--wr=true"}},
	} {
		if _, err := s.ForSlurm(c); !mistake.Is(err) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
