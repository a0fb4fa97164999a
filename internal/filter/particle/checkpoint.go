package particle

import (
	"bufio"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"io"
	"slices"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/sde"
	"example.com/fpf/internal/series"
)

// saved is what the filter carries from one reading to the next, apart from its columns, which follow it as raw numbers:
// the states, the weights, the open spans, the warm starts, the cloud of a held departure, and the orders.
// Checkpoints hold it by field name: a field may be added if its zero value is a fair default, but never renamed.
type saved struct {
	Now               series.Time
	Inputs            []float64
	Particles, States int
	Spans             []savedSpan
	Draws             uint64 // stops so far
	Warm              []int  // the slots that have a warm start
	Solver            []byte
	Carry             sde.Carry
	Departure         *departure
	// Parts is empty if the cloud was saved as one. Then the methods weighted and bootstrap have a column of
	// log-weights and one of weights, and the others have none.
	Parts []savedPart
}

type savedSpan struct {
	Length, Variance float64
	Open             bool
}

type savedPart struct {
	Effective         float64
	Weighted, Ordered bool
	Memory            memory
}

var errMisfit = errors.New("the saved cloud does not fit this model")

// Save writes the filter as it stands after an Update.
func (f *Filter) Save(w io.Writer) (err error) {
	s := saved{Now: f.now, Inputs: f.env.Inputs, Particles: f.size, States: len(f.env.X), Draws: f.rows, Carry: f.carry, Departure: f.departure}
	columns := slices.Clone(f.env.X)
	for _, p := range f.parts {
		s.Parts = append(s.Parts, savedPart{p.cloud.Effective, p.cloud.Weights != nil, len(p.cloud.Order) > 0, p.memory})
		columns = append(columns, p.cloud.Weights)
	}
	for _, span := range f.sensors.Spans {
		s.Spans = append(s.Spans, savedSpan{span.Length, span.Variance, span.Open})
		if span.Open {
			columns = append(columns, span.Path)
		}
	}
	for slot, phi := range f.method.gains.Warm {
		if phi != nil {
			s.Warm, columns = append(s.Warm, slot), append(columns, phi)
		}
	}
	if f.departure != nil && f.departure.Held {
		columns = append(columns, f.departure.x...)
	}
	if solver := f.method.gains.History; solver != nil {
		if s.Solver, err = solver.MarshalBinary(); err != nil {
			return err
		}
	}
	if err := gob.NewEncoder(w).Encode(s); err != nil {
		return err
	}
	err = filter.WriteColumns(w, columns)
	for k := 0; k < len(f.parts) && err == nil; k++ {
		err = binary.Write(w, binary.LittleEndian, f.parts[k].cloud.Order)
	}
	return err
}

// columnReader reads columns until the first error, which it keeps.
type columnReader struct {
	from io.Reader
	size int
	err  error
}

func (r *columnReader) read(dst []float64) []float64 {
	dst = parallel.Resize(dst, r.size)
	if r.err == nil {
		r.err = filter.ReadColumns(r.from, [][]float64{dst})
	}
	return dst
}

// Load restores what Save wrote for the same model.
func (f *Filter) Load(from io.Reader) error {
	r := &columnReader{from: bufio.NewReader(from), size: f.size} // given a buffer, gob reads no further than its value
	var s saved
	if err := gob.NewDecoder(r.from).Decode(&s); err != nil {
		return err
	}
	f.allocate()
	warm := f.method.gains.Warm
	if len(s.Parts) == 1 && len(f.parts) > 1 && f.plan.Points.Births && !s.Parts[0].Weighted && !s.Parts[0].Ordered {
		s.Parts = nil // classic once kept its states in one part, whose plain cloud serves any number
	}
	if s.Particles != r.size || s.States != len(f.env.X) || len(s.Spans) != len(f.sensors.Spans) || len(s.Inputs) < f.traits.Inputs ||
		s.Departure != nil && f.departure == nil || len(s.Parts) != 0 && len(s.Parts) != len(f.parts) || slices.ContainsFunc(s.Warm, func(slot int) bool { return slot < 0 || slot >= len(warm) }) {
		return errMisfit
	}
	f.now, f.rows, f.carry, f.env.T, f.env.Inputs = s.Now, s.Draws, s.Carry, s.Now.Float(), s.Inputs
	for _, column := range f.env.X {
		r.read(column)
	}
	f.loadWeights(r, s.Parts)
	for j, span := range s.Spans {
		f.sensors.Spans[j] = sde.Span{Length: span.Length, Variance: span.Variance, Open: span.Open}
		if span.Open {
			f.sensors.Spans[j].Path = r.read(nil)
		}
	}
	for _, slot := range s.Warm {
		warm[slot] = r.read(nil)
	}
	f.loadDeparture(r, s.Departure)
	if err := f.loadOrders(r, s.Parts); err != nil {
		return err
	}
	if solver := f.method.gains.History; solver != nil {
		return solver.UnmarshalBinary(s.Solver)
	}
	return nil
}

func (f *Filter) loadWeights(r *columnReader, parts []savedPart) {
	for k, saved := range parts {
		p := f.parts[k]
		p.memory = saved.Memory
		if saved.Weighted {
			p.cloud.Adopt(&cloud.Weighing{Weights: r.read(nil), Effective: saved.Effective})
		}
	}
	if len(parts) > 0 || !f.plan.Weighted {
		return
	}
	logs := r.read(nil)
	r.read(nil)
	for _, p := range f.parts { // the weights of the whole serve each part
		var weighing cloud.Weighing
		weighing.Of(&p.cloud, logs, 1)
		p.cloud.Adopt(&weighing)
	}
}

func (f *Filter) loadDeparture(r *columnReader, saved *departure) {
	if saved == nil {
		return
	}
	saved.x, f.departure = f.departure.x, saved
	for k := 0; saved.Held && k < len(saved.x); k++ {
		r.read(saved.x[k])
	}
}

func (f *Filter) loadOrders(r *columnReader, parts []savedPart) error {
	for k, saved := range parts {
		if !saved.Ordered || r.err != nil {
			continue
		}
		order := make([]int32, r.size)
		r.err, f.parts[k].cloud.Order = binary.Read(r.from, binary.LittleEndian, order), order
		if slices.Min(order) < 0 || int(slices.Max(order)) >= r.size {
			return errMisfit
		}
	}
	return r.err
}
