package linalg

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// GillMurray returns the diagonal E ≥ 0 of the modified Cholesky factorization
// P(A + E)Pᵀ = LDLᵀ (Gill, Murray and Wright, 1981). Each pivot is raised as it
// is met, just enough that dⱼ ≥ δ and |lᵢⱼ|√dⱼ ≤ β.
func GillMurray(a *mat.SymDense) []float64 {
	n := a.SymmetricDim()
	c := mat.DenseCopyOf(a) // the Schur complement, in the original order
	var diagonalMax, offMax float64
	remaining := make([]int, n)
	for i := range n {
		remaining[i] = i
		diagonalMax = max(diagonalMax, math.Abs(c.At(i, i)))
		offMax = max(offMax, MaxAbs(c.RawRowView(i)[:i]))
	}
	// δ is relative, so that the result does not depend on the units of f.
	delta := 1e-12 * (diagonalMax + offMax)
	if delta == 0 {
		return Filled(n, 1)
	}
	beta := math.Sqrt(max(diagonalMax, offMax/math.Sqrt(max(1, float64(n*n-1)))))

	added := make([]float64, n)
	for len(remaining) > 0 {
		best := 0
		for k, i := range remaining {
			if math.Abs(c.At(i, i)) > math.Abs(c.At(remaining[best], remaining[best])) {
				best = k
			}
		}
		j := remaining[best]
		remaining = append(remaining[:best], remaining[best+1:]...)
		row, theta := c.RawRowView(j), 0.0
		for _, i := range remaining {
			theta = max(theta, math.Abs(row[i]))
		}
		pivot := max(math.Abs(row[j]), (theta/beta)*(theta/beta), delta)
		added[j] = pivot - row[j]
		for _, i := range remaining {
			AddTo(c.RawRowView(i), -row[i]/pivot, row)
		}
	}
	return added
}
