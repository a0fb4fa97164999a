package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/spf13/viper"
	"go.yaml.in/yaml/v3"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/system/paths"
)

const (
	maxThreads        = 4096
	settingAnnotation = "fpf_setting"
)

// settings are what every command shares and no result depends on. They are ready when a command's RunE starts.
type settings struct {
	threads int // at least 1
	quiet   bool
	file    string
	loaded  bool
}

func (s *settings) addFlags(flags *pflag.FlagSet) {
	flags.IntVar(&s.threads, "threads", 0, "use `N` threads (default: every core); results do not depend on it")
	flags.BoolVarP(&s.quiet, "quiet", "q", false, "print no progress and no summary, only warnings and errors")
	flags.StringVar(&s.file, "config", "", "settings `FILE` (default: fpf/settings.yaml in your configuration folder)")
	markSettings(flags, "threads", "quiet")
}

// markSettings lets the named flags also come from FPF_* variables and from the settings file.
func markSettings(flags *pflag.FlagSet, names ...string) {
	for _, name := range names {
		cobra.CheckErr(flags.SetAnnotation(name, settingAnnotation, nil))
	}
}

// messages is where a command's progress and summary go.
func (s *settings) messages(cmd *cobra.Command) io.Writer {
	if s.quiet {
		return io.Discard
	}
	return cmd.ErrOrStderr()
}

// load fills in each setting that the command line left out: from its variable, else from the settings file.
func (s *settings) load(cmd *cobra.Command) error {
	v := viper.New()
	v.SetEnvPrefix("fpf")
	v.SetEnvKeyReplacer(strings.NewReplacer("-", "_"))
	v.AutomaticEnv()
	if err := readSettingsFile(v, cmp.Or(s.file, v.GetString("config"), defaultSettingsFile()), cmd); err != nil {
		return err
	}
	for _, name := range settingNames(cmd.Flags()) {
		flag := cmd.Flags().Lookup(name)
		if flag.Changed || !v.IsSet(name) {
			continue
		}
		value := fmt.Sprint(v.Get(name))
		if err := setFlag(flag, value); err != nil {
			return mistake.New("%s: %s is not a valid value for --%s", settingOrigin(v, name), mistake.Quote(value), name)
		}
	}
	if s.threads < 0 || s.threads > maxThreads {
		return mistake.New("--threads must be from 1 to %d, or 0 for every core, not %d", maxThreads, s.threads)
	}
	s.threads = cmp.Or(s.threads, coresAllowed())
	s.loaded = true
	return nil
}

// setFlag expands ~, as the shell would have done for the flag. Every setting that is text is a path.
func setFlag(flag *pflag.Flag, value string) (err error) {
	if isText(flag) {
		value, err = paths.ExpandHome(value)
	}
	return cmp.Or(err, flag.Value.Set(value))
}

func isText(flag *pflag.Flag) bool { return flag != nil && flag.Value.Type() == "string" }

// coresAllowed honours Slurm's allocation, which Go does not see by itself.
func coresAllowed() int {
	if n, err := strconv.Atoi(os.Getenv("SLURM_CPUS_PER_TASK")); err == nil && n > 0 {
		return min(n, runtime.GOMAXPROCS(0))
	}
	return runtime.GOMAXPROCS(0)
}

func settingOrigin(v *viper.Viper, name string) string {
	if variable := "FPF_" + strings.ToUpper(strings.ReplaceAll(name, "-", "_")); os.Getenv(variable) != "" {
		return variable
	}
	return v.ConfigFileUsed()
}

// defaultSettingsFile returns "" if the user has none.
func defaultSettingsFile() string {
	dir, err := os.UserConfigDir()
	if err != nil {
		return ""
	}
	path := filepath.Join(dir, "fpf", "settings.yaml")
	if _, err := os.Stat(path); err != nil {
		return ""
	}
	return path
}

func readSettingsFile(v *viper.Viper, path string, cmd *cobra.Command) error {
	if path == "" {
		return nil
	}
	v.SetConfigFile(path)
	v.SetConfigType("yaml")
	text, err := os.ReadFile(path)
	if err == nil {
		err = cmp.Or(v.ReadConfig(bytes.NewReader(text)), keepAsTyped(v, text, cmd.Flags()))
	}
	if err != nil {
		return &mistake.Error{File: path, Message: "cannot read the settings: " + err.Error()}
	}
	known := settingNames(cmd.Root().PersistentFlags())
	for _, other := range cmd.Root().Commands() {
		known = append(known, settingNames(other.Flags())...)
	}
	var unknown mistake.List
	for _, key := range slices.Sorted(slices.Values(v.AllKeys())) {
		if !slices.Contains(known, key) {
			unknown = append(unknown, &mistake.Error{File: path, Message: "unknown setting " + mistake.Quote(key), Hint: mistake.Suggest(key, known)})
		}
	}
	return unknown.Err()
}

// keepAsTyped gives viper the very text of each setting that is text. By itself it reads 1.10 as a number and 2024-05-01 as a time.
func keepAsTyped(v *viper.Viper, text []byte, flags *pflag.FlagSet) error {
	var nodes map[string]yaml.Node
	if err := yaml.Unmarshal(text, &nodes); err != nil {
		return err
	}
	for key, node := range nodes {
		if !isText(flags.Lookup(strings.ToLower(key))) {
			continue
		}
		var typed string
		if err := node.Decode(&typed); err != nil {
			return fmt.Errorf("line %d: %s must be one path", node.Line, key)
		}
		if err := v.MergeConfigMap(map[string]any{key: typed}); err != nil {
			return err
		}
	}
	return nil
}

func settingNames(flags *pflag.FlagSet) (names []string) {
	flags.VisitAll(func(f *pflag.Flag) {
		if _, ok := f.Annotations[settingAnnotation]; ok {
			names = append(names, f.Name)
		}
	})
	return names
}
