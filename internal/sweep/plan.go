package sweep

import (
	"slices"
	"strings"

	"example.com/fpf/internal/model"
	"example.com/fpf/internal/model/yamlfile"
	"example.com/fpf/internal/system/paths"
)

// obsKey names data files, at the top of a sweep file or as a key of its grid.
const obsKey = "obs"

// A plan is a sweep file: which runs to do. Runs are numbered from 0 with the seed changing fastest.
type plan struct {
	path      string
	modelPath string
	modelText []byte   // read once, so that an edit cannot change a sweep under way
	obs       []string // replace the model's data
	truth     string
	set       []string // KEY=VALUE, for every run
	grid      grid
	seeds     []uint64 // none until the model has given its own

	file    *yamlfile.File
	sources map[string]yamlfile.Pair // where each KEY=VALUE was written
}

func (p *plan) runs() int { return p.grid.size() * len(p.seeds) }

func (p *plan) run(combination, seedPlace int) int { return combination*len(p.seeds) + seedPlace }

func (p *plan) split(run int) (combination int, seed uint64) {
	return run / len(p.seeds), p.seeds[run%len(p.seeds)]
}

// settingDigest names a combination whatever the order of the grid's keys.
func (p *plan) settingDigest(combination int) string {
	return digest(slices.Sorted(slices.Values(p.grid.settings(combination)))...)
}

func (p *plan) loadModel(combination int) (*model.Model, error) {
	o := model.Options{Set: slices.Clone(p.set), Obs: p.obs}
	for _, setting := range p.grid.settings(combination) {
		if file, isData := strings.CutPrefix(setting, obsKey+"="); isData {
			o.Obs = append(slices.Clone(p.obs), p.resolve(file))
		} else {
			o.Set = append(o.Set, setting)
		}
	}
	return model.Parse(p.modelPath, p.modelText, o)
}

// resolve turns a path from the sweep file into one from the working folder.
func (p *plan) resolve(path string) string { return paths.Beside(p.path, path) }
