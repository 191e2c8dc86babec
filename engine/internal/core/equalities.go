package core

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/linalg"
)

// Equalities are independent constraints Ax = b. They are immutable.
type Equalities struct {
	A *mat.Dense
	B []float64
	// Null is an orthonormal basis of the directions that keep Ax as it is.
	Null    [][]float64
	lengths []float64  // of A's rows
	unit    linalg.SVD // of A with unit rows
}

// NewEqualities checks the constraints, naming the first that repeats or contradicts those before it.
func NewEqualities(a *mat.Dense, b []float64) (*Equalities, error) {
	m, n := a.Dims()
	e := &Equalities{A: a, B: b, lengths: make([]float64, m)}
	unit := mat.NewDense(m, n, nil)
	var basis [][]float64
	met := make([]float64, n) // a point that meets the rows so far
	for i := range m {
		row := a.RawRowView(i)
		if !linalg.AllFinite(row) || !linalg.Finite(b[i]) {
			return nil, errors.New(Say("equality %v has a coefficient that is not finite", i+1))
		}
		e.lengths[i] = linalg.Norm(row)
		gap, wider := b[i]-linalg.Dot(row, met), linalg.ExtendBasis(basis, row)
		if len(wider) == len(basis) || math.Abs(linalg.Dot(row, wider[i])) < 1e-11*e.lengths[i] {
			if math.Abs(gap) > 1e-9*(math.Abs(b[i])+e.lengths[i]*linalg.Norm(met)) {
				return nil, errors.New(Say("the equalities are inconsistent: "+
					"number %v contradicts those before it, missing by %v, so no point meets them all",
					i+1, math.Abs(gap)))
			}
			return nil, errors.New(
				Say("the equalities are dependent: number %v follows from those before it; remove it", i+1))
		}
		basis = wider
		linalg.AddTo(met, gap/linalg.Dot(row, basis[i]), basis[i])
		unit.SetRow(i, linalg.Scaled(1/e.lengths[i], row))
	}
	var ok bool
	if e.unit, ok = linalg.Singular(unit); !ok {
		return nil, errors.New("the equalities cannot be decomposed; rescale their coefficients")
	}
	e.Null = e.unit.V[m:]
	return e, nil
}

// Violation returns Ax − b.
func (e *Equalities) Violation(x []float64) []float64 { return linalg.Sub(linalg.Mul(e.A, x), e.B) }

// Correction returns the shortest d with A(x + d) = b.
func (e *Equalities) Correction(x []float64) []float64 {
	weights := linalg.Coordinates(linalg.Over(e.Violation(x), e.lengths), e.unit.U)
	return linalg.Scaled(-1, linalg.Combine(linalg.Over(weights, e.unit.Values), e.unit.V))
}

// Multipliers returns the ν that makes g + Aᵀν shortest.
func (e *Equalities) Multipliers(g []float64) []float64 {
	weights := linalg.Over(linalg.Coordinates(g, e.unit.V[:len(e.B)]), e.unit.Values)
	return linalg.Scaled(-1, linalg.Over(linalg.Combine(weights, e.unit.U), e.lengths))
}
