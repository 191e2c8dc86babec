package debugger

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"optstep/engine"
	"optstep/problems"
	"optstep/tui/internal/array"
	"optstep/tui/internal/text"
)

// RunsLoop reports whether the branch is the run of a method that the user wrote, so that its events are their lines.
func (b *Branch) RunsLoop() bool { return b.Loaded.Loop != nil && b.Run.Solver() != nil }

// SourceAt returns a script's listing as of a moment.
func (b *Branch) SourceAt(ctx context.Context, now *engine.Moment) ([]problems.SourceLine, error) {
	if b.RunsLoop() {
		return b.Loaded.Loop.Listing(now.Position()), nil
	}
	return b.Loaded.Listing(ctx, now.Point().X)
}

// loopLocal reads one of the loop's names as of a moment.
func (b *Branch) loopLocal(name string, now *engine.Moment) Value {
	if b.RunsLoop() {
		for _, local := range b.Loaded.Loop.Locals(now.Position()) {
			if local.Name == name {
				return valueOf(local.Numbers, local.Shape)
			}
		}
	}
	return Value{Missing: name}
}

func (s *Session) listLoopLocals(now *engine.Moment) {
	locals := s.Branch().Loaded.Loop.Locals(now.Position())
	for _, local := range locals {
		function, name, _ := strings.Cut(local.Name, ".")
		if function == "self" || !slices.ContainsFunc(locals, func(other problems.Local) bool { return other.Name == name }) {
			s.say(text.Line(local.Name) + " = " + valueOf(local.Numbers, local.Shape).Array.Format(text.Full, mostListed))
		}
	}
}

func valueOf(numbers []float64, shape []int) Value {
	switch {
	case len(numbers) == 1:
		return Value{Array: array.NewNumber(numbers[0])}
	case len(shape) == 2 && min(shape[0], shape[1]) > 1:
		return Value{Array: array.NewMatrix(shape[0], shape[1], numbers)}
	}
	return Value{Array: array.NewVector(numbers)}
}

// loopStops is lineStops for a loop. A condition on its names fires at the line that makes it true.
func (s *Session) loopStops(ctx context.Context, k int) (stops []lineStop, before, at int, err error) {
	b := s.Branch()
	events, err := b.Leaving(ctx, k)
	if err != nil || !slices.ContainsFunc(s.Breakpoints, Breakpoint.isOnLines) {
		return nil, 0, 0, err
	}
	step, err := b.step(ctx, k)
	if err != nil {
		return nil, 0, 0, err
	}
	held := map[int]bool{}
	for i := range len(events) + 1 {
		var fired []Breakpoint
		for _, each := range s.Breakpoints {
			holds := i > 0 && events[i-1].Kind() == "line" && each.Line > 0 && events[i-1].Value("line") == float64(each.Line)
			if each.isOnLines() && each.watch != nil {
				v, err := each.watch.Now(ctx, b, step.At(engine.Place{Events: i}))
				if err != nil {
					return nil, 0, 0, err
				}
				holds, held[each.ID] = i > 0 && v.Holds() && !held[each.ID], v.Holds()
			}
			if holds {
				fired = append(fired, each)
			}
		}
		if fired != nil {
			stops = append(stops, lineStop{Cursor{K: k, Event: i}, fired})
			before += text.Truth(k < s.Cursor.K || k == s.Cursor.K && i < s.Cursor.Event)
			at += text.Truth(k == s.Cursor.K && i == s.Cursor.Event)
		}
	}
	return stops, before, at, nil
}

// isOnLines reports whether it is tested after each line of a loop.
func (b Breakpoint) isOnLines() bool { return b.Line > 0 || b.watch != nil && b.watch.theirs }

// likeLoop fills in a fork's settings so that the engine's method goes on as the loop would, as far as that is known.
func likeLoop(settings engine.Settings, l *problems.Loop, p *engine.Problem) {
	if l == nil || l.Method == "" || settings["method"] != "" && settings["method"] != l.Method {
		return
	}
	own := engine.Settings{"method": l.Method}
	maps.Copy(own, l.Settings)
	merged, plain := settings.Over(own, p), *p
	plain.Iterates, plain.Solver = nil, nil
	if _, err := engine.Start(&plain, merged); err == nil { // lm needs residuals, which a loop's f does not give
		maps.Copy(settings, merged)
	}
}

// notePartings finds, for a fork of a loop, the first iteration at which it is elsewhere than the loop was.
func (b *Branch) notePartings(ctx context.Context) {
	const apart = 1e-5 // of the step, which rounding and differences stay within
	if b.Parent == nil || !b.Parent.RunsLoop() || b.partsAt.Load() > 0 {
		return
	}
	theirs := b.Parent.Loaded.Problem.Iterates
	for b.compared = max(b.compared, b.ForkedAt); b.compared < min(b.Last(), len(theirs)-1); b.compared++ {
		k := b.compared + 1
		frame, err := b.Frame(ctx, k)
		if err != nil {
			return
		}
		if floats.Distance(frame.X, theirs[k], 2) > apart*floats.Distance(theirs[k], theirs[k-1], 2)+apart*apart*floats.Norm(theirs[k], 2) {
			b.partsAt.Store(int64(k))
			return
		}
	}
}

// PartsAt returns the first iteration at which a fork differs from the loop that it was forked from, or 0. It is safe from any goroutine.
func (b *Branch) PartsAt() int { return int(b.partsAt.Load()) }

func (b *Branch) origin() string {
	if k := b.PartsAt(); k > 0 {
		return fmt.Sprintf("%d, parts at %d", b.ForkedAt, k)
	}
	return fmt.Sprint(b.ForkedAt)
}
