package linalg

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Equilibration returns D such that DAD has no entry above 1 and one near 1 in
// each row that is not zero. DAD has the inertia of A and, where A is definite,
// a unit diagonal, which frees it of the variables' units.
func Equilibration(a *mat.SymDense) []float64 {
	d := Filled(a.SymmetricDim(), 1)
	for i := range d {
		if size := math.Abs(a.At(i, i)); size > 1e-300 {
			d[i] = 1 / math.Sqrt(size)
		}
	}
	for range 4 { // Ruiz's iteration, for off-diagonal entries that dominate
		rows := make([]float64, len(d))
		for i := range d {
			for j := range d {
				rows[i] = max(rows[i], math.Abs(d[i]*a.At(i, j)*d[j]))
			}
		}
		for i, size := range rows {
			if size > 0 {
				d[i] /= math.Sqrt(size)
			}
		}
	}
	return d
}

// Equilibrated is the eigendecomposition of DHD, which has H's inertia and no units.
type Equilibrated struct {
	Eigen
	D []float64
}

// Equilibrate decomposes h with its units scaled away; ok is false if h is not finite.
func Equilibrate(h *mat.SymDense) (Equilibrated, bool) {
	if !FiniteSym(h) {
		return Equilibrated{}, false
	}
	d := Equilibration(h)
	eigen, ok := Decompose(Congruent(h, d))
	return Equilibrated{eigen, d}, ok
}

// SolveWith applies the inverse of H with its scaled eigenvalues changed; those changed to 0 are left out.
func (e Equilibrated) SolveWith(b []float64, change func(float64) float64) []float64 {
	return Times(e.Mapped(change).Solve(Times(b, e.D)), e.D)
}
