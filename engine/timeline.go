package engine

import (
	"bytes"
	"cmp"
	"context"
	"io"

	"optstep/engine/internal/history"
)

// Timeline is the history of a run. It keeps the recorded quantities of every
// iteration, and checkpoints from which any frame can be replayed.
type Timeline struct {
	run    *Run
	inner  *history.Timeline
	parent *Timeline // of a fork
}

// owner returns the timeline that computed iteration k.
func (t *Timeline) owner(k int) *Timeline {
	for t.parent != nil && k < t.inner.First() {
		t = t.parent
	}
	return t
}

// Len returns the number of iterations computed, counting iteration 0. It is
// safe from any goroutine.
func (t *Timeline) Len() int { return t.inner.Len() }

// Value returns a recorded quantity at iteration k, or NaN if it has none. With
// one or two variables "x[1]" and "x[2]" are recorded too. It is safe from any goroutine.
func (t *Timeline) Value(name string, k int) float64 { return t.inner.Value(name, k) }

// Range returns the lowest and highest Value in iterations from to to, both
// included, in a time that hardly depends on their number. It is safe from any goroutine.
func (t *Timeline) Range(name string, from, to int) (low, high float64) {
	return t.inner.Range(name, from, to)
}

// Count returns how many of the iterations from to to were reached by way of an
// event of that kind. The kind "repair" adds up the counts of all the repairs.
// It is safe from any goroutine.
func (t *Timeline) Count(kind string, from, to int) (count int) { return t.inner.Count(kind, from, to) }

// Seek returns the frame of iteration k, which must have been computed. It has
// the same bits as when it was first made.
func (t *Timeline) Seek(ctx context.Context, k int) (*Frame, error) {
	frame, err := t.inner.Seek(ctx, k)
	if err != nil {
		return nil, err
	}
	return t.owner(k).run.publishFrame(frame), nil
}

// Change is what a fork alters. The zero Change gives the same bits as its parent.
type Change struct {
	// Settings are laid over the parent's. The value "default" takes one back.
	Settings Settings
	// Problem, if set, replaces the parent's. It must have as many variables.
	Problem *Problem
	// X, if set, is the point to go on from.
	X []float64
	// Matrix, if set, replaces the quasi-Newton matrix B. It is given by rows.
	Matrix []float64
}

// Fork returns a new run that shares the iterations before k and goes on from
// iteration k. What the method has learned carries over if it still applies.
func (t *Timeline) Fork(ctx context.Context, k int, change Change) (*Run, error) {
	parent := t.owner(k)
	inner, err := parent.inner.Fork(ctx, k, change.Settings, change.Problem.inner(), change.X, change.Matrix)
	if err != nil {
		return nil, publicError(err)
	}
	return newRun(cmp.Or(change.Problem, parent.run.problem), inner, parent), nil
}

// Save returns the run's own history, results and all, for [Restore].
func (t *Timeline) Save(ctx context.Context) ([]byte, error) {
	var saved bytes.Buffer
	err := t.SaveTo(ctx, &saved)
	return saved.Bytes(), err
}

// SaveTo is Save for a long run, which it writes a little at a time.
func (t *Timeline) SaveTo(ctx context.Context, w io.Writer) error { return t.inner.Save(ctx, w) }

// Restore returns the run that [Timeline.Save] saved, on the same problem and,
// for a fork, with its parent. It evaluates nothing. The saved values stand
// even if the method would now do otherwise; [Timeline.Verify] says if it would.
func Restore(saved []byte, p *Problem, parent *Run) (*Run, error) {
	return RestoreFrom(bytes.NewReader(saved), p, parent)
}

// RestoreFrom is Restore from a stream. If that is an [io.ByteReader], it reads no further than the run.
func RestoreFrom(saved io.Reader, p *Problem, parent *Run) (*Run, error) {
	var from *Timeline
	var innerFrom *history.Timeline
	if parent != nil {
		from, innerFrom = &parent.timeline, parent.timeline.inner
	}
	inner, err := history.Restore(saved, p.inner(), innerFrom)
	if err != nil {
		return nil, publicError(err)
	}
	return newRun(p, inner, from), nil
}

// Verify replays a restored run. It returns the first iteration at which the
// replay disagrees with the saved values, or −1 if there is none.
func (t *Timeline) Verify(ctx context.Context) (int, error) { return t.inner.Verify(ctx) }
