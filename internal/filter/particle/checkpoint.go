package particle

import (
	"bufio"
	"encoding"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"io"
	"math"
	"slices"

	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// saved is what the filter carries from one reading to the next, apart from its columns, which follow it as raw numbers.
// Checkpoints hold it by field name: a field may be added if its zero value is a fair default, but never renamed.
type saved struct {
	Now               series.Time
	Inputs            []float64
	Particles, States int
	Effective         float64
	Spans             []savedSpan
	Draws             uint64
	Warm              []int // the slots that have a warm start
	Solver            []byte
	Carry             sde.Carry
}

type savedSpan struct {
	Length, Variance float64
	Open             bool
}

// savedColumns lists the columns in the order of a checkpoint: states, weights, open spans, warm starts.
func (f *Filter) savedColumns() [][]float64 {
	columns := append(slices.Clone(f.env.X), f.weights.logs, f.weights.values)
	for _, s := range f.spans {
		if s.Open {
			columns = append(columns, s.Path)
		}
	}
	return append(columns, f.gains.warm...)
}

// Save writes the filter as it stands after an Update.
func (f *Filter) Save(w io.Writer) (err error) {
	s := saved{Now: f.now, Inputs: f.env.Inputs, Particles: f.n, States: len(f.env.X), Effective: f.weights.effective, Draws: f.random.Draws, Carry: f.carry}
	for _, span := range f.spans {
		s.Spans = append(s.Spans, savedSpan{span.Length, span.Variance, span.Open})
	}
	for slot, phi := range f.gains.warm {
		if phi != nil {
			s.Warm = append(s.Warm, slot)
		}
	}
	if solver, ok := f.gains.solver.(encoding.BinaryMarshaler); ok {
		if s.Solver, err = solver.MarshalBinary(); err != nil {
			return err
		}
	}
	if err := gob.NewEncoder(w).Encode(s); err != nil {
		return err
	}
	buffer := make([]byte, 0, 8*min(f.n, parallel.BlockSize))
	for _, column := range f.savedColumns() {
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

// Load restores what Save wrote for the same model.
func (f *Filter) Load(from io.Reader) error {
	r := bufio.NewReader(from) // given one, gob reads no further than its value
	var s saved
	if err := gob.NewDecoder(r).Decode(&s); err != nil {
		return err
	}
	if s.Particles != f.n || s.States != len(f.model.States) || len(s.Spans) != len(f.spans) || len(s.Inputs) != len(f.model.Inputs) ||
		slices.ContainsFunc(s.Warm, func(slot int) bool { return slot < 0 || slot > len(f.spans) }) {
		return errors.New("the saved cloud does not fit this model")
	}
	f.allocate()
	f.carry = s.Carry
	f.now, f.env.T, f.env.Inputs = s.Now, s.Now.Float(), s.Inputs
	f.random.Draws, f.weights.effective, f.summary.fresh, f.gains.warm = s.Draws, s.Effective, false, nil
	for j, saved := range s.Spans {
		if f.paths[j] = (sde.Span{Length: saved.Length, Variance: saved.Variance, Open: saved.Open}); saved.Open {
			f.spans[j].Path = make([]float64, f.n)
		}
	}
	for _, slot := range s.Warm {
		f.gains.warmStart(slot)
	}
	for _, column := range f.savedColumns() {
		for block := range slices.Chunk(column, parallel.BlockSize) {
			if err := binary.Read(r, binary.LittleEndian, block); err != nil {
				return err
			}
		}
	}
	if solver, ok := f.gains.solver.(encoding.BinaryUnmarshaler); ok {
		return solver.UnmarshalBinary(s.Solver)
	}
	return nil
}
