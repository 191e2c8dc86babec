package listing

import (
	"slices"

	"optstep/engine/internal/core"
)

// Step is one iteration, as its frames and events tell it.
type Step struct {
	From, To  *core.Frame // To is nil if the step led nowhere
	Events    []core.Event
	Scale     []float64 // turns the events' vectors into the user's units
	Tolerance float64
}

// Visit is one run of one line.
type Visit struct {
	Line int
	Done int  // how many events have happened by then
	Own  bool // the last of them belongs to this line
}

// Course returns the lines of the loop's body that a step ran, in order.
// lost counts the events that have no line; each stays at the line before it.
func (l Listing) Course(s *Step) (visits []Visit, lost int) {
	at := Loop
	pass := func(done, end int) {
		for i := at + 1; i < end; i++ {
			if line := l[i]; line.When != nil && line.When(s, done) || line.When == nil && line.On == nil {
				visits = append(visits, Visit{Line: i, Done: done})
			}
		}
	}
	for done, event := range s.Events {
		next := l.lineOf(event, at)
		switch {
		case next < 0:
			next, lost = at, lost+1
		case next > at:
			pass(done, next)
		default: // a loop goes round
			pass(done, l.endOfBlock(at))
		}
		at = next
		visits = append(visits, Visit{at, done + 1, true})
	}
	if s.To != nil {
		pass(len(s.Events), len(l))
	}
	return visits, lost
}

// endOfBlock returns the first line after i that is not indented under it.
func (l Listing) endOfBlock(i int) int {
	end := i + 1
	for end < len(l) && l[end].Depth() > l[i].Depth() {
		end++
	}
	return end
}

// lineOf returns the line of an event: the first that takes it, from the line at on and then round.
// It is −1 if none does.
func (l Listing) lineOf(event core.Event, at int) int {
	tag := core.TagOf(event)
	// An event saved before there were tags goes by its kind alone.
	for _, anyTag := range []bool{false, tag == ""} {
		for offset := range l {
			i := (at + offset) % len(l)
			if slices.Contains(l[i].On, event.Kind()) && (l[i].Tag == tag || anyTag) {
				return i
			}
		}
	}
	return -1
}
