package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/yamlfile"
)

// modelFlags are the flags that change a model from the command line.
type modelFlags struct {
	set []string // KEY.PATH=VALUE, in the order given, so that the last one wins
	obs []string

	stdin func() ([]byte, error) // reads a model from standard input, once
}

// add adds --set, --seed and --obs, for a command whose one argument is a model file.
func (f *modelFlags) add(cmd *cobra.Command) {
	f.stdin = sync.OnceValues(func() ([]byte, error) { return io.ReadAll(io.LimitReader(cmd.InOrStdin(), yamlfile.MaxSize+1)) })
	flags := cmd.Flags()
	flags.Var(override{f, ""}, "set", "override a key of the model, as `KEY.PATH=VALUE`; may repeat")
	flags.Var(override{f, "seed="}, "seed", "short for --set seed=`N`")
	flags.StringArrayVar(&f.obs, "obs", nil, "data `FILE` in place of the model's, or - for standard input; may repeat")
	cmd.ValidArgsFunction = cobra.FixedCompletions([]string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt)
}

// addFilter adds --particles, --tolerance and --method.
func (f *modelFlags) addFilter(cmd *cobra.Command) {
	var methods []string
	for _, method := range model.Methods {
		methods = append(methods, string(method))
	}
	cmd.Flags().Var(override{f, "filter.particles="}, "particles", "short for --set filter.particles=`N`")
	cmd.Flags().Var(override{f, "filter.tolerance="}, "tolerance", "short for --set filter.tolerance=`SDS`: find the particles that bring the error under this")
	cmd.Flags().Var(override{f, "filter.method="}, "method", "short for --set filter.method=`NAME`: "+strings.Join(methods, ", "))
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("method", cobra.FixedCompletions(methods, cobra.ShellCompDirectiveNoFileComp)))
}

func (f *modelFlags) options() model.Options {
	return model.Options{Set: f.set, Obs: f.obs, Stdin: f.stdin}
}

func (f *modelFlags) load(path string) (*model.Model, error) { return model.Load(path, f.options()) }

// override is a flag that adds to modelFlags.set. The model's parser checks the value.
type override struct {
	flags  *modelFlags
	prefix string
}

func (o override) Set(value string) error {
	o.flags.set = append(o.flags.set, o.prefix+value)
	return nil
}

func (override) String() string { return "" }
func (override) Type() string   { return "value" }

// switchOverride is an override that needs no value.
type switchOverride struct{ override }

func (switchOverride) Type() string { return "bool" }

// oneModel is the argument check of a command that takes a model file.
func oneModel(_ *cobra.Command, args []string) error {
	switch len(args) {
	case 0:
		return errors.New("name a model file; fpf init lists examples to start from")
	case 1:
		return nil
	}
	return fmt.Errorf("one model file is wanted, and %q is a second; data goes after --obs, one file each time", args[1])
}

// defaultFolder is out/ and the model file's stem.
func defaultFolder(modelPath string) string {
	name := filepath.Base(modelPath)
	if modelPath == "-" {
		name = "stdin"
	}
	if stem := strings.TrimSuffix(name, filepath.Ext(name)); strings.Trim(stem, ".") != "" {
		name = stem
	}
	return filepath.Join("out", name)
}
