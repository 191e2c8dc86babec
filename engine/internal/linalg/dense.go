package linalg

import "gonum.org/v1/gonum/mat"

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
		AddTo(out, weight, a.RawRowView(i))
	}
	return out
}
