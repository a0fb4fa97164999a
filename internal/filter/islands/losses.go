package islands

import (
	"example.com/fpf/internal/message/warning"
	"example.com/fpf/internal/sde"
)

// Losses is what formulas that failed at some particles have cost a cloud. Checkpoints hold it by field name.
type Losses struct {
	Share float64 // of the posterior, so far
	Owed  float64 // to the log-likelihood of the next reading
}

// Add notes that some particles have failed, and warns when the loss becomes noticeable. If they hold most of the weight
// it returns the cause, which blame gives for one particle.
func (l *Losses) Add(w *Weights, failed []int, blame func(particle int) error, doubts *[]warning.Warning) error {
	share, heaviest := 0.0, failed[0]
	for _, i := range failed {
		if share += w.Share(i); w.Share(i) > w.Share(heaviest) {
			heaviest = i
		}
	}
	if share > 0.5 {
		return blame(heaviest)
	}
	before := l.Share
	if l.Share += (1 - l.Share) * share; before <= sde.NoticeableLoss && l.Share > sde.NoticeableLoss {
		*doubts = append(*doubts, sde.LossWarning(l.Share, blame(heaviest)))
	}
	return nil
}

// StandIn makes each failed particle a copy of one that is not, so that work on whole columns can go on. The list ascends.
func StandIn(failed []int, copyTo func(to, from int)) {
	donor := 0
	for _, i := range failed {
		if i == donor {
			donor++
		}
	}
	for _, i := range failed {
		copyTo(i, donor)
	}
}
