package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"example.com/fpf/configs"
	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/system/paths"
)

func newInitCommand(s *settings) *cobra.Command {
	var dir string
	cmd := &cobra.Command{
		Use:   "init [EXAMPLE]",
		Short: "List the built-in examples, or write one out with its data",
		Example: `  fpf init
  fpf init nile && fpf run nile.yaml`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: configs.Names(),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listExamples(cmd.OutOrStdout())
			}
			example, ok := configs.Get(strings.TrimSuffix(args[0], ".yaml"))
			if !ok {
				return &mistake.Error{Message: "there is no example " + mistake.Quote(args[0]),
					Hint: cmp.Or(mistake.Suggest(args[0], configs.Names()), "there are "+strings.Join(configs.Names(), ", "))}
			}
			written, err := writeExample(example, paths.Clean(dir))
			if err == nil {
				fmt.Fprintf(s.messages(cmd), "Wrote %s. Next: fpf run %s\n", strings.Join(written, " and "), written[0])
			}
			return err
		},
	}
	cmd.Flags().StringVarP(&dir, "out", "o", ".", "folder `DIR` to write into")
	cobra.CheckErr(cmd.MarkFlagDirname("out"))
	return cmd
}

func listExamples(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, example := range configs.All() {
		fmt.Fprintf(table, "%s\t%s\n", example.Name, example.Summary)
	}
	return table.Flush()
}

// writeExample writes all of an example's files, or none if one of them is there with other content.
func writeExample(example configs.Example, dir string) (written []string, err error) {
	for _, file := range example.Files {
		path := filepath.Join(dir, file.Name)
		if _, err := os.Lstat(path); err == nil {
			if there, _ := os.ReadFile(path); !bytes.Equal(there, file.Content) {
				return nil, &mistake.Error{File: path, Message: "this file exists already, and differs from the example's", Hint: "move it, or choose another folder with --out"}
			}
		}
		written = append(written, path)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, mistake.New("cannot make the output folder: %v", err)
	}
	for i, file := range example.Files {
		if err := output.WriteFile(written[i], file.Content); err != nil {
			return nil, err
		}
	}
	return written, nil
}
