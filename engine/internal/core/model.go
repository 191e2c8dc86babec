package core

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/linalg"
)

// DenseSpectrumLimit is the largest n whose spectrum is computed in full when
// someone looks. A decomposition takes milliseconds here and a second at 1000.
const DenseSpectrumLimit = 200

// MaxDense is the largest n for which an n×n matrix is held (200 MB).
const MaxDense = 5000

// LanczosSteps returns how many steps an estimate of a spectrum takes at size n.
func LanczosSteps(n int) int { return min(120, max(20, 2_000_000/n)) }

// DenseModel is a Model held in full.
type DenseModel struct {
	Matrix  *mat.SymDense
	Inverse bool // Matrix is the inverse of the model
}

// Eigenvalues implements Model.
func (m DenseModel) Eigenvalues() (values []float64, estimate bool) {
	n := m.Matrix.SymmetricDim()
	if estimate = n > DenseSpectrumLimit; estimate {
		ritz, _ := linalg.Lanczos(n, LanczosSteps(n), func(v []float64) []float64 { return linalg.MulSym(m.Matrix, v) })
		values = ritz.Values
	} else {
		values = linalg.Eigenvalues(m.Matrix)
	}
	if m.Inverse {
		values = Reciprocals(values)
	}
	return values, estimate
}

// Reciprocals turns the eigenvalues of a matrix into those of its inverse, in place.
func Reciprocals(values []float64) []float64 {
	for i, v := range values {
		values[i] = 1 / v
	}
	slices.Sort(values)
	return values
}
