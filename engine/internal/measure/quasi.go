package measure

import (
	"context"
	"slices"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/objective"
	"optstep/engine/internal/quasi"
)

func (f *Frame) approximationCondition(ctx context.Context) (none core.Reading, _ error) {
	if !f.Timeline.Settings.LearnsMatrix() {
		return none, nil
	}
	spectrum, err := f.Model(ctx)
	if err != nil || spectrum.Values == nil {
		return none, err
	}
	return core.Reading{Value: linalg.Condition(spectrum.Values), Applies: true, Estimate: spectrum.Estimate}, nil
}

// approximationFit measures the matrix against the step that led to this frame:
// the updated one against the secant equation, or the one before against the Hessian.
func (f *Frame) approximationFit(ctx context.Context, q core.Quantity) (reading core.Reading, err error) {
	t := f.Timeline
	if f.K <= t.First() || !t.Settings.LearnsMatrix() || f.Gradient == nil {
		return reading, nil
	}
	previous, err := t.Seek(ctx, f.K-1)
	if err != nil {
		return reading, err
	}
	k := f.K
	if q == core.DennisMore {
		k--
	}
	model, err := t.ModelAt(ctx, k)
	matrix, learned := model.(quasi.Approximation)
	if !learned || previous.Gradient == nil || slices.Equal(f.X, previous.X) {
		return reading, err
	}
	s, y := linalg.Sub(f.X, previous.X), linalg.Sub(f.Gradient, previous.Gradient)
	scale := t.Settings.Scale
	if scale == nil {
		scale = linalg.Filled(len(s), 1)
	}
	z := linalg.Over(s, scale)
	if q == core.SecantResidual {
		return core.Reading{Value: matrix.SecantResidual(z, linalg.Times(y, scale)), Applies: true}, nil
	}
	o := t.Probe(ctx)
	err = objective.Look(func() {
		hs := linalg.Times(o.HessVec(core.NewPoint(previous.X, previous.F, previous.Gradient), s), scale)
		miss := linalg.Distance(matrix.Times(z), hs) / linalg.Norm(z)
		reading = core.Reading{Value: miss, Applies: true, Estimate: !o.HasHessian()}
	})
	return reading, err
}
