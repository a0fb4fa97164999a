package sweep

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/output"
)

func TestJournalsCanBeCopiedTogether(t *testing.T) {
	project(t, "model: well.yaml\nseeds: [1, 2]\n")
	runSweep(t, Options{Dir: "here"}, 2)
	write(t, "sweep.yaml", "model: well.yaml\nseeds: [3]\n")
	runSweep(t, Options{Dir: "there"}, 1)
	journals, _ := filepath.Glob("there/journal/all/*.log")
	check(t, os.Rename(journals[0], filepath.Join("here/journal/all", filepath.Base(journals[0]))))
	write(t, "sweep.yaml", "model: well.yaml\nseeds: 3\n")
	runSweep(t, Options{Dir: "here"}, 0)
}

func TestMovingAProjectAwayFromItsDataRedoesNothing(t *testing.T) {
	project(t, "model: level.yaml\n")
	data, err := filepath.Abs("y.csv")
	check(t, err)
	write(t, "level.yaml", levelModel+"data: "+filepath.ToSlash(data)+"\n")
	runSweep(t, Options{Dir: "out"}, 1)
	moved := filepath.Join(t.TempDir(), "deeper", "down")
	check(t, os.CopyFS(moved, os.DirFS(".")))
	t.Chdir(moved)
	runSweep(t, Options{Dir: "out"}, 0)
}

func TestNoRunOfALiveProcessIsDoneTwice(t *testing.T) {
	project(t, wellPlan)
	for _, c := range []struct {
		live, next Shard
		refused    bool
	}{{Shard{1, 2}, Shard{}, true}, {Shard{}, Shard{1, 2}, true}, {Shard{1, 2}, Shard{1, 3}, true}, {Shard{1, 2}, Shard{2, 2}, false}} {
		dir := t.TempDir()
		unlock, err := open(t, Options{Dir: dir, Shard: c.live}).take(c.live.folder())
		check(t, err)
		next := open(t, Options{Dir: dir, Shard: c.next})
		if c.next.whole() {
			_, err = next.Run(t.Context())
		} else {
			err = next.RunShard(t.Context())
		}
		unlock()
		if mistake.Is(err) != c.refused || (next.Tally().Complete == 0) != c.refused {
			t.Errorf("%v beside %v: %v, %v", c.next, c.live, next.Tally(), err)
		}
	}
}

func TestRunsOnOtherKernelsArePointedOut(t *testing.T) {
	project(t, "model: well.yaml\n")
	runSweep(t, Options{Dir: "out"}, 1)
	elsewhere := *open(t, Options{Dir: "out"}).records[0]
	if elsewhere.Kernels != output.Kernels() {
		t.Errorf("the journal names the kernels %q", elsewhere.Kernels)
	}
	elsewhere.Seed, elsewhere.Kernels = 2, "plain abacus"
	log, err := createJournal("out/journal")
	check(t, err)
	check(t, log.add(&elsewhere, true))
	check(t, log.close())
	write(t, "sweep.yaml", "model: well.yaml\nseeds: 2\n")
	if _, notes := runSweep(t, Options{Dir: "out"}, 0); !strings.Contains(notes, "plain abacus") {
		t.Errorf("the notes are %q", notes)
	}
}
