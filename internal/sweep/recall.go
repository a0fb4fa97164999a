package sweep

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/fpf/internal/output"
)

// A history explains why runs that the journals mention are not done.
type history struct {
	outdated             int  // recorded for the same setting and seed, but other inputs
	model, data, version bool // which of those inputs differ
	unkept               int  // recorded, but without the folder that is now wanted
	damaged              int  // lines
}

// recall fills s.records from the journals.
func (s *Sweep) recall() (history, error) {
	type problem struct{ model, data string }
	byProblem, bySetting := map[problem][]int{}, map[string]int{}
	for combination, in := range s.inputs {
		if in == (inputs{}) {
			continue
		}
		bySetting[s.plan.settingDigest(combination)] = combination
		for _, p := range []problem{{in.Model, in.Data}, {s.firstDigests[combination], in.Data}} {
			byProblem[p] = append(byProblem[p], combination)
		}
	}
	seedPlace := make(map[uint64]int, len(s.plan.seeds))
	for place, seed := range s.plan.seeds {
		seedPlace[seed] = place
	}

	s.records = make([]*record, s.plan.runs())
	unusable := map[int]inputs{}
	damaged, err := readJournals(s.Dir, func(r *record) {
		place, wanted := seedPlace[r.Seed]
		if !wanted {
			return
		}
		if r.Folder != "" && !s.isKept(r) {
			r.Folder = ""
		}
		if r.TooLarge && !s.merging {
			return
		}
		combinations := byProblem[problem{r.Model, r.Data}]
		if !s.accepts(r) {
			combinations = nil
		}
		for _, combination := range combinations {
			if held := &s.records[s.plan.run(combination, place)]; *held == nil || r.worth() > (*held).worth() {
				*held = r
			}
		}
		if combination, known := bySetting[r.Setting]; known && combinations == nil {
			if run := s.plan.run(combination, place); unusable[run] != s.inputs[combination] {
				unusable[run] = r.inputs
			}
		}
	})
	return s.explain(unusable, damaged), err
}

// accepts reports whether a record of the right model and data spares its run. Another version's failure does not.
func (s *Sweep) accepts(r *record) bool {
	complete := r.Status == output.Complete
	if s.Keep && complete && r.Folder == "" {
		return false
	}
	return r.Version == build() || complete && !s.Refresh
}

// worth ranks the records of one run: one that ran at all, then one by this version, then one whose folder is kept.
func (r *record) worth() (worth int) {
	for _, merit := range []bool{!r.TooLarge, r.Version == build(), r.Folder != ""} {
		worth *= 2
		if merit {
			worth++
		}
	}
	return worth
}

// notesOnOrigins says if the results, with those still to come, are not all from one program and one arithmetic.
func (s *Sweep) notesOnOrigins() (notes []string) {
	foreign, kernels := 0, map[string]bool{}
	for run, r := range s.records {
		switch {
		case r != nil:
			kernels[r.Kernels] = true
			if r.Version != build() {
				foreign++
			}
		case s.Shard.has(run):
			kernels[output.Kernels()] = true
		}
	}
	if foreign > 0 {
		notes = append(notes, fmt.Sprintf("another version of fpf did %d of the recorded runs; they stand, though this one may give other numbers, and --refresh does them again", foreign))
	}
	return append(notes, KernelsNotes(slices.Collect(maps.Keys(kernels)))...)
}

// KernelsIn lists the kernels that the runs in a folder's journals ran on. A folder that is not a sweep's has none.
func KernelsIn(dir string) []string {
	kernels := map[string]bool{}
	_, _ = readJournals(dir, func(r *record) { kernels[r.Kernels] = true }) // what cannot be read tells nothing
	return slices.Collect(maps.Keys(kernels))
}

// KernelsNotes has a note if runs on these kernels would not all give the same numbers.
func KernelsNotes(kernels []string) []string {
	kernels = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(kernels))), func(name string) bool { return name == "" })
	if !slices.ContainsFunc(kernels, func(name string) bool { return output.KernelsDiffer(name, kernels[0]) }) {
		return nil
	}
	return []string{fmt.Sprintf("these runs are not all on the same kernels (%s). Those round differently, so a chaotic model simulates other data from one seed", strings.Join(kernels, ", "))}
}

func (s *Sweep) explain(unusable map[int]inputs, damaged int) history {
	h := history{damaged: damaged}
	for run, then := range unusable {
		combination, _ := s.plan.split(run)
		now := s.inputs[combination]
		if then.Model == s.firstDigests[combination] {
			then.Model = now.Model
		}
		switch {
		case s.records[run] != nil || !s.Shard.has(run):
		case then == now:
			h.unkept++
		default:
			h.outdated++
			h.model = h.model || then.Model != now.Model
			h.data = h.data || then.Data != now.Data
			h.version = h.version || then.Version != now.Version
		}
	}
	if len(s.missing()) == 0 {
		h.damaged = 0 // those runs have been done again
	}
	return h
}

func (h history) notes() (notes []string) {
	if h.outdated > 0 {
		var changes []string
		if h.model {
			changes = append(changes, "the model has changed")
		}
		if h.data {
			changes = append(changes, "a data, prior or truth file has changed")
		}
		if h.version {
			changes = append(changes, "this is another version of fpf")
		}
		notes = append(notes, fmt.Sprintf("%s, which puts %d of the recorded runs out of date", strings.Join(changes, " and "), h.outdated))
	}
	if h.unkept > 0 {
		notes = append(notes, fmt.Sprintf("--keep wants a folder for %d of the recorded runs, so they count as missing", h.unkept))
	}
	if h.damaged > 0 {
		notes = append(notes, fmt.Sprintf("passed over %d torn or damaged journal lines; their runs count as missing", h.damaged))
	}
	return notes
}
