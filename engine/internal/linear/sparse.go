// Package linear holds the methods for Ax = b with A symmetric positive
// definite, seen as minimizing ½xᵀAx − bᵀx.
package linear

import (
	"cmp"
	"slices"

	"optstep/engine/internal/core"
)

type entry struct {
	column int
	value  float64
}

// triangle is a symmetric or lower triangular matrix: the diagonal, and the entries left of it.
type triangle struct {
	diagonal []float64
	rows     [][]entry // by ascending column
}

// matrixOf returns the problem's own sparse matrix, or finds it a column at a time.
func matrixOf(env *core.Env, at core.Point) triangle {
	n := len(at.X)
	a := triangle{make([]float64, n), make([][]entry, n)}
	put := func(i, j int, v float64) {
		if i == j {
			a.diagonal[i] += v
		} else if j < i && v != 0 {
			a.rows[i] = append(a.rows[i], entry{j, v})
		}
	}
	if env.Matrix != nil {
		env.Matrix.DoNonZero(put)
		for _, row := range a.rows {
			slices.SortFunc(row, func(a, b entry) int { return cmp.Compare(a.column, b.column) })
		}
		return a
	}
	unit := make([]float64, n)
	for i := range n {
		unit[i] = 1
		for j, v := range env.HessVec(at, unit) {
			put(i, j, v)
		}
		unit[i] = 0
	}
	return a
}

// at returns entry (i, j) of the symmetric matrix.
func (t triangle) at(i, j int) float64 {
	if i == j {
		return t.diagonal[i]
	}
	row := t.rows[max(i, j)]
	if k, ok := slices.BinarySearchFunc(row, min(i, j), func(e entry, column int) int { return cmp.Compare(e.column, column) }); ok {
		return row[k].value
	}
	return 0
}

// times returns A·v for the symmetric matrix.
func (t triangle) times(v []float64) []float64 {
	out := make([]float64, len(v))
	for i, row := range t.rows {
		out[i] = t.diagonal[i] * v[i]
		for _, e := range row {
			out[i] += e.value * v[e.column]
			out[e.column] += e.value * v[i]
		}
	}
	return out
}

// solveLower overwrites v with L⁻¹v.
func (t triangle) solveLower(v []float64) []float64 {
	for i, row := range t.rows {
		for _, e := range row {
			v[i] -= e.value * v[e.column]
		}
		v[i] /= t.diagonal[i]
	}
	return v
}

// solveUpper overwrites v with L⁻ᵀv.
func (t triangle) solveUpper(v []float64) []float64 {
	for i, row := range slices.Backward(t.rows) {
		v[i] /= t.diagonal[i]
		for _, e := range row {
			v[e.column] -= e.value * v[i]
		}
	}
	return v
}
