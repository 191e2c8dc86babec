package program

import "time"

// pauseWatch notices the time for which this process was stopped, as by Ctrl-Z or a closed
// lid. That is no fault of the program's, and must not count against its timeout.
type pauseWatch struct {
	last time.Time
	tick time.Duration
}

// newPauseWatch is for a loop that calls stopped at least once a tick.
func newPauseWatch(tick time.Duration) *pauseWatch { return &pauseWatch{time.Now(), tick} }

// stopped returns the time since the last call, if that is too long to have been spent running.
func (w *pauseWatch) stopped() time.Duration {
	const lateness = 250 * time.Millisecond // that a busy machine may add
	gap := time.Since(w.last)
	if w.last = time.Now(); gap < w.tick+lateness {
		return 0
	}
	return gap
}
