package model

import (
	"bytes"
	"testing"
)

func TestVersionDirectiveAndLetterCaseChangeNothing(t *testing.T) {
	const problem = "signal: {x: {noise: 1}}\nprior: {x: 0}\n"
	saved := func(text string) []byte {
		m, err := Parse("m.yaml", []byte(text), Options{})
		if err != nil {
			t.Fatal(err)
		}
		return m.YAML(".")
	}
	want := saved(problem + "observation: {y: {h: x, noise: 1, values: rate}}\ntime: {step: 1, unit: day}\n" +
		"filter: {method: enkf, epsilon: auto}\noutput: {particles: none}\ntable: {separator: tab, date_order: dmy}\n")
	got := saved("# a model\n%YAML 1.2\n---\n" + problem + "observation: {y: {h: x, noise: 1, values: Rate}}\ntime: {step: 1, unit: Day}\n" +
		"filter: {method: EnKF, epsilon: AUTO}\noutput: {particles: None}\ntable: {separator: Tab, date_order: DMY}\n")
	if !bytes.EqualFold(got, want) {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	m, err := Parse("m.yaml", []byte(problem+"params: {Auto: 0.5}\nobservation: {y: {sample: 'normal(x, 1)'}}\nfilter: {epsilon: Auto}\n"), Options{})
	if err != nil || m.Filter.Epsilon != 0.5 {
		t.Errorf("a param named Auto must win: %v", err)
	}
}
