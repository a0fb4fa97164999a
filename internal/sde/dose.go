package sde

import (
	"example.com/fpf/internal/compute/parallel"
	"example.com/fpf/internal/model"
)

// give makes a dose's jump at every particle.
func (s *Signal) give(dose *model.Dose, at Tick) error {
	if err := s.proceed(); err != nil {
		return err
	}
	s.now.dose, s.now.segment.Tick = s.now.dose[:0], at
	for j, a := range dose.Set {
		r := rule{a.Value, a.State, -1}
		if a.Value.Random() {
			r.source = j
		}
		s.now.dose = append(s.now.dose, r)
	}
	return s.eachBlock(4*len(dose.Set), func(s *Signal, b parallel.Block) {
		w, draw := s.workerAt(b), s.now.draw.Part(b.Index)
		w.ticker.normals.Resize(len(s.now.dose), b.Len())
		for j, r := range s.now.dose {
			if r.source >= 0 {
				draw.Part(-1).Part(j).Normals(w.ticker.normals.Row(j))
			}
		}
		s.failure.Note(b, w.ticker.tick(s.model, s.now.dose, w.x, s.now.segment.Tick, w.ticker.normals, draw))
	})
}
