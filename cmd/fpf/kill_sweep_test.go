package main

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestSweepOutlivesTwentyKills(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	for name, text := range map[string]string{
		"m.yaml": "signal:\n  x: {drift: x*(1 - x^2), noise: 0.5}\nobservation:\n  z: {h: x, noise: 0.7}\nprior:\n  x: normal(0, 1)\ntime: {end: 1, step: 0.02}\n",
		"s.yaml": "model: m.yaml\ngrid:\n  filter.particles: [50, 200]\nseeds: 4\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	command := func(line string) *exec.Cmd {
		cmd := exec.Command("fpf", strings.Fields(line)...)
		cmd.Dir = dir
		return cmd
	}
	finish := func(line string) {
		t.Helper()
		if text, err := command(line).CombinedOutput(); err != nil {
			t.Fatalf("fpf %s: %v\n%s", line, err, text)
		}
	}
	const sweep = "sweep s.yaml --keep --threads 2 --out "
	began := time.Now()
	finish(sweep + "whole")
	span := time.Since(began)

	random := rand.New(rand.NewPCG(20, 1))
	for kills := 0; kills < 20; {
		cmd := command(sweep + "cut")
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		time.Sleep(time.Duration(random.Float64() * random.Float64() * float64(span)))
		_ = cmd.Process.Kill() // it may have ended, which Wait tells
		if cmd.Wait() == nil {
			span /= 2
		} else {
			kills++
		}
		finish(sweep + "cut")
		finish("diff whole cut --rtol 0 --atol 0")
		if err := os.RemoveAll(filepath.Join(dir, "cut")); err != nil {
			t.Fatal(err)
		}
	}
}
