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

// StoredModel is a Model held in full or as a band.
type StoredModel struct{ Matrix linalg.Symmetric }

// Eigenvalues implements Model.
func (m StoredModel) Eigenvalues() (values []float64, estimate bool) {
	n := m.Matrix.SymmetricDim()
	if full, ok := m.Matrix.(linalg.Full); ok && n <= DenseSpectrumLimit {
		return linalg.Eigenvalues(full.SymDense), false
	}
	ritz, _ := linalg.Lanczos(n, LanczosSteps(n), m.Matrix.Times)
	return ritz.Values, true
}

// DenseModel is a Model held in full.
type DenseModel struct {
	Matrix  *mat.SymDense
	Inverse bool // Matrix is the inverse of the model
}

// Eigenvalues implements Model.
func (m DenseModel) Eigenvalues() (values []float64, estimate bool) {
	values, estimate = StoredModel{linalg.Full{SymDense: m.Matrix}}.Eigenvalues()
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
