package output

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/message/mistake"
)

// A checkpoint is the line "fpf checkpoint VERSION", a line of JSON, the filter's own state,
// and the little-endian CRC-32 of all that.
const (
	checkpointFormat = 1
	checkpointTitle  = "fpf checkpoint %d\n"
	startAgain       = "run without --resume to start again"
)

// FitCheckpointTitle begins the checkpoint of a fit, which has the same file name.
const FitCheckpointTitle = "fpf fit checkpoint "

// Checkpoint is all that a run needs to go on, apart from the filter's own state.
type Checkpoint struct {
	Version   string `json:"version"` // of the program
	Layout    int    `json:"layout"`  // of the tables; 0 stands for 1
	Kernels   string `json:"kernels"`
	Model     string `json:"model"`           // as YAML, without its data files
	Prior     uint32 `json:"prior"`           // the CRC-32 of the samples, if the prior is a file
	Draws     uint32 `json:"draws,omitempty"` // likewise of the draws of the params that the run pools
	Simulated bool   `json:"simulated"`
	Marks     []Mark `json:"marks"`
	Tally     Tally  `json:"tally"`
	Watch     []byte `json:"watch"` // what the warnings have gathered

	Search *Search `json:"search,omitempty"` // nil without a tolerance
}

// Tally is what a run has added up so far. With no readings, a checkpoint stands for the run's very start.
type Tally struct {
	Readings  int         `json:"readings"`
	Digest    uint32      `json:"digest"` // the CRC-32 of those readings
	Rows      int         `json:"rows"`
	LogLik    float64     `json:"loglik"`
	ErrorSum  float64     `json:"error_sum"`  // of the root-mean-square error,
	ErrorRows int         `json:"error_rows"` // over the rows at which the truth is known
	Routes    RouteCounts `json:"routes"`
	Warnings
	LastRow LastRow `json:"last_row,omitzero"`
}

// LastRow lets a run on standard input take its last row back, when another reading comes for the same time.
type LastRow struct {
	Marks     []Mark       `json:"marks"` // before the row, as are the errors
	ErrorSum  float64      `json:"error_sum"`
	ErrorRows int          `json:"error_rows"`
	LogLik    float64      `json:"loglik"` // the row's own, as is the route
	Route     filter.Route `json:"route"`
}

// SaveCheckpoint replaces the checkpoint in one move, with the marks of the files as they are now. With durable set,
// those files and then the checkpoint reach the disk before it returns.
func (f *Folder) SaveCheckpoint(c Checkpoint, saveFilter func(io.Writer) error, durable bool) (err error) {
	if len(f.sheets) > 0 { // or else c says where the files are about to be reopened
		c.Marks, err = f.Marks()
	}
	if err != nil {
		return err
	}
	if durable {
		for _, s := range f.sheets {
			if err := s.file.Sync(); err != nil {
				return err
			}
		}
	}
	return replaceFile(f.Path(CheckpointFile), durable, func(file io.Writer) error {
		sum := crc32.NewIEEE()
		w := bufio.NewWriterSize(io.MultiWriter(file, sum), flushSize)
		fmt.Fprintf(w, checkpointTitle, checkpointFormat)
		if err := errors.Join(json.NewEncoder(w).Encode(c), saveFilter(w)); err != nil {
			return err
		}
		if err := w.Flush(); err != nil {
			return err
		}
		return binary.Write(file, binary.LittleEndian, sum.Sum32())
	})
}

// LoadCheckpoint checks the checkpoint in dir, then gives it to load with the filter's state. It changes nothing.
// If there is none, the error is fs.ErrNotExist.
func LoadCheckpoint(dir string, load func(c *Checkpoint, filterState io.Reader) error) error {
	path := filepath.Join(dir, CheckpointFile)
	refuse := func(why string) error {
		return &mistake.Error{File: path, Message: "cannot resume: " + why, Hint: startAgain}
	}
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return err
	} else if err != nil {
		return refuse(err.Error())
	}
	defer file.Close()

	size, intact := checkedSize(file)
	r := bufio.NewReaderSize(io.NewSectionReader(file, 0, size), flushSize)
	if top, _ := r.Peek(len(FitCheckpointTitle)); string(top) == FitCheckpointTitle {
		return &mistake.Error{File: dir, Message: "cannot resume: this folder holds a fit, not a run", Hint: "go on with fpf fit --resume, or give the run another folder with --out"}
	}
	var format int
	_, err = fmt.Fscanf(r, checkpointTitle, &format)
	if err == nil && format != checkpointFormat {
		return refuse(fmt.Sprintf("the checkpoint has format version %d, and this fpf reads version %d", format, checkpointFormat))
	}
	if err != nil || !intact {
		return refuse("the checkpoint is damaged")
	}
	var c Checkpoint
	line, err := r.ReadBytes('\n')
	if err == nil {
		err = json.Unmarshal(line, &c)
	}
	if err != nil || !c.isSound() {
		return refuse("the checkpoint is damaged")
	}
	if err := load(&c, r); err != nil {
		if mistake.Is(err) {
			return err
		}
		return refuse(err.Error())
	}
	for _, m := range c.Marks {
		if err := m.verify(dir); err != nil {
			return err
		}
	}
	return nil
}

func (c *Checkpoint) isSound() bool {
	foreign := func(m Mark) bool { return !isRunFile(m.File) }
	return !slices.ContainsFunc(slices.Concat(c.Marks, c.Tally.LastRow.Marks), foreign) && int(c.Tally.LastRow.Route) < routeSets
}

// Covers reports whether some earlier marks lie within the files that the checkpoint has marks for.
func (c *Checkpoint) Covers(earlier []Mark) bool {
	return slices.EqualFunc(earlier, c.Marks, func(a, b Mark) bool { return a.File == b.File && 0 <= a.Size && a.Size <= b.Size })
}

// checkedSize returns the length of a checkpoint before its checksum, and whether that checksum is right.
func checkedSize(file *os.File) (size int64, intact bool) {
	info, err := file.Stat()
	if err != nil {
		return 0, false
	}
	size = max(0, info.Size()-crc32.Size)
	sum := crc32.NewIEEE()
	var saved uint32
	_, err = io.CopyN(sum, file, size)
	return size, err == nil && binary.Read(file, binary.LittleEndian, &saved) == nil && saved == sum.Sum32()
}
