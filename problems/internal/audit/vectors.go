package audit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"optstep/problems/internal/number"
	"optstep/problems/internal/trace"
)

func norm(v []float64) float64 { return floats.Norm(v, 2) }

func dot(a, b []float64) float64 { return floats.Dot(a, b) }

// along returns x + t·d.
func along(x []float64, t float64, d []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, t, d)
}

func minus(a, b []float64) []float64 { return along(a, -1, b) }

func scaled(t float64, v []float64) []float64 {
	if v == nil {
		return nil
	}
	return floats.ScaleTo(make([]float64, len(v)), t, v)
}

// finite reports whether it has numbers, and all can be squared.
func finite(v []float64) bool {
	const largest = 1e140
	return len(v) > 0 && number.AllFinite(v) && floats.Norm(v, math.Inf(1)) < largest
}

// near reports whether a is b, to a share of b's length.
func near(a, b []float64, share float64) bool {
	return len(a) == len(b) && len(a) > 0 && (slices.Equal(a, b) || floats.Distance(a, b, 2) <= share*norm(b))
}

func agree(a, b, share float64) bool { return a == b || math.Abs(a-b) <= share*math.Abs(b) }

// multiple returns the t for which t·b is nearest to a, and the share of a that this misses.
func multiple(a, b []float64) (t, miss float64) {
	if len(a) != len(b) || !finite(a) || !finite(b) || norm(b) == 0 || norm(a) == 0 {
		return 0, math.Inf(1)
	}
	t = dot(a, b) / dot(b, b)
	return t, norm(along(a, -t, b)) / norm(a)
}

// combination returns the weights with which the columns come nearest to a, and the share of a that this misses.
// That is infinite if the columns are dependent, so that the weights say nothing.
func combination(a []float64, columns ...[]float64) (weights []float64, miss float64) {
	const dependent = 1e7 // a condition number
	m, lengths := mat.NewDense(len(a), len(columns), nil), make([]float64, len(columns))
	for j, column := range columns {
		if lengths[j] = norm(column); !finite(column) || lengths[j] == 0 || len(a) < len(columns) || !finite(a) {
			return nil, math.Inf(1)
		}
		m.SetCol(j, scaled(1/lengths[j], column))
	}
	var svd mat.SVD
	if !svd.Factorize(m, mat.SVDThin) || svd.Cond() > dependent {
		return nil, math.Inf(1)
	}
	var solution mat.VecDense
	svd.SolveVecTo(&solution, mat.NewVecDense(len(a), a), len(columns))
	weights, rest := floats.DivTo(make([]float64, len(columns)), solution.RawVector().Data, lengths), a
	for j, column := range columns {
		rest = along(rest, -weights[j], column)
	}
	return weights, norm(rest) / norm(a)
}

// constant reports whether the values are all the first, to a share of it.
func constant(values []float64, share float64) bool {
	return len(values) > 0 && !slices.ContainsFunc(values, func(v float64) bool { return !agree(v, values[0], share) })
}

// times returns M·v, for a matrix by rows.
func times(m, v []float64) []float64 {
	product := make([]float64, 0, len(m)/len(v))
	for row := range slices.Chunk(m, len(v)) {
		product = append(product, dot(row, v))
	}
	return product
}

func transposed(m []float64, columns int) []float64 {
	return mat.DenseCopyOf(mat.NewDense(len(m)/columns, columns, m).T()).RawMatrix().Data
}

func side(square []float64) int { return int(math.Round(math.Sqrt(float64(len(square))))) }

func isSymmetric(m []float64, share float64) bool { return near(transposed(m, side(m)), m, share) }

// extremes returns the lowest and the highest eigenvalue of a matrix's symmetric part.
func extremes(m []float64) (lowest, highest float64) {
	var eigen mat.EigenSym
	if !finite(m) || !eigen.Factorize(mat.NewSymDense(side(m), scaled(0.5, along(m, 1, transposed(m, side(m))))), false) {
		return math.NaN(), math.NaN()
	}
	values := eigen.Values(nil)
	return values[0], values[len(values)-1]
}

func identity(n int, scale float64) []float64 {
	m := make([]float64, n*n)
	for i := range n {
		m[i*n+i] = scale
	}
	return m
}

func inverse(m []float64) []float64 {
	var inverted mat.Dense
	if !finite(m) || inverted.Inverse(mat.NewDense(side(m), side(m), m)) != nil {
		return nil
	}
	return inverted.RawMatrix().Data
}

func pick(v []float64, indexes []int) []float64 {
	picked := make([]float64, len(indexes))
	for i, index := range indexes {
		picked[i] = v[index]
	}
	return picked
}

// say is Sprintf with numbers and vectors written briefly, for any %v.
func say(format string, args ...any) string {
	const most = 4 // numbers of a vector
	for i, arg := range args {
		switch v := arg.(type) {
		case float64:
			args[i] = trace.Number(v)
		case []float64:
			var words []string
			for _, each := range v[:min(len(v), most)] {
				words = append(words, trace.Number(each))
			}
			if len(v) > most {
				words = append(words, "…")
			}
			if args[i] = "(" + strings.Join(words, ", ") + ")"; len(v) == 1 {
				args[i] = words[0]
			}
		}
	}
	return fmt.Sprintf(format, args...)
}

// truth is 1 or 0, for ranking.
var truth = number.Truth[int]
