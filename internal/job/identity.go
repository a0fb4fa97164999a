package job

import (
	"fmt"
	"hash/crc32"
	"path/filepath"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model"
	"example.com/fpf/internal/output"
)

// identify fills in the fields of a checkpoint that say which run it is of.
func (j *job) identify() {
	if j.Dir == "" {
		return
	}
	s := &j.summary
	j.identity = output.Checkpoint{Version: s.Version, Layout: s.Layout, Kernels: s.Kernels, Simulated: s.Simulated,
		Model: string(j.bare(*j.model).YAML(j.Dir))}
	for _, column := range j.model.PriorSamples {
		j.identity.Prior = crc32.Update(j.identity.Prior, crc32.IEEETable, appendBits(nil, column...))
	}
	j.identity.Prior = crc32.Update(j.identity.Prior, crc32.IEEETable, appendBits(nil, j.model.PriorWeights...))
	for k := 0; j.draws != nil && k < len(j.draws.names); k++ {
		j.identity.Draws = crc32.Update(j.identity.Draws, crc32.IEEETable, appendBits(nil, j.draws.columns[j.draws.names[k]]...))
	}
	j.identity.Prior = j.model.MapsChecksum(j.identity.Prior)
}

// bare leaves out the names of files, so that a folder, a model or its data may move. Their content is what counts.
func (j *job) bare(m model.Model) *model.Model {
	m.Name, m.Data, m.Maps = "", nil, m.MapsIn(filepath.Join(j.Dir, "map.csv"))
	if m.PriorFile != "" {
		m.PriorFile = filepath.Join(j.Dir, "prior.csv")
	}
	return &m
}

// respelt writes a saved model out as this fpf would, since an earlier one may have known fewer keys.
func (j *job) respelt(text string) string {
	m, err := model.Parse(filepath.Join(j.Dir, output.ModelFile), []byte(text), model.Options{MapsOptional: true})
	if err != nil {
		return text
	}
	return string(j.bare(*m).YAML(j.Dir))
}

func (j *job) checkIdentity(c *output.Checkpoint) error {
	saved, given := j.respelt(c.Model), j.identity.Model
	if c.Layout == 0 { // its defaults are not today's
		given = j.respelt(string(j.bare(*j.model).FirstReleaseYAML(j.Dir)))
	}
	switch {
	case saved != given:
		was, is := firstDifference(saved, given)
		return j.refusal(fmt.Sprintf("the model has changed: it had %s where it now has %s", was, is))
	case c.Prior != j.identity.Prior && len(j.model.Maps) > 0:
		return j.refusal("the numbers in " + strings.TrimSuffix(strings.Join(append(j.model.MapFiles(), j.model.PriorFile), " or "), " or ") + " have changed")
	case c.Prior != j.identity.Prior:
		return j.refusal("the prior's samples in " + j.model.PriorFile + " have changed")
	case c.Draws != j.identity.Draws:
		return j.refusal("that run and this one do not have the same --draws")
	case c.Simulated && !j.identity.Simulated:
		return j.refusal("that run simulated its data, and this one is given data")
	case !c.Simulated && j.identity.Simulated:
		return j.refusal("that run was given data, and this one has none; give the same --obs")
	}
	return nil
}

func (j *job) noteOtherProgram(c *output.Checkpoint) {
	switch now := &j.identity; {
	case c.Version != now.Version:
		tell(j.Note, fmt.Sprintf("fpf %s saved this checkpoint, so the results may differ from an unbroken run of fpf %s", c.Version, now.Version))
	case output.KernelsDiffer(c.Kernels, now.Kernels):
		tell(j.Note, fmt.Sprintf("this run began on the %s kernels and goes on with the %s ones, so the results may differ from an unbroken run", c.Kernels, now.Kernels))
	}
}

// firstDifference quotes the first line in which two unequal texts differ.
func firstDifference(a, b string) (inA, inB string) {
	for inA == inB && (a != "" || b != "") {
		inA, a, _ = strings.Cut(a, "\n")
		inB, b, _ = strings.Cut(b, "\n")
	}
	return mistake.Quote(strings.TrimSpace(inA)), mistake.Quote(strings.TrimSpace(inB))
}
