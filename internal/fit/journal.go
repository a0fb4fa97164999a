package fit

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"math"
	"slices"
	"sync"

	"example.com/fpf/internal/model"
)

// journal remembers every likelihood that has been worked out. All of a fit's choices follow from those, so a fit
// that is given its journal retraces its steps at no cost, and goes on as if it had never stopped.
type journal struct {
	problem, program [sha256.Size]byte // digests of the model with its data, and of what filters them

	mu      sync.Mutex
	logLiks map[uint64]float64
}

// A saved journal is this line, the digests of the problem and of the program, a key and a value for each run, and the
// CRC-32 of all that.
const journalHeader, firstJournalHeader = "fpf fit checkpoint 2\n", "fpf fit checkpoint 1\n"

var errOtherProgram = errors.New("another build of fpf saved it")

func keyOf(term int, values []float64, w way, seed uint64) uint64 {
	text := binary.LittleEndian.AppendUint64(appendNumbers(nil, values...), seed)
	digest := sha256.Sum256(append(appendNumbers(text, float64(term)), w.name()...))
	return binary.LittleEndian.Uint64(digest[:])
}

func appendNumbers(dst []byte, values ...float64) []byte {
	for _, v := range values {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(v))
	}
	return dst
}

// newJournal leaves the names of files out of the digest, so that they may move. Their content is what counts.
func newJournal(m model.Model, all []oneSeries, program string) *journal {
	hash := sha256.New()
	for _, column := range append(slices.Clone(m.PriorSamples), m.PriorWeights) {
		hash.Write(appendNumbers(nil, column...))
	}
	if len(m.Maps) > 0 {
		hash.Write(appendNumbers(nil, float64(m.MapsChecksum(0))))
	}
	m.Name, m.Sources = "", model.Sources{}
	hash.Write(m.YAML("."))
	var row []byte
	for group, s := range all {
		hash.Write([]byte(s.name))
		for _, r := range s.readings {
			row = appendNumbers(r.Time.AppendText(appendNumbers(row[:0], float64(group))), r.Inputs...)
			for _, v := range r.Values {
				row = fmt.Append(row, v.Observation, v.Y, v.Restart, v.Censor)
				if v.Inputs != nil {
					row = appendNumbers(row, *v.Inputs...)
				}
			}
			for _, dose := range r.Doses {
				row = appendNumbers(row, dose.Inputs...)
			}
			hash.Write(row)
		}
	}
	return &journal{problem: [sha256.Size]byte(hash.Sum(nil)), program: sha256.Sum256([]byte(program)), logLiks: map[uint64]float64{}}
}

func (j *journal) recall(key uint64) (logLik float64, known bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	logLik, known = j.logLiks[key]
	return logLik, known
}

func (j *journal) record(key uint64, logLik float64) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.logLiks[key] = logLik
}

func (j *journal) marshal() []byte {
	j.mu.Lock()
	logLiks := maps.Clone(j.logLiks)
	j.mu.Unlock()
	saved := slices.Concat([]byte(journalHeader), j.problem[:], j.program[:])
	for _, key := range slices.Sorted(maps.Keys(logLiks)) {
		saved = appendNumbers(binary.LittleEndian.AppendUint64(saved, key), logLiks[key])
	}
	return binary.LittleEndian.AppendUint32(saved, crc32.ChecksumIEEE(saved))
}

// unmarshal takes up a saved journal, or says why it cannot.
func (j *journal) unmarshal(saved []byte) error {
	if bytes.HasPrefix(saved, []byte(firstJournalHeader)) {
		return errOtherProgram
	}
	if !bytes.HasPrefix(saved, []byte(journalHeader)) {
		return errors.New("this is not the checkpoint of a fit")
	}
	first, end := len(journalHeader)+2*sha256.Size, len(saved)-4
	switch {
	case end < first || (end-first)%16 != 0 || crc32.ChecksumIEEE(saved[:end]) != binary.LittleEndian.Uint32(saved[end:]):
		return errors.New("the checkpoint is damaged")
	case !bytes.HasSuffix(saved[:first], j.program[:]):
		return errOtherProgram
	case !bytes.HasPrefix(saved[len(journalHeader):], j.problem[:]):
		return errors.New("the model or the data has changed since the checkpoint")
	}
	for entry := range slices.Chunk(saved[first:end], 16) {
		j.logLiks[binary.LittleEndian.Uint64(entry)] = math.Float64frombits(binary.LittleEndian.Uint64(entry[8:]))
	}
	return nil
}
