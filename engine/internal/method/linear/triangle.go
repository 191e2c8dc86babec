// Package linear holds the methods for Ax = b with A symmetric positive
// definite, seen as minimizing ½xᵀAx − bᵀx.
package linear

import (
	"slices"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// triangle is the lower half of a symmetric matrix, or a triangular factor.
type triangle struct {
	diagonal []float64
	left     linalg.Sparse // the entries left of the diagonal
}

// at returns entry (i, j) of the symmetric matrix.
func (t triangle) at(i, j int) float64 {
	if i == j {
		return t.diagonal[i]
	}
	return t.left.At(max(i, j), min(i, j))
}

// matrixOf returns the problem's own sparse matrix, or finds it a row at a time.
func matrixOf(env *core.Env, at core.Point) triangle {
	n := len(at.X)
	whole, ready := env.Matrix.(linalg.Sparse)
	if !ready {
		whole = linalg.NewSparse(n, func(put func(i, j int, v float64)) {
			if env.Matrix != nil {
				env.Matrix.DoNonZero(put)
				return
			}
			for i := range n {
				for j, v := range env.HessVec(at, linalg.Unit(n, i))[:i+1] {
					put(i, j, v)
				}
			}
		})
	}
	a := triangle{make([]float64, n), make(linalg.Sparse, n)}
	for i := range n {
		a.diagonal[i], a.left[i] = whole.At(i, i), whole.Left(i)
	}
	return a
}

// times returns A·v for the symmetric matrix.
func (t triangle) times(v []float64) []float64 {
	out := make([]float64, len(v))
	for i, row := range t.left {
		out[i] = t.diagonal[i] * v[i]
		for _, e := range row {
			out[i] += e.Value * v[e.Column]
			out[e.Column] += e.Value * v[i]
		}
	}
	return out
}

// solveLower overwrites v with L⁻¹v.
func (t triangle) solveLower(v []float64) []float64 {
	for i, row := range t.left {
		for _, e := range row {
			v[i] -= e.Value * v[e.Column]
		}
		v[i] /= t.diagonal[i]
	}
	return v
}

// solveUpper overwrites v with L⁻ᵀv.
func (t triangle) solveUpper(v []float64) []float64 {
	for i, row := range slices.Backward(t.left) {
		v[i] /= t.diagonal[i]
		for _, e := range row {
			v[e.Column] -= e.Value * v[i]
		}
	}
	return v
}
