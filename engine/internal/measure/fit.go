package measure

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/linalg"
	"optstep/engine/internal/method"
	"optstep/engine/internal/method/lsq"
	"optstep/engine/internal/objective"
)

// Fit is the engine's own form of engine.Fit, which documents the fields.
type Fit struct {
	Singular  []float64
	Rank      int
	StdErrors []float64
}

// Fit linearizes the residuals at the frame's point. It is nil for a problem
// without residuals, or with too many variables to hold the Jacobian's factor.
func (f *Frame) Fit(ctx context.Context) (*Fit, error) {
	if f.fit != nil || method.NeedsResiduals(f.Timeline.Problem) != "" || len(f.X) > 1000 {
		return f.fit, nil
	}
	fit, o := &Fit{}, f.Timeline.Probe(ctx)
	err := objective.Look(func() {
		r := o.Residuals(f.X)
		if !linalg.AllFinite(r) {
			return
		}
		jacobian := o.Jacobian(f.X, r)
		local := lsq.Linearize(f.X, r, jacobian, o.Config.Derivatives)
		if local == nil {
			return
		}
		fit.Singular, fit.Rank = local.Singular(), local.Rank
		switch features := f.Timeline.Problem.Features(); {
		case features == 0:
			fit.StdErrors = local.StdErrors(len(f.X), slices.Clone)
		case features&objective.Penalty == 0:
			fit.StdErrors = constrainedErrors(f.Timeline.FaceAt(ctx, f.X), r, jacobian, o.Config.Derivatives)
		}
	})
	if err != nil {
		return nil, err
	}
	f.fit = fit
	return fit, nil
}

// constrainedErrors fits only the directions that the constraints leave free.
func constrainedErrors(face *objective.Face, r []float64, jacobian *mat.Dense, derivatives string) []float64 {
	_, n := jacobian.Dims()
	if face == nil {
		return nil
	}
	if face.Objective == nil {
		return make([]float64, n)
	}
	reduced, unit := mat.NewDense(len(r), len(face.At), nil), make([]float64, len(face.At))
	for j := range unit {
		unit[j] = 1
		reduced.SetCol(j, linalg.Mul(jacobian, face.Lift(unit)))
		unit[j] = 0
	}
	if local := lsq.Linearize(face.At, r, reduced, derivatives); local != nil {
		return local.StdErrors(n, face.Lift)
	}
	return nil
}
