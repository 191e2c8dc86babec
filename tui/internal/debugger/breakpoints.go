package debugger

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"optstep/engine"
	"optstep/problems/formula"
	"optstep/tui/internal/report"
	"optstep/tui/internal/text"
)

// Breakpoint stops a continue where a formula holds or an event has happened.
type Breakpoint struct {
	ID    int
	Text  string // as given to break
	Line  int    // of the listing, from 1, if it is on one
	kind  string
	watch *Watch
}

func (s *Session) newBreakpoint(id int, args string) (b Breakpoint, err error) {
	b = Breakpoint{ID: id, Text: args}
	word, kind := firstWord(args)
	if line, err := strconv.Atoi(kind); word == "line" && err == nil {
		b.Line = line
		return b, nil
	}
	if word != "on" {
		b.watch, err = NewWatch(args, s.Branch())
		return b, err
	}
	known := []string{"repair"}
	for _, term := range engine.EventKinds() {
		known = append(known, term.Name)
	}
	if b.kind = kind; !slices.Contains(known, kind) {
		return b, fmt.Errorf("%w ('optstep list events' shows them all)",
			&engine.NameError{Kind: "event", Name: kind, Known: known})
	}
	return b, nil
}

func (s *Session) addBreakpoint(ctx context.Context, args string) error {
	if args == "" {
		return errors.New("it needs a condition such as lambda_min < 0, an event as in break on update-skipped, " +
			"or a line as in break line 4")
	}
	if len(s.Breakpoints) >= maxWatches {
		return fmt.Errorf("there are %d already, which is the limit; clear some", maxWatches)
	}
	b, err := s.newBreakpoint(s.lastID+1, args)
	if err != nil {
		return err
	}
	note, err := s.try(ctx, b)
	if err != nil {
		return err
	}
	s.lastID, s.Breakpoints = b.ID, append(slices.Clip(s.Breakpoints), b)
	s.say(fmt.Sprintf("breakpoint %d set: %s%s", b.ID, b.Text, note))
	return nil
}

// try checks a new breakpoint at the cursor, and returns a remark on it.
func (s *Session) try(ctx context.Context, b Breakpoint) (string, error) {
	if b.kind != "" {
		return "", nil
	}
	if b.watch != nil {
		v, err := s.evaluate(ctx, b.watch)
		if mistake := (*formula.Error)(nil); errors.As(err, &mistake) {
			return "", err
		}
		if err != nil || !v.Holds() {
			return "", v.asCondition()
		}
		return " (it is true here already)", v.asCondition()
	}
	if line, err := s.Branch().theirLine(ctx, s.Cursor.K, b.Line); err != nil {
		return "", err
	} else if line != nil {
		return " (" + strings.TrimSpace(report.SourceText(line.Text)) + ")", nil
	}
	if s.Branch().RunsLoop() {
		return "", fmt.Errorf("line %d is not in the loop or in the functions that it calls; list shows them", b.Line)
	}
	m, err := s.Moment(ctx)
	if err != nil {
		return "", err
	}
	lines, _ := m.Now.Listing()
	if missing := b.Line < 1 || b.Line > len(lines); missing && s.Branch().RunsScript() {
		return "", fmt.Errorf("line %d is not in the functions that the solver calls; list shows them", b.Line)
	} else if missing {
		return "", fmt.Errorf("the listing has lines 1 to %d; list shows them", len(lines))
	}
	return " (" + strings.TrimSpace(lines[b.Line-1].Text) + ")", nil
}

// asCondition is the error for a value that cannot be true or false.
func (v Value) asCondition() error {
	if v.Applies && !v.Array.Single() {
		return fmt.Errorf("a condition is one number, but this is %s; put it in norm(…), min(…) or max(…)",
			v.Array.Shape())
	}
	return nil
}

// Holds reports whether the value, taken as a condition, is true.
func (v Value) Holds() bool { return v.Value != 0 && !math.IsNaN(v.Value) }

func (s *Session) listBreakpoints(context.Context, string) error {
	if len(s.Breakpoints) == 0 {
		s.say("there are no breakpoints")
	}
	for _, b := range s.Breakpoints {
		s.say(fmt.Sprintf("%d  %s", b.ID, b.Text))
	}
	return nil
}

func (s *Session) clearBreakpoints(_ context.Context, args string) error {
	kept := slices.DeleteFunc(slices.Clone(s.Breakpoints), func(b Breakpoint) bool {
		return args == "" || strconv.Itoa(b.ID) == args
	})
	if len(kept) == len(s.Breakpoints) && args != "" {
		return fmt.Errorf("there is no breakpoint %.20s; breaks lists them", args)
	}
	s.say("cleared " + text.Count(len(s.Breakpoints)-len(kept), "breakpoint"))
	s.Breakpoints, s.Hits = kept, nil
	return nil
}

func (b Breakpoint) matches(event engine.Event) bool {
	return event.Kind() == b.kind || b.kind == "repair" && event.IsRepair()
}

func (b Breakpoint) firesAt(ctx context.Context, branch *Branch, k int) (bool, error) {
	if branch.RunsLoop() && b.isOnLines() { // the lines of a pass are where it fires, if the record has them
		if events, err := branch.Leaving(ctx, max(0, k-1)); b.Line > 0 || err != nil || len(events) > 0 && events[0].Value("line") > 0 {
			return false, err
		}
	}
	if line, err := branch.theirLine(ctx, k, b.Line); line != nil || err != nil {
		return line != nil && (line.Ran || line.Call), err
	}
	if b.Line > 0 { // the first two lines run at iterates, and the rest between them
		return b.Line == loopLine || b.Line == startLine && k == 0, nil
	}
	if b.watch == nil {
		return branch.Run.Timeline().Count(b.kind, k, k) > 0, nil
	}
	v, err := b.watch.At(ctx, branch, k)
	return v.Holds(), cmp.Or(err, v.asCondition())
}

// The lines with which every listing begins.
const startLine, loopLine = 1, 2

// lineStop is a place in a step at which breakpoints on a line fire.
type lineStop struct {
	Cursor
	fired []Breakpoint
}

// lineStops returns those of the step that leaves iteration k, in order,
// and how many of them are before the cursor and at it.
func (s *Session) lineStops(ctx context.Context, k int) (stops []lineStop, before, at int, err error) {
	if s.Branch().RunsLoop() {
		return s.loopStops(ctx, k)
	}
	if !slices.ContainsFunc(s.Breakpoints, func(b Breakpoint) bool { return b.Line > loopLine }) {
		return nil, 0, 0, nil
	}
	step, err := s.Branch().step(ctx, k)
	if err != nil {
		return nil, 0, 0, err
	}
	events, passed := 0, k > s.Cursor.K || k == s.Cursor.K && s.Cursor == Cursor{K: k}
	for _, place := range step.Places() {
		cursor := Cursor{K: k, Event: place.Events, Line: place.Line}
		if place.Events > events { // it is the event's own line
			events, cursor.Line = place.Events, 0
		}
		fired := slices.DeleteFunc(slices.Clone(s.Breakpoints), func(b Breakpoint) bool {
			if b.Line != place.Line || b.Line <= loopLine {
				return true
			}
			theirs, _ := s.Branch().theirLine(ctx, k, b.Line) // firing meets the same error
			return theirs != nil
		})
		passed = passed || cursor == s.Cursor
		if len(fired) > 0 {
			stops = append(stops, lineStop{cursor, fired})
			before, at = before+text.Truth(!passed), at+text.Truth(cursor == s.Cursor)
		}
	}
	return stops, before, at, nil
}

// firing returns the breakpoints that hold at iteration k.
func (s *Session) firing(ctx context.Context, k int) (fired []Breakpoint, err error) {
	for _, b := range s.Breakpoints {
		hit, err := b.firesAt(ctx, s.Branch(), k)
		if err != nil {
			return nil, err
		}
		if hit {
			fired = append(fired, b)
		}
	}
	return fired, ctx.Err()
}

// FirstWhere returns the first iteration at which a breakpoint with that condition would fire.
func (s *Session) FirstWhere(ctx context.Context, condition string) (int, error) {
	b, err := s.newBreakpoint(0, condition)
	if err != nil {
		return 0, err
	}
	for k := 0; ; k++ {
		if reached, err := s.Branch().Reach(ctx, k, func() {}); !reached {
			return 0, cmp.Or(err, fmt.Errorf("%q never happens", condition))
		}
		if hit, err := b.firesAt(ctx, s.Branch(), k); err != nil || hit {
			return k, err
		}
	}
}

// Hit is where a breakpoint has stopped the cursor.
type Hit struct{ Branch, K int }

func (s *Session) stopAt(cursor Cursor, fired []Breakpoint) {
	var reasons []string
	for _, b := range fired {
		reasons = append(reasons, fmt.Sprintf("breakpoint %d (%s)", b.ID, b.Text))
	}
	s.Cursor, s.Hits = cursor, append(slices.Clip(s.Hits), Hit{s.Current, cursor.K})
	s.say(fmt.Sprintf("%s hit at iter %d", strings.Join(reasons, " and "), cursor.K))
}

func (s *Session) resume(ctx context.Context, _ string) error {
	if len(s.Breakpoints) == 0 {
		return s.forwardTo(ctx, math.MaxInt32)
	}
	for k := s.Cursor.K + 1; ; k++ {
		reached, err := s.Branch().Reach(ctx, k, func() {})
		if err != nil {
			return err
		}
		stops, before, at, err := s.lineStops(ctx, k-1)
		if err != nil {
			return err
		}
		if ahead := stops[before+at:]; len(ahead) > 0 {
			s.stopAt(ahead[0].Cursor, ahead[0].fired)
			return nil
		}
		if !reached {
			s.resumeThroughEnding()
			return nil
		}
		fired, err := s.firing(ctx, k)
		if err != nil {
			return err
		}
		if s.Cursor = (Cursor{K: k}); fired != nil {
			s.stopAt(s.Cursor, fired)
			return nil
		}
		s.progress()
	}
}

// resumeThroughEnding stops inside a last step that led nowhere, if a breakpoint's event is there.
func (s *Session) resumeThroughEnding() {
	for i, event := range s.Branch().Run.Ending().Events {
		fired := slices.DeleteFunc(slices.Clone(s.Breakpoints), func(b Breakpoint) bool { return !b.matches(event) })
		if i >= s.Cursor.Event && len(fired) > 0 {
			s.stopAt(Cursor{K: s.Cursor.K, Event: i + 1}, fired)
			return
		}
	}
	s.Cursor = s.end()
}

// reverseResume looks back a block at a time, and forward within each, since
// frames are cheap to make in order.
func (s *Session) reverseResume(ctx context.Context, _ string) error {
	const block = 128
	for end := s.Cursor.K + 1; end > 0 && len(s.Breakpoints) > 0; end -= block {
		var latest lineStop
		for k := max(0, end-block); k < end; k++ {
			fired, err := s.firing(ctx, k)
			if err != nil {
				return err
			}
			if fired != nil && (k < s.Cursor.K || s.inside()) {
				latest = lineStop{Cursor{K: k}, fired}
			}
			stops, before, _, err := s.lineStops(ctx, k)
			if err != nil {
				return err
			}
			if before > 0 {
				latest = stops[before-1]
			}
		}
		if latest.fired != nil {
			s.stopAt(latest.Cursor, latest.fired)
			return nil
		}
		if end > block { // one iteration past those still to be searched
			s.Cursor = Cursor{K: end - block}
		}
		s.progress()
	}
	s.Cursor = Cursor{}
	return nil
}
