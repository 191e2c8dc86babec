package engine

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"maps"
	"slices"
	"time"

	"optstep/engine/internal/core"
)

// ErrEnded is returned by [Run.Step] once the run has an [Ending].
var ErrEnded = errors.New("the run has ended")

// Run is one method at work on one problem.
type Run struct {
	problem   *Problem
	settings  *resolved
	structure *core.Structure
	timeline  Timeline
	origin    origin
	firstNorm float64   // what rtol is relative to, if a fork inherits it
	head      *position // the latest iteration; nil if it must be replayed first
}

// Start checks the problem and the settings and returns a run that has
// evaluated nothing yet.
func Start(p *Problem, s Settings) (*Run, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	resolved, err := resolve(p, s, func(string) bool { return false })
	if err != nil {
		return nil, err
	}
	if _, err := newStructure(p, resolved); err != nil {
		return nil, err
	}
	problem := *p
	problem.Start = slices.Clone(p.Start)
	if resolved.Method == "iterates" {
		problem.Start = p.Iterates[0]
	}
	r := &Run{problem: &problem, settings: resolved}
	r.timeline.run = r
	return r, nil
}

// Problem returns the problem, which must not be changed. It is safe from any goroutine.
func (r *Run) Problem() *Problem { return r.problem }

// Settings returns every setting that the run reads, defaults included. It is
// safe from any goroutine.
func (r *Run) Settings() Settings { return maps.Clone(r.settings.effective) }

// GivenSettings returns the settings that the run was started with, without
// defaults. It is safe from any goroutine.
func (r *Run) GivenSettings() Settings { return maps.Clone(r.settings.given) }

// MeasureName says what a frame's GradNorm is for this method, such as "‖∇f‖"
// or "projected gradient". It is safe from any goroutine.
func (r *Run) MeasureName() string { return cmp.Or(r.settings.method.measure, "‖∇f‖") }

// Timeline returns the run's history.
func (r *Run) Timeline() *Timeline { return &r.timeline }

// Step computes the next frame; the first is iteration 0. When no more can be
// had it returns [ErrEnded]. If ctx is cancelled the step is dropped, and a
// later call takes it up again.
func (r *Run) Step(ctx context.Context) (*Frame, error) {
	t := &r.timeline
	if r.Ending() != nil {
		return nil, ErrEnded
	}
	if t.Len() == 0 {
		at, stop, err := r.firstPosition(ctx)
		if err != nil {
			return nil, err
		}
		if err := r.open(ctx, at, stop); err != nil {
			return nil, err
		}
		return at.frame, nil
	}
	at, err := t.takeHead(ctx)
	if err != nil {
		return nil, err
	}
	began := time.Now()
	failed, err := r.advance(ctx, at)
	if err != nil {
		return nil, err
	}
	if failed != nil {
		ending, err := r.conclude(ctx, at, failed)
		t.record(nil, ending)
		return nil, cmp.Or(err, ErrEnded)
	}
	if err := r.arrive(ctx, at, r.verdict(at)); err != nil {
		return nil, err
	}
	t.checkpoints.offer(at, time.Since(began), r.settings.HistoryMB)
	return at.frame, nil
}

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
	for _, err := range r.All(ctx) {
		if err != nil {
			return nil, err
		}
	}
	return r.Ending(), nil
}

// Ending says how the run ended, or is nil while it can go on. It is safe from
// any goroutine.
func (r *Run) Ending() *Ending {
	r.timeline.mu.RLock()
	defer r.timeline.mu.RUnlock()
	return r.timeline.ending
}
