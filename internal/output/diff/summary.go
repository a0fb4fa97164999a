package diff

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"example.com/fpf/internal/message/mistake"
)

const maxSummarySize = 256 << 20

var (
	// incidentalKeys may differ between two equal runs.
	incidentalKeys = []string{"version", "timings", "name", "files", "truth", "warning_kinds", "layout", "kernels", "filter"}
	// seedKeys change with the filter's random numbers. Those that have an sd are in estimates.csv too.
	seedKeys = []string{"seed", "loglik", "rmse", "warnings", "final", "routes", "groups", "accuracy", "monte_carlo_error"}
	// exactKeys are numbers to which no tolerance applies.
	exactKeys = []string{"format", "seed", "particles", "rows"}
)

func compareSummaries(name, pathA, pathB string, o Options) (File, error) {
	a, err := readSummary(pathA, o)
	if err != nil {
		return File{}, err
	}
	b, err := readSummary(pathB, o)
	if err != nil {
		return File{}, err
	}
	from := originsOf(pathA, pathB)
	file := File{Name: name, Note: from.kernelsNote()}
	keys := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(keys)
	for _, key := range slices.Compact(keys) {
		x, inA := a[key]
		y, inB := b[key]
		top := key[:strings.IndexAny(key+".", ".[")]
		switch {
		case !inB && from.addedKey(sideA, top), !inA && from.addedKey(sideB, top):
			file.Added = append(file.Added, "key "+shown(top))
		case !inB:
			file.Missing = append(file.Missing, fmt.Sprintf("%s only in A: %s", shown(key), shown(x.text)))
		case !inA:
			file.Missing = append(file.Missing, fmt.Sprintf("%s only in B: %s", shown(key), shown(y.text)))
		default:
			file.Values++
			if g, differs := o.measure(x, y, 0, 0); differs {
				column := Column{Name: key, Of: 1}
				column.add(Mismatch{A: x.text, B: y.text, gap: g})
				file.Columns = append(file.Columns, column)
			}
		}
	}
	return file, nil
}

// readSummary returns the leaves of a JSON object that count, by their paths.
func readSummary(path string, o Options) (map[string]value, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer f.Close()
	decoder := json.NewDecoder(io.LimitReader(f, maxSummarySize))
	decoder.UseNumber()
	var document map[string]any
	if err := decoder.Decode(&document); err != nil {
		return nil, &mistake.Error{File: path, Message: "is not a run summary in JSON: " + err.Error()}
	}
	leaves := map[string]value{}
	for key, node := range document {
		if !slices.Contains(incidentalKeys, key) && (o.SDs == 0 || !slices.Contains(seedKeys, key)) {
			collectLeaves(leaves, key, node, o)
		}
	}
	return leaves, nil
}

func collectLeaves(leaves map[string]value, path string, node any, o Options) {
	if o.ignores(path) {
		return
	}
	switch node := node.(type) {
	case map[string]any:
		for key, child := range node {
			collectLeaves(leaves, path+"."+key, child, o)
		}
	case []any:
		for i, child := range node {
			collectLeaves(leaves, fmt.Sprintf("%s[%d]", path, i), child, o)
		}
	case nil:
		leaves[path] = value{text: "null"}
	case json.Number:
		if slices.Contains(exactKeys, path) {
			leaves[path] = value{text: node.String()}
		} else {
			leaves[path] = parseValue(node.String())
		}
	default:
		leaves[path] = value{text: strings.TrimSpace(fmt.Sprint(node))}
	}
}
