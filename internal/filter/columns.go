package filter

import (
	"encoding/binary"
	"io"
	"math"
	"slices"

	"example.com/fpf/internal/compute/parallel"
)

// WriteColumns puts numbers in a checkpoint, as their bits, with the least significant byte first.
func WriteColumns(w io.Writer, columns [][]float64) error {
	var buffer []byte
	for _, column := range columns {
		for block := range slices.Chunk(column, parallel.BlockSize) {
			buffer = buffer[:0]
			for _, v := range block {
				buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(v))
			}
			if _, err := w.Write(buffer); err != nil {
				return err
			}
		}
	}
	return nil
}

// ReadColumns fills columns of the lengths that were written.
func ReadColumns(r io.Reader, columns [][]float64) error {
	for _, column := range columns {
		for block := range slices.Chunk(column, parallel.BlockSize) {
			if err := binary.Read(r, binary.LittleEndian, block); err != nil {
				return err
			}
		}
	}
	return nil
}
