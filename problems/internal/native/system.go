package native

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"optstep/engine"
	"optstep/problems/internal/market"
)

// System returns ½xᵀAx − bᵀx from 0. If b is nil it is A·1, so that the answer is known.
func System(a *market.Matrix, b []float64) *engine.Problem {
	n := a.Rows
	p := &engine.Problem{Start: make([]float64, n), Matrix: a}
	if b == nil {
		b, p.Minimizers = make([]float64, n), [][]float64{slices.Repeat([]float64{1}, n)}
		a.Times(b, p.Minimizers[0])
	}
	evaluate := func(grad, x []float64) float64 {
		a.Times(grad, x)
		f := floats.Dot(x, grad)/2 - floats.Dot(x, b)
		floats.Sub(grad, b)
		return f
	}
	p.Func = func(x []float64) float64 { return evaluate(make([]float64, n), x) }
	p.Exact = &engine.Exact{Evaluate: evaluate, HessVec: func(product, _, v []float64) { a.Times(product, v) }}
	return p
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
	return System(market.New(n, n, entries), nil), nil
}
