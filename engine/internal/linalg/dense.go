package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Mul returns the new vector A·v.
func Mul(a *mat.Dense, v []float64) []float64 {
	rows, _ := a.Dims()
	out := make([]float64, rows)
	for i := range out {
		out[i] = Dot(a.RawRowView(i), v)
	}
	return out
}

// MulTransposed returns the new vector Aᵀ·v.
func MulTransposed(a *mat.Dense, v []float64) []float64 {
	_, columns := a.Dims()
	out := make([]float64, columns)
	for i, weight := range v {
		for j, e := range a.RawRowView(i) {
			out[j] += weight * e
		}
	}
	return out
}

// Triangulate reduces [A b] to [R c] by Householder reflections, so that
// ‖Ax + b‖² = ‖Rx + c‖² + a constant. It takes the rows a block at a time, and
// so needs no copy of A. R is n×n, with zero rows if A has fewer.
func Triangulate(a *mat.Dense, b []float64) (r *mat.Dense, c []float64) {
	const block = 512
	m, n := a.Dims()
	top, columns := mat.NewDense(n, n+1, nil), make([][]float64, n+1)
	for j := range columns {
		columns[j] = make([]float64, min(m, block))
	}
	for first := 0; first < m; first += block {
		count := min(block, m-first)
		for i := range count {
			for j, v := range a.RawRowView(first + i) {
				columns[j][i] = v
			}
		}
		copy(columns[n], b[first:first+count])
		for j := range n {
			reflect(top.RawRowView(j)[j:], columns[j:], count)
		}
	}
	return mat.DenseCopyOf(top.Slice(0, n, 0, n)), mat.Col(nil, n, top)
}

// reflect folds the first of the columns into row[0], and applies the same reflection to the rest.
func reflect(row []float64, columns [][]float64, count int) {
	v := columns[0][:count]
	below := Norm(v)
	if below < 1e-300 {
		return
	}
	pivot := -math.Copysign(math.Hypot(row[0], below), row[0])
	tau := (pivot - row[0]) / pivot
	floats.Scale(1/(row[0]-pivot), v)
	row[0] = pivot
	for j := 1; j < len(row); j++ {
		w := tau * (row[j] + Dot(v, columns[j][:count]))
		row[j] -= w
		AddTo(columns[j][:count], -w, v)
	}
}

// SVD is A = Σ σᵢuᵢvᵢᵀ, with the values descending.
type SVD struct {
	Values []float64
	U, V   [][]float64 // V has a full set, so its last vectors span the null space
}

// Singular decomposes a; ok is false if a is not finite.
func Singular(a *mat.Dense) (d SVD, ok bool) {
	var svd mat.SVD
	if !AllFinite(a.RawMatrix().Data) || !svd.Factorize(a, mat.SVDThinU|mat.SVDFullV) {
		return d, false
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	d.Values = svd.Values(nil)
	for j := range d.Values {
		d.U = append(d.U, mat.Col(nil, j, &u))
	}
	for j := range v.RawMatrix().Cols {
		d.V = append(d.V, mat.Col(nil, j, &v))
	}
	return d, true
}

// Combine returns Σ weightsᵢ·vectorsᵢ.
func Combine(weights []float64, vectors [][]float64) []float64 {
	sum := make([]float64, len(vectors[0]))
	for i, w := range weights {
		AddTo(sum, w, vectors[i])
	}
	return sum
}

// Coordinates returns the dot product of v with each of the vectors.
func Coordinates(v []float64, vectors [][]float64) []float64 {
	dots := make([]float64, len(vectors))
	for i, u := range vectors {
		dots[i] = Dot(u, v)
	}
	return dots
}

// ExtendBasis adds what is new in v to an orthonormal basis, by Gram–Schmidt done twice.
func ExtendBasis(basis [][]float64, v []float64) [][]float64 {
	q := Scaled(1/Norm(v), v)
	for range 2 {
		for _, b := range basis {
			AddTo(q, -Dot(b, q), b)
		}
	}
	if rest := Norm(q); rest > 1e-13 && Finite(rest) && len(basis) < len(v) {
		return append(basis, Scaled(1/rest, q))
	}
	return basis
}
