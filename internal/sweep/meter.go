package sweep

import (
	"sync/atomic"
)

// A meter adds up the progress of runs that go on side by side, in hundredths of a run.
type meter struct {
	done  atomic.Int64
	total float64
	show  func(fraction float64) // may be nil
}

func newMeter(t Tally, show func(float64)) *meter {
	m := &meter{total: 100 * float64(t.Runs), show: show}
	m.done.Store(100 * int64(t.Runs-t.Missing()))
	return m
}

// follow returns the function that takes one run's progress.
func (m *meter) follow() func(fraction float64) {
	var counted int64
	return func(fraction float64) {
		if gain := int64(100*fraction) - counted; gain > 0 && m.show != nil {
			counted += gain
			m.show(float64(m.done.Add(gain)) / m.total)
		}
	}
}
