package history

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"optstep/engine/internal/core"
	"optstep/engine/internal/driver"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/objective"
)

// errDisagrees is for a replay that does not repeat the record.
var errDisagrees = errors.New("the objective or the method does not repeat its earlier results")

// Seek returns the frame of iteration k, which must have been computed. It has
// the same bits as when it was first made.
func (t *Timeline) Seek(ctx context.Context, k int) (*core.Frame, error) {
	if k < 0 || k >= t.Len() {
		return nil, fmt.Errorf("iteration %d has not been computed: the run has %s", k, core.Count(t.Len(), "frame"))
	}
	if k < t.first {
		return t.parent.Seek(ctx, k)
	}
	if ending := t.Ending(); ending != nil && ending.Last.K == k {
		return ending.Last, nil
	}
	if frame := t.restoredFrame(k); frame != nil {
		return frame, nil
	}
	if t.previous != nil && t.previous.K == k {
		t.vectors.Disown()
		return t.previous, nil
	}
	at, err := t.positionAt(ctx, k)
	if errors.Is(err, errDisagrees) && k < t.first+t.restoredCount { // a large recording kept only its scalars here
		frame := t.outline(k)
		frame.X = linalg.Filled(len(t.Problem.Start), math.NaN())
		return frame, nil
	}
	if err != nil {
		return nil, err
	}
	return at.Frame, nil
}

// Verify replays a restored run. It returns the first iteration at which the
// replay disagrees with the saved values, or −1 if there is none.
func (t *Timeline) Verify(ctx context.Context) (int, error) {
	if !t.verified && t.restoredCount > 0 {
		if _, err := t.positionAt(ctx, t.first+t.restoredCount-1); err != nil && !errors.Is(err, errDisagrees) {
			return -1, err
		}
		t.verified = true
	}
	return t.agreeing - 1, nil
}

// positionAt returns the position of one of the timeline's own iterations. It
// is on loan: it must not be advanced, and holds until the timeline is next used.
func (t *Timeline) positionAt(ctx context.Context, k int) (*driver.Position, error) {
	t.vectors.Disown()
	if head := t.head; head != nil && head.Frame.K == k {
		return head, nil
	}
	if err := t.reopen(ctx); err != nil {
		return nil, err
	}
	nearest := t.checkpoints.atOrBefore(k)
	if parted := t.agreeing - 1; nearest == nil || parted >= 0 && nearest.Frame.K < parted && parted <= k {
		return nil, fmt.Errorf("iteration %d cannot be replayed: %w", k, errDisagrees)
	}
	if closer := t.nearby.atOrBefore(k); closer != nil && closer.Frame.K > nearest.Frame.K {
		nearest = closer
	} else if t.replay == nil || t.replay.Frame.K < nearest.Frame.K || t.replay.Frame.K > k {
		t.nearby = checkpoints{copyCost: replayCopyCost}
	}
	if nearest.Frame.K == k {
		return nearest, nil
	}
	at := t.replay
	if t.replay = nil; at == nil || at.Frame.K > k || at.Frame.K < nearest.Frame.K {
		at = nearest.Clone()
	}
	if err := t.replayTo(ctx, at, k); err != nil {
		return nil, err
	}
	t.replay = at
	return at, nil
}

// nearbyShare is the part of the history setting that the checkpoints of a replay may add.
const nearbyShare = 0.25

// replayTo advances a position to iteration k, and checks each step against the record.
func (t *Timeline) replayTo(ctx context.Context, at *driver.Position, k int) error {
	defer t.vectors.Disown()
	for at.Frame.K < k {
		began, next := time.Now(), at.Frame.K+1
		failed, err := t.Advance(ctx, at, &t.vectors)
		if err != nil {
			return err
		}
		if failed != nil || !t.agrees(at.Frame) {
			t.agreeing = next + 1
			return fmt.Errorf("iteration %d cannot be replayed: %w", k, errDisagrees)
		}
		work, budget := time.Since(began), t.Settings.HistoryMB
		switch {
		case next < t.first+t.restoredCount && t.checkpoints.offer(at, work, budget):
			// a restored run has none until it is replayed
			t.nearby = checkpoints{copyCost: replayCopyCost}
			t.vectors.Disown()
		case t.nearby.offer(at, work, nearbyShare*budget):
			t.vectors.Disown()
		}
	}
	return nil
}

// reopen makes the first position of a restored run.
func (t *Timeline) reopen(ctx context.Context) error {
	if len(t.checkpoints.list) > 0 || t.agreeing > 0 {
		return nil
	}
	at, _, err := t.firstPosition(ctx)
	switch {
	case err != nil:
	case t.agrees(at.Frame):
		t.checkpoints.keep(at)
	default:
		t.agreeing = t.first + 1
	}
	return err
}

func (t *Timeline) agrees(f *core.Frame) bool {
	same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
	saved := t.restored.frame(f.K)
	return same(f.F, t.Value("f", f.K)) && (saved == nil || slices.EqualFunc(f.X, saved.X, same))
}

// takeHead returns the latest position, for the caller to advance. If a
// restored run cannot be replayed, the method starts afresh from its last point.
func (t *Timeline) takeHead(ctx context.Context) (*driver.Position, error) {
	if head := t.head; head != nil {
		t.head = nil
		return head, nil
	}
	at, err := t.positionAt(ctx, t.Len()-1)
	if last := t.restored.frame(t.Len() - 1); last != nil && errors.Is(err, errDisagrees) {
		if at, _, err = t.Begin(ctx, last.K, last.X, last.Evaluations); err == nil {
			t.checkpoints.keep(at)
		}
	}
	if err != nil {
		return nil, err
	}
	return at.Clone(), nil
}

// withMethod calls use with the method as it was at iteration k, unless that cannot be had.
func (t *Timeline) withMethod(ctx context.Context, k int, use func(env *core.Env, at *driver.Position)) error {
	at, err := t.positionAt(ctx, k)
	if errors.Is(err, errDisagrees) {
		return nil
	}
	if err != nil {
		return err
	}
	return t.Inspect(ctx, at, func(env *core.Env) { use(env, at) })
}

// ModelAt returns the matrix that the method would use at iteration k, or nil.
// It is on loan, like a position.
func (t *Timeline) ModelAt(ctx context.Context, k int) (model core.Model, err error) {
	err = t.withMethod(ctx, k, func(env *core.Env, at *driver.Position) {
		if modeller, ok := at.Method.(core.Modeller); ok {
			model = modeller.Model(env, at.Point)
		}
	})
	return model, err
}

// ModelSpectrum returns the eigenvalues of that matrix; those that a recording holds stand.
func (t *Timeline) ModelSpectrum(ctx context.Context, k int) (*objective.Spectrum, error) {
	if saved := t.restored.frame(k); saved != nil && saved.Model != nil {
		return &objective.Spectrum{Values: saved.Model}, nil
	}
	spectrum := &objective.Spectrum{}
	model, err := t.ModelAt(ctx, k)
	if model != nil {
		spectrum.Values, spectrum.Estimate = model.Eigenvalues()
	}
	return spectrum, err
}

// MeasureAt asks the method at iteration k for a quantity of its own.
func (t *Timeline) MeasureAt(ctx context.Context, k int, q core.Quantity) (reading core.Reading, err error) {
	err = t.withMethod(ctx, k, func(env *core.Env, at *driver.Position) {
		if measurer, ok := at.Method.(core.Measurer); ok {
			reading = measurer.Measure(env, at.Point, q)
		}
	})
	return reading, err
}

// RetraceAt returns how things stood after some events of the step that leaves iteration k,
// or nil if that cannot be had.
func (t *Timeline) RetraceAt(ctx context.Context, k, events int) (*driver.Trace, error) {
	at, err := t.positionAt(ctx, k)
	if errors.Is(err, errDisagrees) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return t.Retrace(ctx, at, events)
}

// SolvesWithAt returns the matrix that a method which learns none would solve with at iteration k, or nil.
func (t *Timeline) SolvesWithAt(ctx context.Context, k int) (matrix linalg.Symmetric, err error) {
	err = t.withMethod(ctx, k, func(env *core.Env, at *driver.Position) {
		if repairer, ok := at.Method.(core.Repairer); ok && linalg.Finite(at.Point.F) {
			matrix = repairer.SolvesWith(env, at.Point)
		}
	})
	return matrix, err
}
