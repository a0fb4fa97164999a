package output

import (
	"errors"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"

	"example.com/fpf/internal/message/mistake"
)

// Mark is a point in a file to which a run can come back: a length, and the CRC-32 of the bytes before it.
type Mark struct {
	File string `json:"file"`
	Size int64  `json:"size"`
	CRC  uint32 `json:"crc"`
}

// sheet is a CSV file of a run folder. It only ever holds whole rows, and knows the mark of its end.
type sheet struct {
	csv  *CSV
	file *os.File
	end  Mark
}

func openSheet(dir, name string, flags int) (*sheet, error) {
	file, err := os.OpenFile(filepath.Join(dir, name), os.O_WRONLY|flags, 0o666)
	if err != nil {
		return nil, err
	}
	return &sheet{file: file, end: Mark{File: name}}, nil
}

// reopenSheet opens a file that has a mark, which no other name then shares.
func reopenSheet(dir string, m Mark) (*sheet, error) {
	if err := detach(filepath.Join(dir, m.File), m.Size); err != nil {
		return nil, err
	}
	s, err := openSheet(dir, m.File, 0)
	if err == nil {
		s.csv = NewCSV(s)
	}
	return s, err
}

// Write appends rows. If they do not all fit, none is kept.
func (s *sheet) Write(rows []byte) (int, error) {
	if _, err := s.file.WriteAt(rows, s.end.Size); err != nil {
		_ = s.file.Truncate(s.end.Size) // readers skip a torn row anyway
		return 0, err
	}
	s.end.Size += int64(len(rows))
	s.end.CRC = crc32.Update(s.end.CRC, crc32.IEEETable, rows)
	return len(rows), nil
}

// rewind drops everything after a mark.
func (s *sheet) rewind(to Mark) error {
	s.csv.discard()
	s.end = to
	return s.file.Truncate(to.Size)
}

func (s *sheet) close() error {
	return errors.Join(s.csv.Flush(), s.file.Close())
}

// verify checks that a file still begins with the bytes that it had at the mark.
func (m Mark) verify(dir string) error {
	path := filepath.Join(dir, m.File)
	damaged := func(how string) error {
		return &mistake.Error{File: path, Message: "cannot resume: this file " + how, Hint: startAgain}
	}
	file, err := os.Open(path)
	if err != nil {
		return damaged("is missing or unreadable")
	}
	defer file.Close()
	sum := crc32.NewIEEE()
	if _, err := io.CopyN(sum, file, m.Size); err != nil {
		return damaged("is shorter than it was at the checkpoint")
	}
	if sum.Sum32() != m.CRC {
		return damaged("has changed since the checkpoint")
	}
	return nil
}
