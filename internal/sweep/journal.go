package sweep

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/output"
)

// A journal is a file of lines: a header with the format, then a record for
// each finished run. A line is a CRC-32 in hex, a space, and JSON. Each process
// starts a file of its own and nothing is ever rewritten, so a kill can tear
// only a last line, and no lock is needed for the records to be sound.
const (
	journalDir    = "journal"
	journalExt    = ".log"
	journalFormat = 1
	checksumWidth = 8
	syncInterval  = 2 * time.Second // bounds what a power cut loses; a kill loses nothing
)

type journalHeader struct {
	Format int `json:"format"`
}

// inputs identifies all that a run's result depends on, but for the seed.
type inputs struct {
	Model   string `json:"model"` // digest of the model with every override and default filled in
	Data    string `json:"data"`  // digest of its data and prior files
	Version string `json:"version"`
}

// A record is the outcome of one run.
type record struct {
	inputs
	Setting  string        `json:"setting"` // digest of the grid's keys and values
	Kernels  string        `json:"kernels,omitempty"`
	Seed     uint64        `json:"seed"`
	Status   output.Status `json:"status"`
	RMSE     *float64      `json:"rmse,omitempty"`
	LogLik   *float64      `json:"loglik,omitempty"`
	Seconds  float64       `json:"seconds"`
	Warnings int           `json:"warnings,omitempty"`
	Message  string        `json:"message,omitempty"`   // why it failed, or else its first warning
	Folder   string        `json:"folder,omitempty"`    // within the sweep's folder, if the run was kept
	TooLarge bool          `json:"too_large,omitempty"` // it failed for want of memory, so it is worth another try
}

// A journal is the file that this process appends to.
type journal struct {
	file   *os.File
	synced time.Time
}

// createJournal starts a file in a shard's folder. The name counts the attempts, and its random part
// lets journals from several machines be copied together.
func createJournal(dir string) (*journal, error) {
	earlier, err := fs.Glob(os.DirFS(dir), "*"+journalExt)
	if err != nil {
		return nil, err
	}
	name := filepath.Join(dir, fmt.Sprintf("%04d-%s%s", len(earlier)+1, strings.ToLower(rand.Text()[:12]), journalExt))
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL|os.O_APPEND, 0o666)
	if err != nil {
		return nil, err
	}
	j := &journal{file: file, synced: time.Now()}
	if err := writeLine(file, journalHeader{Format: journalFormat}); err != nil {
		return nil, errors.Join(err, j.close())
	}
	return j, nil
}

// add appends a record. With soon set, another is expected shortly, and the trip to the disk may wait for it.
func (j *journal) add(r *record, soon bool) error {
	if err := writeLine(j.file, r); err != nil {
		return err
	}
	if soon && time.Since(j.synced) < syncInterval {
		return nil
	}
	j.synced = time.Now()
	return j.file.Sync()
}

func (j *journal) close() error { return errors.Join(j.file.Sync(), j.file.Close()) }

func writeLine[T journalHeader | *record](file *os.File, entry T) error {
	text, err := json.Marshal(entry)
	if err != nil {
		return err
	}
	_, err = file.Write(fmt.Appendf(nil, "%s %s\n", checksum(text), text))
	return err
}

func checksum(text []byte) []byte {
	return fmt.Appendf(nil, "%0*x", checksumWidth, crc32.ChecksumIEEE(text))
}

func parseLine[T journalHeader | record](line []byte, entry *T) bool {
	sum, text, _ := bytes.Cut(line, []byte(" "))
	return bytes.Equal(sum, checksum(text)) && json.Unmarshal(text, entry) == nil
}

// readJournals passes every sound record under a sweep's folder to visit, in a
// fixed order, and returns how many lines were torn or damaged.
func readJournals(dir string, visit func(*record)) (damaged int, err error) {
	root := filepath.Join(dir, journalDir)
	err = fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case name == "." && errors.Is(err, fs.ErrNotExist):
			return nil
		case err != nil:
			return fmt.Errorf("%s: %w", root, err)
		case !entry.Type().IsRegular() || filepath.Ext(name) != journalExt:
			return nil
		}
		n, err := readJournal(filepath.Join(root, name), visit)
		damaged += n
		return err
	})
	return damaged, err
}

func readJournal(path string, visit func(*record)) (damaged int, err error) {
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	lines := bufio.NewScanner(file)
	lines.Buffer(nil, 1<<24)
	for first := true; lines.Scan(); first = false {
		var header journalHeader
		var r record
		switch {
		case first && parseLine(lines.Bytes(), &header):
			if header.Format != journalFormat {
				return 0, &mistake.Error{
					File:    path,
					Message: fmt.Sprintf("this journal has format %d, and this fpf reads format %d", header.Format, journalFormat),
					Hint:    "use the fpf that wrote it, or choose another --out",
				}
			}
		case !first && parseLine(lines.Bytes(), &r):
			visit(&r)
		default:
			damaged++
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return damaged + 1, nil
	}
	return damaged, lines.Err()
}
