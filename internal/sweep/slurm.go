package sweep

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/output"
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
}

// A batchScript is a command and the options of sbatch that it runs under.
type batchScript struct {
	options []string
	command string
}

var extraOption = regexp.MustCompile(`^--[a-z][a-z-]*(=.*)?$`)

func (c Slurm) check() error {
	if c.Cores < 1 || c.Tasks < 0 || c.Tasks > maxShards || c.AtOnce < 0 {
		return mistake.New("--cores must be 1 or more, --tasks from 1 to %d, and --at-once positive", maxShards)
	}
	for _, option := range c.Extra {
		if !extraOption.MatchString(option) {
			return mistake.New("--sbatch takes one long option of sbatch, as in --sbatch=--account=lab; not %s", mistake.Quote(option))
		}
		if name, _, _ := strings.Cut(option, "="); name == "--array" || name == "--wrap" {
			return mistake.New("--sbatch cannot pass %s: fpf makes the array itself, from --tasks and --at-once", name)
		}
	}
	return nil
}

// ForSlurm prepares the jobs that would do the missing runs.
func (s *Sweep) ForSlurm(c Slurm) (*Submission, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	plan, errPlan := filepath.Abs(s.plan.path)
	dir, errDir := filepath.Abs(s.Dir)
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
	sub := &Submission{Tasks: len(tasks), sweep: s}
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

// Submit hands both jobs to sbatch, and returns their numbers.
func (sub *Submission) Submit(ctx context.Context) (array, merge string, err error) {
	s := sub.sweep
	if _, err := exec.LookPath("sbatch"); err != nil {
		return "", "", mistake.New("--slurm needs sbatch, which is not on the PATH; --dry-run prints the script, and --shard serves other schedulers")
	}
	dir := filepath.Join(s.Dir, slurmDir) // Slurm does not make a log's folder
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", "", err
	}
	unlock, err := s.take(s.Dir)
	if err != nil {
		return "", "", err
	}
	if array, err = sub.array.submit(ctx, filepath.Join(dir, "array.sh")); err == nil {
		err = s.withdraw()
	}
	unlock() // before the merge job can want it
	if err != nil {
		return "", "", err
	}
	// afterany, since afterok would wait for ever after one failed run.
	if merge, err = sub.merge.submit(ctx, filepath.Join(dir, "merge.sh"), "--dependency=afterany:"+array); err != nil {
		return array, "", fmt.Errorf("job array %s is submitted, but not the merge job; give --merge when the array has ended: %w", array, err)
	}
	return array, merge, nil
}

var jobNumber = regexp.MustCompile(`(?m)^(\d+)(;.*)?$`)

// submit saves the script and submits it. Its options go on the command line
// too, because SBATCH_* variables would override those in the script.
func (b batchScript) submit(ctx context.Context, saveAs string, more ...string) (job string, err error) {
	if err := output.WriteFile(saveAs, []byte(b.String())); err != nil {
		return "", err
	}
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, "sbatch", slices.Concat([]string{"--parsable"}, b.options, more)...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(b.String()), &complaint
	answer, err := cmd.Output()
	if err != nil {
		return "", cmp.Or(ctx.Err(), error(mistake.New("sbatch refused %s (%v):\n%s", saveAs, err, bytes.TrimSpace(complaint.Bytes()))))
	}
	match := jobNumber.FindSubmatch(answer)
	if match == nil {
		return "", fmt.Errorf("sbatch gave no job number for %s: %s", saveAs, bytes.TrimSpace(append(answer, complaint.Bytes()...)))
	}
	return string(match[1]), nil
}
