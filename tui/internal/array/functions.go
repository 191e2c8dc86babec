package array

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"optstep/tui/internal/text"
)

type function struct {
	arity int
	apply func(args []Value) (Value, error)
	// shared is set if the formula language has one of that name, which takes other numbers of arguments.
	shared bool
}

var functions = map[string]function{
	"dot":   {arity: 2, apply: dot},
	"norm":  {arity: 1, apply: func(a []Value) (Value, error) { return NewNumber(a[0].Norm()), nil }},
	"solve": {arity: 2, apply: func(a []Value) (Value, error) { return solve(a[0], a[1]) }},
	"inv":   {arity: 1, apply: func(a []Value) (Value, error) { return solve(a[0], Identity(a[0].Rows)) }},
	"eig":   {arity: 1, apply: eigenvalues},
	"cond":  {arity: 1, apply: condition},
	"det":   {arity: 1, apply: ofSquare(determinant)},
	"trace": {arity: 1, apply: ofSquare(mat.Trace)},
	"sum":   {arity: 1, apply: ofEntries(floats.Sum)},
	"min":   {arity: 1, apply: ofEntries(slices.Min[[]float64]), shared: true},
	"max":   {arity: 1, apply: ofEntries(slices.Max[[]float64]), shared: true},
}

// Functions lists the functions of whole vectors and matrices.
func Functions() []string { return slices.Sorted(maps.Keys(functions)) }

// Identity returns I, which is not formed if it is too large.
func Identity(n int) Value {
	identity := NewMatrix(n, n, nil)
	if n*n <= MaxEntries {
		identity.Data = make([]float64, n*n)
		for i := range n {
			identity.Data[i*n+i] = 1
		}
	}
	return identity
}

func (v Value) finite() bool {
	return !slices.ContainsFunc(v.Data, func(e float64) bool { return !text.Finite(e) })
}

// Norm returns the 2-norm, which for a matrix is its largest singular value.
func (v Value) Norm() float64 {
	if v.Rows == 1 || v.Columns == 1 || !v.finite() {
		return floats.Norm(v.Data, 2)
	}
	return singularValues(v)[0]
}

func singularValues(v Value) []float64 {
	var svd mat.SVD
	if !v.finite() || !svd.Factorize(v.dense(), mat.SVDNone) {
		return []float64{math.NaN()}
	}
	return svd.Values(nil)
}

func dot(args []Value) (Value, error) {
	a, b := args[0], args[1]
	if len(a.Data) != len(b.Data) || min(a.Rows, a.Columns) > 1 || min(b.Rows, b.Columns) > 1 {
		return a, fmt.Errorf("dot needs two vectors of one length, but got %s and %s", a.Shape(), b.Shape())
	}
	return NewNumber(floats.Dot(a.Data, b.Data)), nil
}

func needSquare(v Value) error {
	if v.Rows != v.Columns {
		return fmt.Errorf("it needs a square matrix, but got %s", v.Shape())
	}
	return nil
}

func ofSquare(f func(mat.Matrix) float64) func([]Value) (Value, error) {
	return func(args []Value) (Value, error) {
		if err := needSquare(args[0]); err != nil {
			return Value{}, err
		}
		return NewNumber(f(args[0].dense())), nil
	}
}

// determinant multiplies the pivots, which is exact for small whole numbers where a sum of logarithms is not.
func determinant(a mat.Matrix) float64 {
	var lu mat.LU
	var upper mat.TriDense
	lu.Factorize(a)
	lu.UTo(&upper)
	_, product := lu.LogDet() // its sign
	for i := range upper.RawTriangular().N {
		product *= math.Abs(upper.At(i, i))
	}
	return product
}

func ofEntries(f func([]float64) float64) func([]Value) (Value, error) {
	return func(args []Value) (Value, error) { return NewNumber(f(args[0].Data)), nil }
}

// solve returns A⁻¹b or, for a tall A, the least-squares solution. It is NaN if A is singular.
func solve(a, b Value) (Value, error) {
	if a.Rows != b.Rows || a.Rows < a.Columns || b.Data == nil ||
		b.Rank == Matrix && b.Columns > 1 && a.Rows != a.Columns {
		return a, fmt.Errorf("%s cannot be solved against %s", a.Shape(), b.Shape())
	}
	result := b
	result.Rows, result.Data = a.Columns, slices.Repeat([]float64{math.NaN()}, a.Columns*b.Columns)
	if !a.finite() {
		return result, nil
	}
	var x mat.Dense
	var ill mat.Condition // which cond shows; only an infinite one leaves no answer
	if err := x.Solve(a.dense(), b.dense()); !errors.As(err, &ill) || !math.IsInf(float64(ill), 1) {
		result.Data = x.RawMatrix().Data
	}
	return result, nil
}

// eigenvalues are ascending. Those of a matrix that is not symmetric must be real.
func eigenvalues(args []Value) (Value, error) {
	const rounding = 1e-7 // of the largest, which a double eigenvalue can show as an imaginary part
	a, n := args[0], args[0].Rows
	if err := needSquare(a); err != nil {
		return a, err
	}
	values := slices.Repeat([]float64{math.NaN()}, n)
	var symmetric mat.EigenSym
	var general mat.Eigen
	switch {
	case !a.finite():
	case mat.Equal(a.dense(), a.dense().T()) && symmetric.Factorize(mat.NewSymDense(n, a.Data), false):
		symmetric.Values(values)
	case general.Factorize(a.dense(), mat.EigenNone):
		for i, v := range general.Values(nil) {
			if values[i] = real(v); math.Abs(imag(v)) > rounding*floats.Norm(a.Data, math.Inf(1)) {
				return a, errors.New("this matrix has complex eigenvalues; eig gives only real ones")
			}
		}
		slices.Sort(values)
	}
	return NewVector(values), nil
}

func condition(args []Value) (Value, error) {
	values := singularValues(args[0])
	return NewNumber(values[0] / values[len(values)-1]), nil
}
