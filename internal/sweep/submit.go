package sweep

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/output"
)

// queuedFile names the last array that was submitted, as sbatch --parsable does.
const queuedFile = slurmDir + "/array.id"

// slurmJob is a job's number, and its cluster if sbatch named one.
type slurmJob struct{ number, cluster string }

var jobLine = regexp.MustCompile(`(?m)^(\d+)(?:;(\S+))?\s*$`)

// parseJob returns the zero value if the text names no job.
func parseJob(text string) slurmJob {
	match := jobLine.FindStringSubmatch(text)
	if match == nil {
		return slurmJob{}
	}
	return slurmJob{match[1], match[2]}
}

func (j slurmJob) String() string { return strings.TrimSuffix(j.number+";"+j.cluster, ";") }

// onCluster is the options that send a command to the job's cluster.
func (j slurmJob) onCluster() []string {
	if j.cluster == "" {
		return nil
	}
	return []string{"--clusters=" + j.cluster}
}

func queuedArray(d output.Destination) slurmJob { return parseJob(d.Head(queuedFile)) }

// Submit hands both jobs to sbatch, and returns their numbers. An array's number may come with an error.
func (sub *Submission) Submit(ctx context.Context) (array, merge string, err error) {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return "", "", mistake.New("--slurm needs sbatch, which is not on the PATH; --dry-run prints the script, and --shard serves other schedulers")
	}
	tasks, err := sub.submitArray(ctx)
	if err != nil {
		return tasks.number, "", err
	}
	// A dependency holds only within one cluster. It is afterany, since afterok would wait for ever after one failed run.
	script, more := sub.merge, []string{"--dependency=afterany:" + tasks.number}
	if tasks.cluster != "" {
		anyCluster := func(option string) bool { return isOption(option, "--clusters", "--cluster") }
		script.options = append(slices.DeleteFunc(slices.Clone(script.options), anyCluster), tasks.onCluster()...)
	}
	if sub.wait {
		more = append(more, "--wait")
	}
	d := sub.sweep.folder()
	merging, err := script.submit(ctx, d, mergeScript, environmentWithout("SBATCH_ARRAY_INX="), more...)
	switch {
	case err == nil || ctx.Err() != nil:
	case merging.number == "":
		err = fmt.Errorf("job array %s is submitted, but not the merge job; give --merge when the array has ended: %w", tasks.number, err)
	default: // sbatch has waited, and passes on the job's exit status
		err = fmt.Errorf("merge job %s did not find every run complete; see %s", merging.number, d.Path(slurmDir+"/"+merging.number+"_merge.log"))
	}
	return tasks.number, merging.number, err
}

// submitArray holds the folder's lock, and lets it go before the merge job can want it.
func (sub *Submission) submitArray(ctx context.Context) (slurmJob, error) {
	s, d := sub.sweep, sub.sweep.folder()
	if err := d.Check(arrayScript, mergeScript, queuedFile); err != nil {
		return slurmJob{}, err
	}
	unlock, err := s.take(".")
	if err != nil {
		return slurmJob{}, err
	}
	defer unlock()
	if err := cmp.Or(s.checkQueue(ctx), s.checkOverlap()); err != nil {
		return slurmJob{}, err
	}
	array, err := sub.array.submit(ctx, d, arrayScript, environmentWithout("SBATCH_WAIT="))
	if err != nil {
		return array, err
	}
	return array, cmp.Or(d.Write(queuedFile, []byte(array.String()+"\n")), s.withdraw())
}

// checkQueue refuses while the last array that was submitted has tasks that wait or run.
func (s *Sweep) checkQueue(ctx context.Context) error {
	array := queuedArray(s.folder())
	if array.number == "" {
		return nil
	}
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, "squeue", append(array.onCluster(), "--noheader", "--all", "--format=%i", "--jobs="+array.number)...)
	cmd.Env, cmd.Stderr = environmentWithout("SQUEUE_"), &complaint
	answer, err := cmd.Output()
	if err != nil && !strings.Contains(complaint.String(), "Invalid job id") && s.Note != nil { // which is said of a job long gone
		s.Note(fmt.Sprintf("squeue cannot tell whether job array %s has ended (%s), so it is taken to have", array.number, cmp.Or(strings.TrimSpace(complaint.String()), err.Error())))
	}
	for line := range strings.Lines(string(answer)) {
		if strings.HasPrefix(strings.TrimSpace(line), array.number) {
			return &mistake.Error{File: s.Dir, Message: fmt.Sprintf("job array %s of this sweep is still in the queue, so nothing more is submitted", array.number),
				Hint: "wait for it, or end it with " + describe(slices.Concat([]string{"scancel"}, array.onCluster(), []string{array.number}))}
		}
	}
	return ctx.Err()
}

func environmentWithout(prefix string) []string {
	return slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, prefix) })
}

// submit saves the script and submits it. Its options go on the command line
// too, because SBATCH_* variables would override those in the script.
func (b batchScript) submit(ctx context.Context, d output.Destination, name string, environment []string, more ...string) (slurmJob, error) {
	if err := d.Write(name, []byte(b.String())); err != nil { // which makes the folder for the logs, as Slurm would not
		return slurmJob{}, err
	}
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, "sbatch", slices.Concat([]string{"--parsable"}, b.options, more)...)
	cmd.Env, cmd.Stdin, cmd.Stderr = environment, strings.NewReader(b.String()), &complaint
	answer, err := cmd.Output()
	job := parseJob(string(answer))
	switch {
	case err != nil:
		return job, cmp.Or(ctx.Err(), error(mistake.New("sbatch refused %s (%v):\n%s", d.Path(name), err, bytes.TrimSpace(complaint.Bytes()))))
	case job.number == "":
		return job, fmt.Errorf("sbatch gave no job number for %s: %s", d.Path(name), bytes.TrimSpace(append(answer, complaint.Bytes()...)))
	}
	return job, nil
}
