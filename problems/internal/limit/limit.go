// Package limit holds the process's limits on the size of a problem.
package limit

import "sync/atomic"

// Limit is a ceiling that can be lowered but not raised.
type Limit struct {
	usual   int
	lowered atomic.Int64
}

var (
	// Variables bounds n.
	Variables = Limit{usual: 10_000_000}
	// Operations bounds one evaluation of a formula, which usually means about a second.
	Operations = Limit{usual: 2_000_000_000}
)

// Get returns the ceiling.
func (l *Limit) Get() int { return l.usual - int(l.lowered.Load()) }

// Lower brings the ceiling down to most.
func (l *Limit) Lower(most int) { l.lowered.Store(int64(l.usual - min(most, l.Get()))) }
