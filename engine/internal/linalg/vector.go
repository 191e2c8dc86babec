// Package linalg holds the linear algebra that the methods share. It is the one
// place that keeps non-finite input away from gonum's factorizations, which
// hang, panic or report success on it.
package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Eps is the spacing of float64 values at 1.
const Eps = 0x1p-52

// Dot returns aᵀb.
func Dot(a, b []float64) float64 {
	if len(a) < wide || len(a) != len(b) {
		return floats.Dot(a, b)
	}
	var sums lanes
	whole := len(a) &^ (group - 1)
	dotGroups(&sums, a[:whole], b[:whole])
	return sums.total() + floats.Dot(a[whole:], b[whole:])
}

// Norm returns ‖v‖₂ without overflow or underflow.
func Norm(v []float64) float64 {
	if squares := Dot(v, v); squares > 1e-280 && squares < 1e280 || math.IsNaN(squares) {
		return math.Sqrt(squares)
	}
	largest := MaxAbs(v)
	if largest == 0 || math.IsInf(largest, 0) {
		return largest
	}
	sum := 0.0
	for _, e := range v {
		sum += (e / largest) * (e / largest)
	}
	return largest * math.Sqrt(sum)
}

// MaxAbs returns ‖v‖∞.
func MaxAbs(v []float64) float64 {
	largest := 0.0
	for _, e := range v {
		largest = max(largest, math.Abs(e))
	}
	return largest
}

// Along returns the new vector x + αp.
func Along(x []float64, alpha float64, p []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, alpha, p)
}

// Sub returns the new vector a − b.
func Sub(a, b []float64) []float64 { return Along(a, -1, b) }

// Scaled returns the new vector c·v.
func Scaled(c float64, v []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(v)), c, v)
}

// AddTo adds αp to x in place.
func AddTo(x []float64, alpha float64, p []float64) {
	if whole := len(x) &^ (group - 1); whole >= wide {
		addToGroups(x[:whole], alpha, p[:whole])
		x, p = x[whole:], p[whole:]
	}
	floats.AddScaled(x, alpha, p)
}

// Times returns the new vector of products aᵢbᵢ.
func Times(a, b []float64) []float64 { return floats.MulTo(make([]float64, len(a)), a, b) }

// Over returns the new vector of quotients aᵢ/bᵢ.
func Over(a, b []float64) []float64 { return floats.DivTo(make([]float64, len(a)), a, b) }

// Filled returns n copies of v.
func Filled(n int, v float64) []float64 {
	out := make([]float64, n)
	for i := range out {
		out[i] = v
	}
	return out
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// AllFinite reports whether every entry of v is finite.
func AllFinite(v []float64) bool {
	for _, e := range v {
		if !Finite(e) {
			return false
		}
	}
	return true
}

// Scatter maps a key to [−1, 1) by the SplitMix64 finalizer. It stands in for
// a random generator wherever results must not depend on the order of calls.
func Scatter(key uint64) float64 { return float64(Mix(key)>>11)*0x1p-52 - 1 }

// Mix scrambles the bits of key.
func Mix(key uint64) uint64 {
	key += 0x9e3779b97f4a7c15
	key = (key ^ key>>30) * 0xbf58476d1ce4e5b9
	key = (key ^ key>>27) * 0x94d049bb133111eb
	return key ^ key>>31
}

// Distance returns ‖a − b‖₂.
func Distance(a, b []float64) float64 {
	var squares, odd float64 // two chains, which the processor runs side by side
	b = b[:len(a)]
	for i := 1; i < len(a); i += 2 {
		squares += (a[i-1] - b[i-1]) * (a[i-1] - b[i-1])
		odd += (a[i] - b[i]) * (a[i] - b[i])
	}
	if last := len(a) - 1; last%2 == 0 {
		squares += (a[last] - b[last]) * (a[last] - b[last])
	}
	squares += odd
	if squares > 1e-280 && squares < 1e280 {
		return math.Sqrt(squares)
	}
	return Norm(Sub(a, b))
}

// Pick returns the entries of v that indexes lists.
func Pick[T any](v []T, indexes []int) []T {
	picked := make([]T, len(indexes))
	for k, i := range indexes {
		picked[k] = v[i]
	}
	return picked
}

// Place writes values to the entries of v that indexes lists, and returns v.
func Place(v []float64, indexes []int, values []float64) []float64 {
	for k, i := range indexes {
		v[i] = values[k]
	}
	return v
}

// Indicator is 1 if the condition holds, and 0 if not.
func Indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// Indexes returns 0, 1, …, n − 1.
func Indexes(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// Unit returns the i-th column of the identity of size n.
func Unit(n, i int) []float64 {
	unit := make([]float64, n)
	unit[i] = 1
	return unit
}
