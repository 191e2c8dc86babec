package debugger

import (
	"context"
	"fmt"
	"strings"

	"optstep/engine"
)

// Moment is what the cursor points at.
type Moment struct {
	Frame *engine.Frame
	// The step in view is the one that led to Frame, or, if the cursor is inside
	// an iteration or after a failed one, the one that leaves it. From is where
	// it began, and is nil before the first step.
	From   *engine.Frame
	Events []engine.Event // of that step, as far as the cursor
	Whole  []engine.Event // of that step
	Inside bool
	// Now has the listing, the quantities and the locals as of the cursor.
	// Only the session's own goroutine may measure with it.
	Now *engine.Moment
	// Before is the moment at which the step in view began, or nil.
	Before *engine.Moment
	Ending *engine.Ending // if the cursor is at the end of the run
}

// Moment returns what is under the cursor.
func (s *Session) Moment(ctx context.Context) (m Moment, err error) {
	b, cursor := s.Branch(), s.Cursor
	leaving := cursor.Event > 0 || cursor.Line > 0
	if !leaving && cursor.K > 0 { // the earlier frame first, which a replay passes anyway
		if m.From, err = b.Frame(ctx, cursor.K-1); err != nil {
			return m, err
		}
	}
	if m.Frame, err = b.Frame(ctx, cursor.K); err != nil {
		return m, err
	}
	m.Events = m.Frame.Events
	var step *engine.Step
	if !leaving {
		step = engine.Between(m.From, m.Frame)
	} else {
		m.From = m.Frame
		if step, err = b.step(ctx, cursor.K); err != nil {
			return m, err
		}
		if m.Events, err = b.Leaving(ctx, cursor.K); err != nil {
			return m, err
		}
	}
	m.Whole = m.Events
	if m.Now = step.End(); m.From != nil {
		m.Before = step.At(engine.Place{})
	}
	if m.Inside = leaving && cursor.Event <= len(m.Whole); m.Inside {
		m.Events, m.Now = m.Events[:cursor.Event], step.At(engine.Place{Events: cursor.Event, Line: cursor.Line})
	}
	if s.AtEnd() {
		m.Ending = b.Run.Ending()
	}
	return m, nil
}

// Latest returns the last event so far of any of the kinds.
func (m Moment) Latest(kinds ...string) (latest engine.Event, found bool) {
	for _, event := range m.Events {
		for _, kind := range kinds {
			if event.Kind() == kind {
				latest, found = event, true
			}
		}
	}
	return latest, found
}

// All returns the events so far of a kind.
func (m Moment) All(kind string) (events []engine.Event) {
	for _, event := range m.Events {
		if event.Kind() == kind {
			events = append(events, event)
		}
	}
	return events
}

// Position says which event the cursor is on, such as "trial 2 of 3".
func (m Moment) Position() string {
	if len(m.Events) == 0 {
		return "before its events"
	}
	kind := m.Events[len(m.Events)-1].Kind()
	if kind != "trial" && kind != "inner-step" {
		return fmt.Sprintf("event %d of %d", len(m.Events), len(m.Whole))
	}
	return fmt.Sprintf("%s %d of %d",
		strings.ReplaceAll(kind, "-", " "), len(m.All(kind)), len(Moment{Events: m.Whole}.All(kind)))
}
