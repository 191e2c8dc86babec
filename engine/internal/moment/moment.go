// Package moment says how things stand at one line of one iteration: the
// listing's results so far, the quantities, and the method's vectors and matrices.
package moment

import (
	"cmp"
	"context"
	"slices"

	"optstep/engine/internal/core"
	"optstep/engine/internal/driver"
	"optstep/engine/internal/listing"
	"optstep/engine/internal/measure"
)

// Step is the way from one frame to the next. From is nil at the start of a run, and To after a step that led nowhere.
type Step struct {
	From, To *measure.Frame
	listing  listing.Listing
	course   listing.Step
	visits   []listing.Visit
}

// Between returns the step between two frames.
func Between(from, to *measure.Frame) *Step {
	s := &Step{From: from, To: to}
	owner := cmp.Or(from, to)
	if to != nil {
		s.course.To, s.course.Events = to.Frame, to.Events
	} else if ending := from.Timeline.Ending(); ending != nil {
		s.course.Events = ending.Events
	}
	if s.began() {
		owner = to
	}
	settings := owner.Timeline.Settings
	s.listing = settings.Method.Lines(&settings.Config)
	s.course.From, s.course.Scale, s.course.Tolerance = owner.Frame, settings.Scale, owner.Timeline.Tolerance()
	if !s.began() {
		s.visits, _ = s.listing.Course(&s.course)
		return s
	}
	for i := range s.course.Events {
		s.visits = append(s.visits, listing.Visit{Line: listing.Start, Done: i + 1, Own: true})
	}
	return s
}

// began reports whether the method was started at To, as it is at iteration 0 and by some forks.
func (s *Step) began() bool {
	if s.To == nil {
		return false
	}
	_, stepped := s.To.Values.Get(core.StepNorm)
	return s.From == nil || !stepped
}

// Visits returns the lines that the step ran, in order.
func (s *Step) Visits() []listing.Visit { return s.visits }

// Moment is an iterate, or a line of the step that leaves one.
type Moment struct {
	*Step
	// Point is the iterate that x is at.
	Point  *measure.Frame
	inside bool
	done   int             // events so far
	run    []listing.Visit // lines so far
	trace  *driver.Trace
}

// End returns the moment at which the step is over.
func (s *Step) End() *Moment {
	return &Moment{Step: s, Point: cmp.Or(s.To, s.From), done: len(s.course.Events), run: s.visits}
}

// After returns the moment after that many events: at the last one's line or, if
// it is not negative, at a line that runs before the next event.
func (s *Step) After(events, line int) *Moment {
	m := &Moment{Step: s, Point: cmp.Or(s.From, s.To), inside: true, done: min(events, len(s.course.Events))}
	for i, visit := range s.visits {
		if visit.Done < m.done || visit.Done == m.done && (visit.Own || visit.Line == line) {
			m.run = s.visits[:i+1]
		}
	}
	if s.began() || s.To != nil && slices.ContainsFunc(m.run, func(v listing.Visit) bool {
		return s.listing[v.Line].Moves
	}) {
		m.Point = s.To
	}
	return m
}

// Position returns the iteration that the moment is at or leaves, and how many events of the step from there have happened.
func (m *Moment) Position() (k, events int) {
	if m.From == nil || !m.inside && m.To != nil {
		return m.To.K, 0
	}
	return m.From.K, m.done
}

func (m *Moment) events() []core.Event { return m.course.Events[:m.done] }

// moved reports whether x has become the next iterate.
func (m *Moment) moved() bool { return m.Point == m.To }

// Listing returns the pseudocode, the result of each line that has run, and the current line.
// At an iterate the results are those of the step that led to it.
func (m *Moment) Listing() (lines listing.Listing, results []string, current int) {
	lines, current = m.listing, listing.Loop
	run, loop := m.run, m.course
	if !m.inside && m.To != nil {
		if owner := m.To.Timeline; m.From != nil && m.From.Timeline != owner { // a fork may have another listing
			lines = owner.Settings.Method.Lines(&owner.Settings.Config)
			if !slices.EqualFunc(lines, m.listing, func(a, b listing.Line) bool { return a.Text == b.Text }) {
				run = nil
			}
		}
		loop.From, loop.Tolerance = m.To.Frame, m.To.Timeline.Tolerance()
	} else if len(run) > 0 {
		current = run[len(run)-1].Line
	}
	if m.began() {
		run = []listing.Visit{{Line: listing.Start}}
	}
	results = make([]string, len(lines))
	results[listing.Loop] = loop.Result(lines[listing.Loop].Shows, listing.Visit{})
	latest := map[int]listing.Visit{}
	for _, visit := range run {
		latest[visit.Line] = visit
	}
	for line, visit := range latest {
		results[line] = m.course.Result(lines[line].Shows, visit)
	}
	return lines, results, current
}

// latest returns a field of the last event so far that has it.
func (m *Moment) latest(name string, kinds ...core.Kind) core.Field {
	for _, event := range slices.Backward(m.events()) {
		if !slices.Contains(kinds, event.Kind()) {
			continue
		}
		if field := core.FieldNamed(event, name, m.course.Scale); field.Values != nil {
			return field
		}
	}
	return core.Field{}
}

// count returns how many events so far are of the kinds.
func (m *Moment) count(kinds ...core.Kind) (count int) {
	for _, event := range m.events() {
		if slices.Contains(kinds, event.Kind()) {
			count++
		}
	}
	return count
}

// retrace returns what the frames do not keep of this moment, or nil if the step cannot be taken again.
func (m *Moment) retrace(ctx context.Context) (trace *driver.Trace, err error) {
	if m.trace == nil && !m.began() {
		m.trace, err = m.From.Timeline.RetraceAt(ctx, m.From.K, m.done)
	}
	return m.trace, err
}

// before returns the moment at which the step began, or nil if there is no earlier one.
func (m *Moment) before(ctx context.Context) (*Moment, error) {
	if !m.inside || m.began() {
		return nil, nil
	}
	if m.From.K == 0 {
		return Between(nil, m.From).End(), nil
	}
	earlier, err := m.From.Timeline.Seek(ctx, m.From.K-1)
	if err != nil {
		return nil, err
	}
	return Between(&measure.Frame{Frame: earlier, Timeline: m.From.Timeline.Owner(earlier.K)}, m.From).End(), nil
}
