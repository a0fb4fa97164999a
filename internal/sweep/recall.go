package sweep

import (
	"fmt"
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
	byInputs, bySetting := map[inputs][]int{}, map[string]int{}
	for combination, in := range s.inputs {
		if in != (inputs{}) {
			byInputs[in] = append(byInputs[in], combination)
			bySetting[s.plan.settingDigest(combination)] = combination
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
		combinations := byInputs[r.inputs]
		if s.Keep && r.Folder == "" && r.Status == output.Complete {
			combinations = nil
		}
		for _, combination := range combinations {
			if held := &s.records[s.plan.run(combination, place)]; *held == nil || (*held).Folder == "" && r.Folder != "" {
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

func (s *Sweep) explain(unusable map[int]inputs, damaged int) history {
	h := history{damaged: damaged}
	for run, then := range unusable {
		combination, _ := s.plan.split(run)
		switch now := s.inputs[combination]; {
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
