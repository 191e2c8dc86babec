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
	Ending *engine.Ending // if the cursor is at the end of the run
}

// Moment returns what is under the cursor.
func (s *Session) Moment(ctx context.Context) (m Moment, err error) {
	b, cursor := s.Branch(), s.Cursor
	if cursor.Event == 0 && cursor.K > 0 { // the earlier frame first, which a replay passes anyway
		if m.From, err = b.Frame(ctx, cursor.K-1); err != nil {
			return m, err
		}
	}
	if m.Frame, err = b.Frame(ctx, cursor.K); err != nil {
		return m, err
	}
	m.Events = m.Frame.Events
	if cursor.Event > 0 {
		m.From = m.Frame
		if m.Events, err = b.Leaving(ctx, cursor.K); err != nil {
			return m, err
		}
	}
	m.Whole = m.Events
	if m.Inside = cursor.Event > 0 && cursor.Event <= len(m.Whole); m.Inside {
		m.Events = m.Events[:cursor.Event]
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
	kind := m.Events[len(m.Events)-1].Kind()
	if kind != "trial" && kind != "inner-step" {
		return fmt.Sprintf("event %d of %d", len(m.Events), len(m.Whole))
	}
	return fmt.Sprintf("%s %d of %d", strings.ReplaceAll(kind, "-", " "), len(m.All(kind)), len(Moment{Events: m.Whole}.All(kind)))
}
