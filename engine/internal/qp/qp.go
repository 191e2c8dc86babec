// Package qp solves strictly convex quadratic programs by the dual active-set
// method of Goldfarb and Idnani (Math. Programming 27, 1983).
package qp

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/linalg"
)

// Row is the constraint Normal·d + Value = 0, or ≤ 0.
type Row struct {
	Normal   []float64
	Value    float64
	Equality bool
	// Rounding is the error in Value. A row that repeats others may miss by that much.
	Rounding float64
}

// Solution is the minimizer of ½dᵀHd + gᵀd, at which Hd + g + Σ multiplier·normal = 0.
type Solution struct {
	Step        []float64
	Multipliers []float64 // one for each row
	Working     []int     // the rows that hold the step
	Changes     int       // to the working set, on the way
}

// Solve returns nil if the rows conflict, or if h is not positive definite. A nil h is the identity.
func Solve(h *mat.SymDense, g []float64, rows []Row) *Solution {
	into, back, ok := whiten(h)
	if !ok {
		return nil
	}
	// With y = Ud and H = UᵀU, the problem is to find the nearest point of a polyhedron.
	p := &projection{y: linalg.Scaled(-1, into(g))}
	lengths := make([]float64, len(rows))
	for i, row := range rows {
		normal := into(row.Normal)
		lengths[i] = cmp.Or(linalg.Norm(normal), 1)
		p.rows = append(p.rows,
			Row{linalg.Scaled(1/lengths[i], normal), row.Value / lengths[i], row.Equality, row.Rounding / lengths[i]})
	}
	if !p.solve() {
		return nil
	}
	s := &Solution{
		Step: back(p.y), Multipliers: make([]float64, len(rows)),
		Working: slices.Sorted(slices.Values(p.working)), Changes: p.changes,
	}
	for k, i := range p.working {
		s.Multipliers[i] = p.multipliers[k] / lengths[i]
	}
	if !linalg.AllFinite(s.Step) || !linalg.AllFinite(s.Multipliers) {
		return nil
	}
	return s
}

// whiten returns the solvers of Uᵀ and of U, where h = UᵀU.
func whiten(h *mat.SymDense) (into, back func([]float64) []float64, ok bool) {
	if h == nil {
		return slices.Clone[[]float64], slices.Clone[[]float64], true
	}
	var factor mat.Cholesky
	if !linalg.FiniteSym(h) || !factor.Factorize(h) {
		return nil, nil, false
	}
	u := factor.RawU().(mat.RawTriangular).RawTriangular()
	solver := func(transpose blas.Transpose) func([]float64) []float64 {
		return func(v []float64) []float64 {
			v = slices.Clone(v)
			blas64.Trsv(transpose, u, blas64.Vector{N: len(v), Data: v, Inc: 1})
			return v
		}
	}
	return solver(blas.Trans), solver(blas.NoTrans), true
}
