package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack/gonum"

	"gonum.org/v1/gonum/mat"
)

// Eigen is a symmetric eigendecomposition, in ascending order.
type Eigen struct {
	Values  []float64
	Vectors [][]float64
}

// Eigenvalues returns the eigenvalues of a in ascending order, or nil if a is not finite.
func Eigenvalues(a *mat.SymDense) []float64 {
	var eigen mat.EigenSym
	if !FiniteSym(a) {
		return nil
	}
	if unit, size := nearUnit(a); eigen.Factorize(unit, false) {
		return Scaled(size, eigen.Values(nil))
	}
	return nil
}

// nearUnit divides a by a power of two that brings it near 1, if it is far from
// there. Gonum's own rescaling of such a matrix panics.
func nearUnit(a *mat.SymDense) (unit *mat.SymDense, size float64) {
	if size = MaxAbsSym(a); size == 0 || size > 1e-20 && size < 1e20 {
		return flushed(a, size), 1
	}
	_, exponent := math.Frexp(size)
	unit = CloneSym(a)
	for i, v := range unit.RawSymmetric().Data {
		unit.RawSymmetric().Data[i] = math.Ldexp(v, 1-exponent)
	}
	return flushed(unit, 1), math.Ldexp(1, exponent-1)
}

// flushed drops entries so far below size that a block of them alone would be rescaled.
func flushed(a *mat.SymDense, size float64) *mat.SymDense {
	negligible := func(v float64) bool { return v != 0 && math.Abs(v) < 1e-90*size }
	if !slices.ContainsFunc(a.RawSymmetric().Data, negligible) {
		return a
	}
	a = CloneSym(a)
	for i, v := range a.RawSymmetric().Data {
		if negligible(v) {
			a.RawSymmetric().Data[i] = 0
		}
	}
	return a
}

// TridiagonalEigenvalues returns them in ascending order, or nil if an entry is not finite.
func TridiagonalEigenvalues(diagonal, off []float64) []float64 {
	size := MaxAbs(diagonal)
	values := Scaled(1/size, diagonal)
	if !AllFinite(values) || !AllFinite(off) ||
		!(gonum.Implementation{}).Dsterf(len(values), values, Scaled(1/size, off)) {
		return nil
	}
	return Scaled(size, values)
}

// Decompose returns the eigenvalues and eigenvectors of a; ok is false if a is not finite.
func Decompose(a *mat.SymDense) (e Eigen, ok bool) {
	var eigen mat.EigenSym
	if !FiniteSym(a) || !eigen.Factorize(a, true) {
		return e, false
	}
	var columns mat.Dense
	eigen.VectorsTo(&columns)
	e.Values = eigen.Values(nil)
	for j := range e.Values {
		e.Vectors = append(e.Vectors, mat.Col(nil, j, &columns))
	}
	return e, AllFinite(e.Values)
}

// Solve returns Σ vᵢ(vᵢᵀb)/λᵢ over the eigenvalues that are not zero.
func (e Eigen) Solve(b []float64) []float64 {
	x := make([]float64, len(b))
	for i, v := range e.Vectors {
		if e.Values[i] != 0 {
			AddTo(x, Dot(v, b)/e.Values[i], v)
		}
	}
	return x
}

// Mapped returns the decomposition with each eigenvalue replaced by change(λ).
func (e Eigen) Mapped(change func(float64) float64) Eigen {
	values := make([]float64, len(e.Values))
	for i, v := range e.Values {
		values[i] = change(v)
	}
	return Eigen{values, e.Vectors}
}

// Matrix returns Σ λᵢvᵢvᵢᵀ.
func (e Eigen) Matrix() *mat.SymDense {
	out := mat.NewSymDense(len(e.Values), nil)
	for i, v := range e.Vectors {
		AddOuter(out, e.Values[i], v)
	}
	return out
}

// Condition returns max|λ| / min|λ|.
func Condition(values []float64) float64 {
	smallest := math.Inf(1)
	for _, v := range values {
		smallest = min(smallest, math.Abs(v))
	}
	if smallest == 0 {
		return math.Inf(1)
	}
	return MaxAbs(values) / smallest
}

// Tridiagonal builds the symmetric matrix with the given diagonal and off-diagonal.
func Tridiagonal(diagonal, off []float64) *mat.SymDense {
	t := mat.NewSymDense(len(diagonal), nil)
	for i, d := range diagonal {
		t.SetSym(i, i, d)
		if i > 0 {
			t.SetSym(i-1, i, off[i-1])
		}
	}
	return t
}

// Ritz holds Lanczos estimates. They lie inside the true spectrum.
type Ritz struct {
	Values   []float64 // ascending
	Lowest   []float64 // the Ritz vector of Values[0]
	Residual float64   // some eigenvalue lies within this of Values[0]
}

// Lanczos estimates the ends of the spectrum of the operator that times
// applies. It keeps three vectors, and so runs twice to form the Ritz vector.
func Lanczos(n, steps int, times func(v []float64) []float64) (Ritz, bool) {
	diagonal, off := lanczosRecurrence(n, steps, times, func(int, []float64) {})
	eigen, ok := Decompose(Tridiagonal(diagonal, off))
	if !ok {
		return Ritz{}, false
	}
	weights, lowest := eigen.Vectors[0], make([]float64, n)
	lanczosRecurrence(n, len(weights), times, func(j int, q []float64) { AddTo(lowest, weights[j], q) })
	last := len(weights) - 1
	return Ritz{eigen.Values, Scaled(1/Norm(lowest), lowest), math.Abs(off[last] * weights[last])}, true
}

func lanczosRecurrence(n, steps int, times func([]float64) []float64,
	visit func(int, []float64)) (diagonal, off []float64) {
	q, previous := make([]float64, n), make([]float64, n)
	for i := range q {
		q[i] = Scatter(uint64(i))
	}
	q = Scaled(1/Norm(q), q)
	beta := 0.0
	for j := range min(steps, n) {
		visit(j, q)
		w := times(q)
		size := Norm(w)
		AddTo(w, -beta, previous)
		alpha := Dot(w, q)
		AddTo(w, -alpha, q)
		beta = Norm(w)
		diagonal, off = append(diagonal, alpha), append(off, beta)
		if !(beta > 1e-12*size) { // an invariant subspace
			break
		}
		previous, q = q, Scaled(1/beta, w)
	}
	return diagonal, off
}
