package engine

import (
	"context"
	"errors"
	"iter"
	"maps"
	"sync/atomic"

	"optstep/engine/internal/history"
)

// ErrEnded is returned by [Run.Step] once the run has an [Ending].
var ErrEnded = history.ErrEnded

// Run is one method at work on one problem.
type Run struct {
	problem  *Problem
	timeline Timeline
	ending   atomic.Pointer[Ending]
}

// Start checks the problem and the settings and returns a run that has
// evaluated nothing yet.
func Start(p *Problem, s Settings) (*Run, error) {
	inner, err := history.New(p.inner(), s)
	if err != nil {
		return nil, publicError(err)
	}
	return newRun(p, inner, nil), nil
}

func newRun(p *Problem, inner *history.Timeline, parent *Timeline) *Run {
	r := &Run{problem: new(*p)}
	r.problem.Start = inner.Problem.Start
	r.timeline = Timeline{run: r, inner: inner, parent: parent}
	return r
}

// Problem returns the problem, which must not be changed. It is safe from any goroutine.
func (r *Run) Problem() *Problem { return r.problem }

// Settings returns every setting that the run reads, defaults included. It is
// safe from any goroutine.
func (r *Run) Settings() Settings { return maps.Clone(r.timeline.inner.Settings.Effective) }

// GivenSettings returns the settings that the run was started with, without
// defaults. It is safe from any goroutine.
func (r *Run) GivenSettings() Settings { return maps.Clone(r.timeline.inner.Settings.Given) }

// MeasureName says what a frame's GradNorm is for this method, such as "‖∇f‖"
// or "projected gradient". It is safe from any goroutine.
func (r *Run) MeasureName() string { return r.timeline.inner.Settings.Method.MeasureName() }

// Timeline returns the run's history.
func (r *Run) Timeline() *Timeline { return &r.timeline }

// Step computes the next frame; the first is iteration 0. When no more can be
// had it returns [ErrEnded]. If ctx is cancelled the step is dropped, and a
// later call takes it up again.
func (r *Run) Step(ctx context.Context) (*Frame, error) {
	frame, err := r.timeline.inner.Step(ctx)
	if err != nil {
		return nil, err
	}
	return r.publishFrame(frame), nil
}

// Advance is Step without the frame, which [Timeline.Seek] can still give. It is faster on large problems.
func (r *Run) Advance(ctx context.Context) error { return r.timeline.inner.RunOn(ctx) }

// All yields the frames that Step would, until the run ends or an error is yielded.
func (r *Run) All(ctx context.Context) iter.Seq2[*Frame, error] {
	return func(yield func(*Frame, error) bool) {
		for {
			frame, err := r.Step(ctx)
			if errors.Is(err, ErrEnded) || !yield(frame, err) || err != nil {
				return
			}
		}
	}
}

// Finish steps the run to its end.
func (r *Run) Finish(ctx context.Context) (*Ending, error) {
	for {
		switch err := r.Advance(ctx); {
		case errors.Is(err, ErrEnded):
			return r.Ending(), nil
		case err != nil:
			return nil, err
		}
	}
}

// Ending says how the run ended, or is nil while it can go on. It is safe from
// any goroutine.
func (r *Run) Ending() *Ending {
	if inner := r.timeline.inner.Ending(); inner != nil && r.ending.Load() == nil {
		r.ending.CompareAndSwap(nil, r.publishEnding(inner))
	}
	return r.ending.Load()
}
