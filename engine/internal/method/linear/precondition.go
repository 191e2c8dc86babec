package linear

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// preconditioner returns the new vector M⁻¹r. It is immutable.
type preconditioner func(r []float64) []float64

type builder func(a triangle, env *core.Env) (preconditioner, *core.Stop)

var builders = map[string]builder{
	"jacobi":         jacobi,
	"block-jacobi":   blockJacobi,
	"sgs":            func(a triangle, _ *core.Env) (preconditioner, *core.Stop) { return ssor(a, 1), nil },
	"ssor":           func(a triangle, c *core.Env) (preconditioner, *core.Stop) { return ssor(a, c.Omega), nil },
	"ic0":            shiftedCholesky,
	"spai":           sparseInverse,
	"polynomial":     polynomial,
	"approx-inverse": approximateInverse,
}

func precondition(env *core.Env, at core.Point) (preconditioner, *core.Stop) {
	if env.Precond == "none" {
		return slices.Clone[[]float64], nil
	}
	a := matrixOf(env, at)
	for i, d := range a.diagonal {
		if !(d > 0) {
			return nil, core.NewStop(core.NotDefinite,
				"the matrix is not positive definite: its diagonal entry {row:whole} is {entry}", float64(i+1), d)
		}
	}
	return builders[env.Precond](a, env)
}

// jacobi is M = D.
func jacobi(a triangle, _ *core.Env) (preconditioner, *core.Stop) {
	return func(r []float64) []float64 { return linalg.Over(r, a.diagonal) }, nil
}

// factorPart factors the rows and columns of A that indexes lists.
func factorPart(a triangle, indexes []int) (linalg.Solver, *core.Stop) {
	part := mat.NewSymDense(len(indexes), nil)
	for p, i := range indexes {
		for q, j := range indexes[:p+1] {
			part.SetSym(p, q, a.at(i, j))
		}
	}
	solver, ok := linalg.Cholesky(part)
	if !ok {
		return nil, core.NewStop(core.NotDefinite,
			"the matrix is not positive definite: a block that ends in row {row:whole} is not",
			float64(indexes[len(indexes)-1]+1))
	}
	return solver, nil
}

// blockJacobi is M = the diagonal blocks of A.
func blockJacobi(a triangle, env *core.Env) (preconditioner, *core.Stop) {
	size := env.Block
	var blocks []linalg.Solver
	for block := range slices.Chunk(linalg.Indexes(len(a.diagonal)), size) {
		solver, stop := factorPart(a, block)
		if stop != nil {
			return nil, stop
		}
		blocks = append(blocks, solver)
	}
	return func(r []float64) []float64 {
		z := make([]float64, 0, len(r))
		for b, solver := range blocks {
			z = append(z, solver.Solve(r[b*size:min(b*size+size, len(r))])...)
		}
		return z
	}, nil
}

// ssor is M = (D/ω + L)(D/ω)⁻¹(D/ω + Lᵀ)/(2 − ω); ω = 1 is symmetric Gauss–Seidel.
func ssor(a triangle, omega float64) preconditioner {
	lower := triangle{linalg.Scaled(1/omega, a.diagonal), a.left}
	return func(r []float64) []float64 {
		return lower.solveUpper(linalg.Times(lower.solveLower(linalg.Scaled(2-omega, r)), lower.diagonal))
	}
}

// shiftedCholesky is ic0. After a breakdown it doubles σ until A + σ·diag(A) factors (Manteuffel, 1980).
func shiftedCholesky(a triangle, env *core.Env) (preconditioner, *core.Stop) {
	// With σ = n a positive definite matrix is diagonally dominant, and cannot break down.
	const firstShift = 1e-3
	m, stop := incompleteCholesky(a)
	if stop == nil || env.Textbook {
		return m, stop
	}
	for shift := firstShift; shift < 2*float64(len(a.diagonal)); shift *= 2 {
		if m, again := incompleteCholesky(triangle{linalg.Scaled(1+shift, a.diagonal), a.left}); again == nil {
			env.Emit(shifted{shift})
			return m, nil
		}
	}
	return nil, stop
}

type shifted struct {
	Shift float64 `event:"shift"`
}

func (shifted) Kind() core.Kind { return core.Breakdown }
func (e shifted) Sentence() string {
	return core.Say("Breakdown: ic0 met a pivot that is not above 0, so it factors A + σ·diag(A) instead, with σ = %v.",
		e.Shift)
}

// incompleteCholesky is M = LLᵀ, with L kept to the pattern of A.
func incompleteCholesky(a triangle) (preconditioner, *core.Stop) {
	n := len(a.diagonal)
	lower, scattered := triangle{make([]float64, n), make(linalg.Sparse, n)}, make([]float64, n)
	for i := range n {
		row, pivot := slices.Clone(a.left[i]), a.diagonal[i]
		for k, e := range row {
			for _, earlier := range lower.left[e.Column] {
				e.Value -= earlier.Value * scattered[earlier.Column]
			}
			row[k].Value = e.Value / lower.diagonal[e.Column]
			scattered[e.Column] = row[k].Value
			pivot -= row[k].Value * row[k].Value
		}
		if !(pivot > 0) {
			return nil, core.NewStop(core.NumericalFailure,
				"the ic0 preconditioner broke down: its pivot in row {row:whole} is {pivot}, not above 0, as "+
					"can happen even to a positive definite matrix; use precond sgs or approx-inverse",
				float64(i+1), pivot)
		}
		for _, e := range row {
			scattered[e.Column] = 0
		}
		lower.left[i], lower.diagonal[i] = row, math.Sqrt(pivot)
	}
	return func(r []float64) []float64 { return lower.solveUpper(lower.solveLower(slices.Clone(r))) }, nil
}

// polynomial is the Neumann series Σ (I − W⁻¹A)ʲW⁻¹, where W is the diagonal
// scaled by Gershgorin's bound so that the sum is positive definite.
func polynomial(a triangle, env *core.Env) (preconditioner, *core.Stop) {
	degree, sums := env.Degree, linalg.Filled(len(a.diagonal), 1)
	for i, row := range a.left {
		for _, e := range row {
			size := math.Abs(e.Value) / math.Sqrt(a.diagonal[i]) / math.Sqrt(a.diagonal[e.Column])
			sums[i] += size
			sums[e.Column] += size
		}
	}
	weights := linalg.Scaled(0.55*slices.Max(sums), a.diagonal) // the spectrum of W⁻¹A is then below 2
	return func(r []float64) []float64 {
		z := linalg.Over(r, weights)
		for range degree {
			linalg.AddTo(z, 1, linalg.Over(linalg.Sub(r, a.times(z)), weights))
		}
		return z
	}, nil
}

// approximateInverse is M⁻¹ = GᵀG, the factorized sparse approximate inverse on the pattern of A.
func approximateInverse(a triangle, _ *core.Env) (preconditioner, *core.Stop) {
	patterns, rows := make([][]int, len(a.left)), make([][]float64, len(a.left))
	for i, row := range a.left {
		patterns[i] = largestOf(row, i)
		solver, stop := factorPart(a, patterns[i])
		if stop != nil {
			return nil, stop
		}
		last := make([]float64, len(patterns[i]))
		last[len(last)-1] = 1
		g := solver.Solve(last)
		rows[i] = linalg.Scaled(1/math.Sqrt(g[len(g)-1]), g)
	}
	return func(r []float64) []float64 {
		z := make([]float64, len(r))
		for i, pattern := range patterns {
			dot := 0.0
			for k, j := range pattern {
				dot += rows[i][k] * r[j]
			}
			for k, j := range pattern {
				z[j] += rows[i][k] * dot
			}
		}
		return z
	}, nil
}
