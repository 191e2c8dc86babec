package linalg

import (
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// Identity returns c·I.
func Identity(n int, c float64) *mat.SymDense { return Shifted(mat.NewSymDense(n, nil), c) }

// CloneSym copies a; nil stays nil.
func CloneSym(a *mat.SymDense) *mat.SymDense {
	if a == nil {
		return nil
	}
	return mat.NewSymDense(a.SymmetricDim(), slices.Clone(a.RawSymmetric().Data))
}

// Shifted returns the new matrix A + μI.
func Shifted(a *mat.SymDense, mu float64) *mat.SymDense {
	return raised(a, Filled(a.SymmetricDim(), mu))
}

// raised returns the new matrix A + diag(added).
func raised(a *mat.SymDense, added []float64) *mat.SymDense {
	out := CloneSym(a)
	for i, e := range added {
		out.SetSym(i, i, a.At(i, i)+e)
	}
	return out
}

// upperRow returns the stored entries a[i][i:].
func upperRow(raw blas64.Symmetric, i int) []float64 {
	return raw.Data[i*raw.Stride+i : i*raw.Stride+raw.N]
}

// FiniteSym reports whether a exists and every entry of it is finite.
func FiniteSym(a *mat.SymDense) bool { return a != nil && Finite(MaxAbsSym(a)) }

// MaxAbsSym returns the largest magnitude among the entries of a.
func MaxAbsSym(a *mat.SymDense) float64 {
	raw, largest := a.RawSymmetric(), 0.0
	for i := range raw.N {
		largest = max(largest, MaxAbs(upperRow(raw, i)))
	}
	return largest
}

// MulSym returns the new vector A·v.
func MulSym(a *mat.SymDense, v []float64) []float64 {
	raw, out := a.RawSymmetric(), make([]float64, len(v))
	for i := range raw.N {
		row := upperRow(raw, i)
		out[i] += Dot(row, v[i:])
		AddTo(out[i+1:], v[i], row[1:])
	}
	return out
}

// AddOuter adds c·uuᵀ to a in place.
func AddOuter(a *mat.SymDense, c float64, u []float64) {
	raw := a.RawSymmetric()
	for i := range raw.N {
		AddTo(upperRow(raw, i), c*u[i], u[i:])
	}
}

// AddOuterPair adds uvᵀ + vuᵀ to a in place.
func AddOuterPair(a *mat.SymDense, u, v []float64) {
	raw := a.RawSymmetric()
	for i := range raw.N {
		row := upperRow(raw, i)
		AddTo(row, u[i], v[i:])
		AddTo(row, v[i], u[i:])
	}
}

// Submatrix returns the rows and columns of a that keep lists.
func Submatrix(a *mat.SymDense, keep []int) *mat.SymDense {
	var out mat.SymDense
	out.SubsetSym(a, keep)
	return &out
}

// Congruent returns DAD for the diagonal matrix D.
func Congruent(a *mat.SymDense, d []float64) *mat.SymDense {
	out := mat.NewSymDense(len(d), nil)
	for i := range d {
		for j := i; j < len(d); j++ {
			out.SetSym(i, j, d[i]*a.At(i, j)*d[j])
		}
	}
	return out
}

// Solver solves A·x = b for one factored matrix. It is immutable.
type Solver interface {
	Solve(b []float64) []float64
}

type cholesky struct{ upper blas64.Triangular }

// Cholesky factors a, or reports that it is not positive definite.
func Cholesky(a *mat.SymDense) (Solver, bool) {
	if !FiniteSym(a) {
		return nil, false
	}
	upper, ok := lapack64.Potrf(CloneSym(a).RawSymmetric())
	return cholesky{upper}, ok
}

func (c cholesky) Solve(b []float64) []float64 {
	x := slices.Clone(b)
	u, n := c.upper, len(b)
	for i := range n { // Uᵀz = b
		row := u.Data[i*u.Stride+i : i*u.Stride+n]
		x[i] /= row[0]
		AddTo(x[i+1:], -x[i], row[1:])
	}
	for i := n - 1; i >= 0; i-- { // Ux = z
		row := u.Data[i*u.Stride+i : i*u.Stride+n]
		x[i] = (x[i] - Dot(row[1:], x[i+1:])) / row[0]
	}
	return x
}

func (c cholesky) pivot(i int) float64 { return c.upper.Data[i*c.upper.Stride+i] }

// Definite factors a, unless it is not positive definite or only rounding has made a pivot positive.
func Definite(a Symmetric) (Solver, bool) {
	const rounding = 4 * Eps // of the diagonal entry that the pivot is left from
	solver, ok := a.Cholesky()
	for i := 0; ok && i < a.SymmetricDim(); i++ {
		root := solver.(interface{ pivot(i int) float64 }).pivot(i)
		ok = root*root > rounding*a.At(i, i)
	}
	return solver, ok
}

type pivoted struct{ lu *mat.LU }

// LU factors a with partial pivoting, or reports that it is exactly singular.
func LU(a *mat.SymDense) (Solver, bool) {
	if !FiniteSym(a) {
		return nil, false
	}
	var lu mat.LU
	lu.Factorize(a)
	logDet, _ := lu.LogDet()
	return pivoted{&lu}, Finite(logDet)
}

func (p pivoted) Solve(b []float64) []float64 {
	x := mat.NewVecDense(len(b), nil)
	// The only error is a warning of ill conditioning, and x is still set.
	_ = p.lu.SolveVecTo(x, false, mat.NewVecDense(len(b), b))
	return x.RawVector().Data
}

// Inverse returns A⁻¹, or nil if a is singular.
func Inverse(a *mat.SymDense) *mat.SymDense {
	solver, ok := LU(a)
	if !ok {
		return nil
	}
	return FromProducts(a.SymmetricDim(), solver.Solve)
}

// FromProducts builds the symmetric part of the matrix that times applies.
func FromProducts(n int, times func(v []float64) []float64) *mat.SymDense {
	out, unit := mat.NewSymDense(n, nil), make([]float64, n)
	for j := range n {
		unit[j] = 1
		for i, e := range times(unit) {
			if i < j {
				e = out.At(i, j)/2 + e/2
			}
			out.SetSym(i, j, e)
		}
		unit[j] = 0
	}
	return out
}

// Restrict returns ZᵀAZ, where basis holds the columns of Z.
func Restrict(a *mat.SymDense, basis [][]float64) *mat.SymDense {
	out := mat.NewSymDense(len(basis), nil)
	for i, z := range basis {
		for j, v := range Coordinates(MulSym(a, z), basis[i:]) {
			out.SetSym(i, i+j, v)
		}
	}
	return out
}
