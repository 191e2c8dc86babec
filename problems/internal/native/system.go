package native

import (
	"math"
	"slices"

	"optstep/engine"
	"optstep/problems/internal/market"
)

// System returns ½xᵀAx − bᵀx from 0. If b is nil it is A·1, so that the answer is known.
func System(a *market.Matrix, b []float64) (*engine.Problem, error) {
	if b != nil {
		return engine.Quadratic(a, b)
	}
	b, ones := make([]float64, a.Rows), slices.Repeat([]float64{1}, a.Rows)
	p, err := engine.Quadratic(a, b)
	if err == nil {
		p.Exact.HessVec(b, ones, ones)
		p.Minimizers = [][]float64{ones}
	}
	return p, err
}

// Poisson is the five-point Laplacian on a grid of n points, as near square as n allows.
func Poisson(n int, _ map[string]float64) (*engine.Problem, error) {
	side := int(math.Ceil(math.Sqrt(float64(n))))
	entries := make([]market.Entry, 0, 5*n)
	for i := range n {
		for _, j := range [...]int{i - side, i - 1, i, i + 1, i + side} {
			if j == i {
				entries = append(entries, market.Entry{Row: int32(i), Column: int32(j), Value: 4})
			} else if j >= 0 && j < n && (j/side == i/side || j%side == i%side) {
				entries = append(entries, market.Entry{Row: int32(i), Column: int32(j), Value: -1})
			}
		}
	}
	return System(&market.Matrix{Rows: n, Columns: n, Entries: entries}, nil)
}
