package parallel

import (
	"sync/atomic"
	"time"
)

// A filter step is a run of passes that each take microseconds, less than waking a thread does. So a thread that has
// to wait polls for about as long as a sleep and a waking would cost, and then blocks.
//
// Even that is too much where threads share a core, since the one that polls keeps out the one that it waits for.
// So a worker has to earn its wakings. A poll that succeeds in time shows that two threads ran at once, and pays for two.
// A worker that has run out is left asleep for so long that its wakings take a small share of the time.
const (
	pollTime    = 100 * time.Microsecond
	sleepCost   = 2 * pollTime // the poll that failed, and the waking
	mostCredit  = 8 * sleepCost
	wastedShare = 100 // unearned wakings take about one part in so many
	longestRest = 250 * time.Millisecond
)

var epoch = time.Now()

func now() time.Duration { return time.Since(epoch) }

// poll reports whether ready came true within pollTime.
func poll(ready func() bool) bool {
	const pollsPerLookAtClock = 256
	for deadline := now() + pollTime; now() < deadline; {
		for range pollsPerLookAtClock {
			if ready() {
				return now() < deadline // if not, this thread lost its core meanwhile
			}
		}
	}
	return false
}

// credit is the time that a worker may yet spend on going to sleep and being woken.
type credit time.Duration

func (c *credit) earn(d time.Duration) { *c = min(*c+credit(d), credit(mostCredit)) }

func (c *credit) earnByOverlaps(n int64) { c.earn(time.Duration(n) * 2 * sleepCost) }

// earnByWork lets long passes pay for their own wakings, which cost little beside them.
func (c *credit) earnByWork(d time.Duration) { c.earn(d / 10) }

// payForSleep returns how long the worker, one of so many, must be left asleep to make up what it lacks.
func (c *credit) payForSleep(workers int) time.Duration {
	lacking := max(0, sleepCost-time.Duration(*c))
	*c = max(0, *c-credit(sleepCost))
	return min(lacking*wastedShare*time.Duration(workers), longestRest)
}

// sleeper lets one thread block until another wakes it.
type sleeper struct {
	asleep    atomic.Bool
	restUntil atomic.Int64 // as told by now
	alarm     chan struct{}
}

// sleepUnless misses no wake that follows a change to ready. It may return while ready is still false.
func (s *sleeper) sleepUnless(ready func() bool) {
	s.asleep.Store(true)
	if ready() {
		s.wake()
	}
	<-s.alarm
}

func (s *sleeper) wake() {
	if !s.asleep.Load() {
		return
	}
	first := s.asleep.CompareAndSwap(true, false)
	if first {
		s.alarm <- struct{}{}
	}
}

func (s *sleeper) isResting() bool { return s.asleep.Load() && int64(now()) < s.restUntil.Load() }
