package linalg

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Symmetric is a matrix that can be repaired and solved with, whether it is held in full or as a band.
// It is never written.
type Symmetric interface {
	mat.Symmetric
	Times(v []float64) []float64
	// MaxAbs is the largest magnitude among the entries, which is not finite if one of them is not.
	MaxAbs() float64
	// Raised returns A + diag(added).
	Raised(added []float64) Symmetric
	// Cholesky factors it, or reports that it is not positive definite.
	Cholesky() (Solver, bool)
	// LU factors it with partial pivoting, or reports that it is exactly singular.
	LU() (Solver, bool)
	// Modification returns the diagonal E ≥ 0 that a modified Cholesky factorization adds.
	Modification() []float64
	// Floats is how many numbers it holds.
	Floats() int
}

// Full is a Symmetric with every entry held.
type Full struct{ *mat.SymDense }

func (a Full) Times(v []float64) []float64 { return MulSym(a.SymDense, v) }
func (a Full) MaxAbs() float64             { return MaxAbsSym(a.SymDense) }
func (a Full) Cholesky() (Solver, bool)    { return Cholesky(a.SymDense) }
func (a Full) LU() (Solver, bool)          { return LU(a.SymDense) }
func (a Full) Modification() []float64     { return GillMurray(a.SymDense) }
func (a Full) Floats() int                 { return len(a.RawSymmetric().Data) }

func (a Full) Raised(added []float64) Symmetric { return Full{raised(a.SymDense, added)} }

// InFull returns a matrix with all of its entries, or nil for nil.
func InFull(a *mat.SymDense) Symmetric {
	if a == nil {
		return nil
	}
	return Full{a}
}

// Shift returns A + μI.
func Shift(a Symmetric, mu float64) Symmetric { return a.Raised(Filled(a.SymmetricDim(), mu)) }

// LowestEigenvalue finds λmin from below, to the rounding level of the largest entry, by
// bisection on whether A − λI has a Cholesky factor.
func LowestEigenvalue(a Symmetric) float64 {
	size := a.MaxAbs()
	low, high := -size*float64(a.SymmetricDim()), size // by Gershgorin's discs, and the diagonal
	for high-low > Eps*max(size, math.Abs(low)) {
		middle := low/2 + high/2
		if _, definite := Shift(a, -middle).Cholesky(); definite {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
