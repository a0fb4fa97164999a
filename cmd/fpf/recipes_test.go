package main

import (
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestRecipes uses the files in scripts/recipes as a user who copied them would.
func TestRecipes(t *testing.T) {
	recipes, err := filepath.Abs("../../scripts/recipes")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/recipes",
		RequireExplicitExec: true,
		Setup:               func(env *testscript.Env) error { env.Setenv("RECIPES", recipes); return nil },
	})
}
