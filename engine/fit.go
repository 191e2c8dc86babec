package engine

import (
	"context"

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
	// determine, and NaN if m is not above the rank.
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
		if local := lsq.Linearize(f.X, r, o.Jacobian(f.X, r), o.derivatives); local != nil {
			fit.Singular, fit.Rank, fit.StdErrors = local.Singular(), local.Rank, local.StdErrors()
		}
	})
	if err != nil {
		return nil, err
	}
	f.fit = fit
	return fit, nil
}
