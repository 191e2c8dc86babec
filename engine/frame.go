package engine

import (
	"context"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/measure"
)

// Frame is one iterate and the events that led to it. Its fields never change
// and are safe to read from any goroutine. They must not be written.
type Frame struct {
	K        int
	X        []float64
	F        float64
	Gradient []float64 // nil for a method that uses none
	// GradNorm is ‖Gradient‖₂, or the method's own measure of stationarity.
	GradNorm    float64
	Events      []Event
	Evaluations Evaluations // so far

	inner measure.Frame
}

// Evaluations counts what a method has asked for. Differences count as the
// evaluations that they make, and a Hessian-vector product counts as a Hessian.
type Evaluations struct {
	F        int `json:"f"`
	Gradient int `json:"gradient"`
	Hessian  int `json:"hessian"`
}

// Reading is the value of a quantity.
type Reading struct {
	Value    float64
	Applies  bool // false if the quantity means nothing for this method or frame
	Estimate bool // it comes from differences or from a partial decomposition
}

// Quantity returns one of the [Quantities]. A recorded one costs nothing, never
// fails, and is safe from any goroutine.
func (f *Frame) Quantity(ctx context.Context, name string) (Reading, error) {
	q, ok := core.QuantityNamed(name)
	if !ok {
		var known []string
		for _, info := range core.Quantities {
			known = append(known, info.Name)
		}
		return Reading{}, &NameError{"quantity", name, known}
	}
	reading, err := f.inner.Quantity(ctx, q)
	return Reading(reading), err
}

// Spectrum holds the eigenvalues of a symmetric matrix.
type Spectrum struct {
	// Values are ascending, or nil if there is no such matrix or it is not
	// finite. One that the arithmetic cannot tell from 0 is given as 0.
	Values []float64
	// Lowest is the unit eigenvector of the Hessian's lowest value.
	Lowest []float64
	// Estimate is set if the matrix came from differences, or if it is too large
	// to decompose and Values are Lanczos estimates, which lie inside the spectrum.
	Estimate bool
}

// Condition returns max|λ| / min|λ|.
func (s *Spectrum) Condition() float64 { return linalg.Condition(s.Values) }

// Hessian returns the spectrum of ∇²f at the frame's point.
func (f *Frame) Hessian(ctx context.Context) (*Spectrum, error) {
	return publishSpectrum(f.inner.Hessian(ctx))
}

// Model returns the spectrum of the matrix that the method uses in place of the
// Hessian for the step from this frame: a modified Hessian or a quasi-Newton matrix.
func (f *Frame) Model(ctx context.Context) (*Spectrum, error) {
	return publishSpectrum(f.inner.Model(ctx))
}

// Fit holds the statistics of a least-squares problem or a likelihood around one point.
type Fit struct {
	// Singular are the Jacobian's singular values, descending, with its columns
	// scaled to unit length. They are nil for a likelihood, or if the Jacobian is not finite.
	Singular []float64
	// Rank counts the directions that are determined.
	Rank int
	// StdErrors are the square roots of the diagonal of s²(JᵀJ)⁻¹, where
	// s² = f/(m − Rank), or of a likelihood's inverse Hessian. One is +Inf for a variable that is not
	// determined. They are NaN if m is not above the rank, or the likelihood curves the wrong way.
	// Constraints that hold x count as exact, and under an ℓ₁ term there are none.
	StdErrors []float64
	// Correlations come from the same matrix, for up to 200 variables. Those of
	// a variable that is held or not determined are NaN.
	Correlations [][]float64
	// RSquared is the share of the observations' variation that the model explains, or NaN if they are not known.
	RSquared float64
}

// Fit gives the statistics at the frame's point. It is nil for a problem that has
// no residuals and is no likelihood, or that has more than 1000 variables.
func (f *Frame) Fit(ctx context.Context) (*Fit, error) {
	fit, err := f.inner.Fit(ctx)
	return (*Fit)(fit), err
}
