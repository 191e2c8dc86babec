// Package debugger is the debugger without a screen: branches, a cursor and the
// commands that move it.
package debugger

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"optstep/engine"
	"optstep/problems"
	"optstep/tui/internal/report"
	"optstep/tui/internal/text"
)

// Branch is one run, with the problem that it solves.
type Branch struct {
	Run    *engine.Run
	Loaded *problems.Loaded
	Label  string // what was asked for
	// A fork has its parent's iterations before ForkedAt.
	Parent    *Branch
	ForkedAt  int
	SetMatrix bool // the fork was given its quasi-Newton matrix
	// Fixes is the branch whose script this one runs with a patch. It has no Parent, since its problem is its own.
	Fixes *Branch

	// Diagnosis is set once the branch has been examined. Only the session's own goroutine may read it.
	Diagnosis *report.Diagnosis
	Profile   *Profile // likewise, once one has been asked for

	// While refusal is set, the branch is not run past the horizon.
	horizon   int
	refusal   error
	remedies  bool // the fork is a finding's remedy
	patch     string
	unsettled bool               // it could not be examined unasked
	saved     bool               // it is in a recording
	flags     engine.Settings    // those from the command line
	params    map[string]float64 // changed from the parent's
	start     []float64          // if a branch with no parent has its own
	partsAt   atomic.Int64
	compared  int                   // with a loop, up to this iteration
	frames    map[int]*engine.Frame // recently seen, with what was measured on them
}

// Last returns the last iteration computed.
func (b *Branch) Last() int { return b.Run.Timeline().Len() - 1 }

// Frame returns iteration k.
func (b *Branch) Frame(ctx context.Context, k int) (*engine.Frame, error) {
	if frame := b.frames[k]; frame != nil {
		return frame, nil
	}
	frame, err := b.Run.Timeline().Seek(ctx, k)
	if err != nil {
		return nil, err
	}
	const floatsKept = 1 << 20
	n := len(frame.X) // a frame may hold an n×n matrix
	if b.frames == nil || len(b.frames) >= max(3, min(1000, floatsKept/(n*(4+min(n, 100))))) {
		b.frames = map[int]*engine.Frame{}
	}
	b.frames[k] = frame
	return frame, nil
}

// point returns a frame's x and gradient with the held variables too.
func (b *Branch) point(frame *engine.Frame) (x, gradient []float64) {
	_, held := b.Loaded.Whole()
	return report.Held(held).Point(frame)
}

// Reach computes up to iteration k, and reports whether the run gets that far.
func (b *Branch) Reach(ctx context.Context, k int, progress func()) (bool, error) {
	for b.Last() < k {
		if b.refusal != nil && b.Last() >= b.horizon {
			return false, b.refusal
		}
		if err := b.consent(); err != nil && b.Run.Ending() == nil {
			return false, err
		}
		err := b.Run.Advance(ctx)
		if errors.Is(err, engine.ErrEnded) {
			return false, nil
		}
		if err != nil {
			return false, err
		}
		b.notePartings(ctx)
		progress()
	}
	return true, nil
}

// Leaving returns the events of the step from iteration k, as far as it has been computed.
func (b *Branch) Leaving(ctx context.Context, k int) ([]engine.Event, error) {
	if k < b.Last() {
		next, err := b.Frame(ctx, k+1)
		if err != nil {
			return nil, err
		}
		return next.Events, nil
	}
	if ending := b.Run.Ending(); ending != nil {
		return ending.Events, nil
	}
	return nil, nil
}

// Cursor is a moment in a run.
type Cursor struct {
	K int
	// Event is 0 at the iterate, and i after the i-th event of the step that
	// leaves it. One past the events of a failed last step is the run's end.
	Event int
	// Line is set by a breakpoint on a line that has no event of its own. It runs after that event.
	Line int
}

// Session is the state of one debugger. It is for one goroutine at a time.
type Session struct {
	Branches []*Branch
	Current  int
	Cursor   Cursor
	// These lists are replaced, never changed in place, so a scene may keep them.
	Breakpoints []Breakpoint
	Displays    []*Watch
	Hits        []Hit
	Abilities   Abilities
	// Progress, if set, is called often during a long command, with the session
	// in a state that can be shown.
	Progress func()
	// Doing, if set, is told of each stage of a long command that does not move the cursor.
	Doing func(what string)
	// Deadline is how long the experiments of why may take, or 0 for the usual.
	Deadline time.Duration

	loaded  *problems.Loaded // as first given
	closing sync.Mutex       // guards loaded
	lastID  int              // of a breakpoint
	said    []string
}

// New returns a session that has evaluated nothing yet.
func New(loaded *problems.Loaded, settings engine.Settings) (*Session, error) {
	run, err := loaded.Start(settings)
	if err != nil {
		return nil, err
	}
	return &Session{Branches: []*Branch{{Run: run, Loaded: loaded, flags: settings}}, loaded: loaded}, nil
}

// Branch returns the branch that the cursor is on.
func (s *Session) Branch() *Branch { return s.Branches[s.Current] }

// Begin computes iteration 0 of every branch.
func (s *Session) Begin(ctx context.Context) error {
	for _, b := range s.Branches {
		if _, err := b.Reach(ctx, 0, func() {}); err != nil {
			return err
		}
	}
	return nil
}

func (s *Session) progress() {
	if s.Progress != nil {
		s.Progress()
	}
}

// end is the last moment of the branch so far.
func (s *Session) end() Cursor {
	end := Cursor{K: s.Branch().Last()}
	if ending := s.Branch().Run.Ending(); ending != nil && len(ending.Events) > 0 {
		end.Event = len(ending.Events) + 1
	}
	return end
}

// AtEnd reports whether the run has ended and the cursor is there.
func (s *Session) AtEnd() bool { return s.Branch().Run.Ending() != nil && s.Cursor == s.end() }

// Close ends the problem's program, if it has one. It is safe from any goroutine.
func (s *Session) Close() {
	s.closing.Lock()
	defer s.closing.Unlock()
	s.loaded.Close()
}

func (s *Session) say(lines ...string) { s.said = append(s.said, lines...) }

// inside reports whether the cursor is part of the way through a step.
func (s *Session) inside() bool { return (s.Cursor.Event > 0 || s.Cursor.Line > 0) && !s.AtEnd() }

// step returns the step that leaves iteration k, which must have been tried.
func (b *Branch) step(ctx context.Context, k int) (*engine.Step, error) {
	from, err := b.Frame(ctx, k)
	var to *engine.Frame
	if err == nil && k < b.Last() {
		to, err = b.Frame(ctx, k+1)
	}
	if err != nil {
		return nil, err
	}
	return engine.Between(from, to), nil
}

// Unsaved counts the forks that are in no recording, if the session can save one.
func (s *Session) Unsaved() (count int) {
	for _, b := range s.Branches {
		count += text.Truth(b.Parent != nil && !b.saved && b.flags == nil && s.Abilities.Save != nil)
	}
	return count
}
