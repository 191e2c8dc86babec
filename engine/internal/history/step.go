package history

import (
	"cmp"
	"context"
	"errors"
	"time"

	"optstep/engine/internal/core"
	"optstep/engine/internal/driver"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/objective"
	"optstep/engine/internal/verdict"
)

// ErrEnded is returned by Step once the run has an ending.
var ErrEnded = errors.New("the run has ended")

// New checks the problem and the settings, and returns a timeline with nothing computed.
func New(p *objective.Problem, settings map[string]string) (*Timeline, error) {
	d, err := driver.New(p, settings)
	if err != nil {
		return nil, err
	}
	return &Timeline{Driver: d, checkpoints: checkpoints{copyCost: runCopyCost}}, nil
}

// Step computes the next frame; the first is iteration 0.
func (t *Timeline) Step(ctx context.Context) (*core.Frame, error) {
	defer t.vectors.Disown()
	return t.step(ctx, nil)
}

// RunOn is Step for a caller who does not look at the frame, so that its vectors can be used again.
func (t *Timeline) RunOn(ctx context.Context) error {
	_, err := t.step(ctx, &t.vectors)
	return err
}

func (t *Timeline) step(ctx context.Context, pool *linalg.Pool) (*core.Frame, error) {
	if t.Ending() != nil {
		return nil, ErrEnded
	}
	if t.Len() == 0 {
		return t.open(ctx)
	}
	at, err := t.takeHead(ctx)
	if err != nil {
		return nil, err
	}
	began, from := time.Now(), at.Frame
	failed, err := t.Advance(ctx, at, pool)
	if err != nil {
		return nil, err
	}
	asked, err := t.status()
	if err != nil {
		return nil, err
	}
	if failed != nil {
		failed.Stop = cmp.Or(asked, failed.Stop)
		ending, err := t.End(ctx, at, failed)
		t.record(nil, ending)
		return nil, cmp.Or(err, ErrEnded)
	}
	if err := t.arrive(ctx, at, cmp.Or(asked, t.Test(at))); err != nil {
		return nil, err
	}
	t.previous = from
	if t.checkpoints.offer(at, time.Since(began), t.Settings.HistoryMB) {
		t.vectors.Disown()
	}
	return at.Frame, nil
}

// open records the first position of a run or a fork.
func (t *Timeline) open(ctx context.Context) (*core.Frame, error) {
	at, stop, err := t.firstPosition(ctx)
	if err != nil {
		return nil, err
	}
	asked, err := t.status()
	if err != nil {
		return nil, err
	}
	if err := t.arrive(ctx, at, cmp.Or(asked, stop, t.Test(at))); err != nil {
		return nil, err
	}
	t.checkpoints.keep(at)
	return at.Frame, nil
}

// status asks the problem whether the run must stop. Its answer depends on when it is asked, so a replay does not ask.
func (t *Timeline) status() (asked *core.Stop, err error) {
	if t.Problem.Status == nil {
		return nil, nil
	}
	raised, err := objective.Guard(func() { asked = t.Problem.Status() })
	return cmp.Or(raised, asked), err
}

// arrive records a new position, at which the run ends if stop is not nil.
func (t *Timeline) arrive(ctx context.Context, at *driver.Position, stop *core.Stop) (err error) {
	var ending *verdict.Ending
	if stop != nil {
		if ending, err = t.End(ctx, at, &driver.Attempt{Stop: stop, Counts: at.Frame.Evaluations}); err != nil {
			return err
		}
	}
	t.record(at.Frame, ending)
	t.head = at
	return nil
}

// Unwrap returns the timeline behind an engine.Run. The front sets it, so that
// diagnosis can work with the engine's rooms without their being exported.
var Unwrap func(run any) *Timeline
