package engine

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/linalg"
	"optstep/engine/internal/lsq"
)

// Fit describes a least-squares problem around one point.
type Fit struct {
	// Singular are the Jacobian's singular values, descending, with its columns
	// scaled to unit length. They are nil if the Jacobian is not finite.
	Singular []float64
	// Rank counts those that can be told from 0.
	Rank int
	// StdErrors are the square roots of the diagonal of s²(JᵀJ)⁻¹, where
	// s² = f/(m − Rank). One is +Inf for a variable that the residuals do not
	// determine, and NaN if m is not above the rank. Constraints that hold x count as exact, and under
	// an ℓ₁ term there are none.
	StdErrors []float64
}

// Fit linearizes the residuals at the frame's point. It is nil for a problem
// without residuals, or with too many variables to hold the Jacobian's factor.
func (f *Frame) Fit(ctx context.Context) (*Fit, error) {
	if f.fit != nil || needsResiduals(f.run.problem) != "" || len(f.X) > 1000 {
		return f.fit, nil
	}
	fit, o := &Fit{}, f.run.looker(ctx)
	err := look(func() {
		r := o.Residuals(f.X)
		if !linalg.AllFinite(r) {
			return
		}
		jacobian := o.Jacobian(f.X, r)
		local := lsq.Linearize(f.X, r, jacobian, o.derivatives)
		if local == nil {
			return
		}
		fit.Singular, fit.Rank = local.Singular(), local.Rank
		switch features := f.run.problem.features(); {
		case features == 0:
			fit.StdErrors = local.StdErrors(len(f.X), slices.Clone)
		case features&penalty == 0:
			fit.StdErrors = constrainedErrors(f.run.faceAt(ctx, f.X), r, jacobian, o.derivatives)
		}
	})
	if err != nil {
		return nil, err
	}
	f.fit = fit
	return fit, nil
}

// constrainedErrors fits only the directions that the constraints leave free.
func constrainedErrors(face *face, r []float64, jacobian *mat.Dense, derivatives string) []float64 {
	_, n := jacobian.Dims()
	if face == nil {
		return nil
	}
	if face.objective == nil {
		return make([]float64, n)
	}
	reduced, unit := mat.NewDense(len(r), len(face.at), nil), make([]float64, len(face.at))
	for j := range unit {
		unit[j] = 1
		reduced.SetCol(j, linalg.Mul(jacobian, face.lift(unit)))
		unit[j] = 0
	}
	if local := lsq.Linearize(face.at, r, reduced, derivatives); local != nil {
		return local.StdErrors(n, face.lift)
	}
	return nil
}
