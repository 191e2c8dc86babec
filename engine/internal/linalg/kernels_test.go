package linalg

import (
	"slices"
	"testing"
)

func scattered(n int, seed uint64) []float64 {
	v := make([]float64, n+1)[1:] // not aligned
	for i := range v {
		v[i] = Scatter(seed<<32 + uint64(i))
	}
	return v
}

func TestKernelsGiveTheBitsOfPlainLoops(t *testing.T) {
	for _, n := range []int{16, 128, 1008} {
		x, p, w := scattered(n, 1), scattered(n, 2), scattered(n, 3)
		want := slices.Clone(x)
		var sums, plain lanes
		plainAddTo(want, 0.3, p)
		plainDot(&plain, want, w)
		addToGroups(x, 0.3, p)
		if dotGroups(&sums, x, w); sums != plain || !slices.Equal(x, want) {
			t.Errorf("n = %d: %v, want %v", n, sums, plain)
		}
	}
}

// With xᵢ = i and p = w = 1, x + 2p sums to n(n − 1)/2 + 2n exactly.
func TestEveryLengthIsCovered(t *testing.T) {
	for n := range 300 {
		x, ones := make([]float64, n), Filled(n, 1)
		for i := range x {
			x[i] = float64(i)
		}
		want := float64(n*(n-1)/2 + 2*n)
		AddTo(x, 2, ones)
		if got := Dot(x, ones); got != want {
			t.Errorf("n = %d: %v, want %v", n, got, want)
		}
	}
}
