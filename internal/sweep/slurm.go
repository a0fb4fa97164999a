package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/system/paths"
)

// defaultTasks is far below Slurm's usual limit of 1000 on an array's indices.
const defaultTasks = 100

// Slurm says how to run a sweep as a job array. What is left empty is the cluster's to choose.
type Slurm struct {
	Program                 string // the fpf that the nodes run
	Partition, Time, Memory string // for each task, as sbatch spells them
	Cores                   int    // for each task
	Tasks                   int    // the number of shards; 0 to choose it
	AtOnce                  int    // the most tasks that run together; 0 for no limit
	Extra                   []string
}

// A Submission is a job array and the job that merges its results.
type Submission struct {
	Tasks        int // in the array: the shards that have something to do
	array, merge batchScript
	sweep        *Sweep
	wait         bool // for the merge job, and so for both
}

// A batchScript is a command and the options of sbatch that it runs under.
type batchScript struct {
	options []string
	command string
}

var extraOption = regexp.MustCompile(`^--[a-z][a-z-]*(=.*)?$`)

// isOption allows for sbatch taking any beginning of an option's name that is no other's; shortest is the least of those.
func isOption(option, name, shortest string) bool {
	given, _, _ := strings.Cut(option, "=")
	return strings.HasPrefix(name, given) && strings.HasPrefix(given, shortest)
}

func isWait(option string) bool { return option == "--wait" }

func (c Slurm) check() error {
	if c.Cores < 1 || c.Tasks < 0 || c.Tasks > maxShards || c.AtOnce < 0 {
		return mistake.New("--cores must be 1 or more, --tasks from 1 to %d, and --at-once positive", maxShards)
	}
	for _, option := range c.Extra {
		if !extraOption.MatchString(option) {
			return mistake.New("--sbatch takes one long option of sbatch, as in --sbatch=--account=lab; not %s", mistake.Quote(option))
		}
		if isOption(option, "--array", "--ar") || isOption(option, "--wrap", "--wr") {
			return mistake.New("--sbatch cannot pass %s: fpf makes the array itself, from --tasks and --at-once", option)
		}
		if isOption(option, "--test-only", "--te") {
			return mistake.New("--sbatch cannot pass --test-only, since the merge job needs a real array; --dry-run prints the script")
		}
	}
	return nil
}

// ForSlurm prepares the jobs that would do the missing runs.
func (s *Sweep) ForSlurm(c Slurm) (*Submission, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	plan, errPlan := paths.Abs(s.plan.path)
	dir, errDir := paths.Abs(s.Dir)
	if err := errors.Join(errPlan, errDir); err != nil {
		return nil, err
	}
	missing := s.missing()
	shards := min(s.plan.runs(), cmp.Or(c.Tasks, min(defaultTasks, (s.plan.runs()-1)/c.Cores+1)))
	tasks := shardsOf(missing, shards)
	indices := ranges(tasks)
	if c.AtOnce > 0 {
		indices += "%" + strconv.Itoa(c.AtOnce)
	}

	name := "fpf-" + slug(strings.TrimSuffix(filepath.Base(plan), filepath.Ext(plan)))
	logs := strings.ReplaceAll(filepath.Join(dir, slurmDir), "%", "%%") // sbatch expands % in the whole path
	// With exec, Slurm's SIGTERM reaches fpf itself.
	command := "exec " + describe([]string{c.Program, "sweep", plan, "--out", dir})
	if s.Keep {
		command += " --keep"
	}
	if s.Refresh {
		command += " --refresh"
	}
	sub := &Submission{Tasks: len(tasks), sweep: s, wait: slices.ContainsFunc(c.Extra, isWait)}
	c.Extra = slices.DeleteFunc(slices.Clone(c.Extra), func(option string) bool { return isWait(option) || isOption(option, "--quiet", "--qu") })
	sub.array = batchScript{
		options: c.options(name, logs+"/%A_%a.log", c.Cores, "--array="+indices),
		command: fmt.Sprintf(`%s --shard "$SLURM_ARRAY_TASK_ID/%d" --threads "${SLURM_CPUS_PER_TASK:-1}"`, command, shards),
	}
	sub.merge = batchScript{options: c.options(name+"-merge", logs+"/%j_merge.log", 1), command: command + " --merge --threads 1"}
	for _, option := range sub.array.options {
		if strings.ContainsFunc(option, func(r rune) bool { return r == '\\' || unicode.IsControl(r) }) {
			return nil, mistake.New("sbatch cannot take a backslash or a control character in %q", option)
		}
	}
	return sub, nil
}

func (c Slurm) options(name, log string, cores int, more ...string) []string {
	options := append([]string{"--job-name=" + name}, more...)
	options = append(options, "--ntasks=1", fmt.Sprint("--cpus-per-task=", cores))
	for _, option := range []string{"--partition=" + c.Partition, "--time=" + c.Time, "--mem=" + c.Memory} {
		if _, value, _ := strings.Cut(option, "="); value != "" {
			options = append(options, option)
		}
	}
	return slices.Concat(options, []string{"--output=" + log, "--open-mode=append", "--requeue"}, c.Extra)
}

// shardsOf returns the shards, out of count, to which the runs belong, in order.
func shardsOf(runs []int, count int) []int {
	shards := make([]int, len(runs))
	for i, run := range runs {
		shards[i] = shardOf(run, count)
	}
	slices.Sort(shards)
	return slices.Compact(shards)
}

// ranges writes ascending numbers as in 1-4,7.
func ranges(numbers []int) string {
	var parts []string
	for len(numbers) > 0 {
		n := 1
		for n < len(numbers) && numbers[n] == numbers[0]+n {
			n++
		}
		part := strconv.Itoa(numbers[0])
		if n > 1 {
			part += "-" + strconv.Itoa(numbers[n-1])
		}
		parts, numbers = append(parts, part), numbers[n:]
	}
	return strings.Join(parts, ",")
}

var plainWord = regexp.MustCompile(`^[A-Za-z0-9_@%+=:,./-]+$`)

// shellWord quotes text, if it needs it, so that a POSIX shell reads it as one word and expands nothing.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

func (b batchScript) String() string {
	var text strings.Builder
	text.WriteString("#!/bin/sh\n")
	for _, option := range b.options {
		if name, value, _ := strings.Cut(option, "="); !plainWord.MatchString(option) {
			option = name + `="` + strings.ReplaceAll(value, `"`, `\"`) + `"`
		}
		text.WriteString("#SBATCH " + option + "\n")
	}
	return text.String() + b.command + "\n"
}

// Script returns the array's batch script, with the merge job's as a comment after it.
func (sub *Submission) Script() string {
	merge := strings.ReplaceAll(strings.TrimSuffix(sub.merge.String(), "\n"), "\n", "\n#   ")
	return sub.array.String() + "\n# The merge job follows, with --dependency=afterany on the array:\n#   " + merge + "\n"
}
