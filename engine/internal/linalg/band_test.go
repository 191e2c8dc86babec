package linalg

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// Each operation on a band is compared with gonum's on the same matrix in full.
func TestABandActsAsTheFullMatrix(t *testing.T) {
	const n = 23
	for width := range 6 {
		full := mat.NewSymDense(n, nil)
		for i := range n {
			for j := i; j <= min(i+width, n-1); j++ {
				full.SetSym(i, j, Scatter(uint64(width<<20+i<<10+j)))
			}
		}
		band := BandFromProducts(n, width, Full{full}.Times)
		if !mat.Equal(band, full) {
			t.Fatalf("width %d: the products gave another matrix", width)
		}
		var eigen mat.EigenSym
		eigen.Factorize(full, false)
		if got, want := LowestEigenvalue(band), eigen.Values(nil)[0]; math.Abs(got-want) > 1e-13 {
			t.Errorf("width %d: λmin = %v, want %v", width, got, want)
		}
		if _, definite := band.Cholesky(); definite {
			t.Errorf("width %d: an indefinite matrix was factored", width)
		}
		repaired := band.Raised(band.Modification())
		for matrix, factor := range map[Symmetric]func() (Solver, bool){band: band.LU, repaired: repaired.Cholesky} {
			solver, ok := factor()
			if !ok {
				t.Fatalf("width %d: no factor", width)
			}
			b := scattered(n, 7)
			x := solver.Solve(b)
			if residual := Distance(Mul(mat.DenseCopyOf(matrix), x), b); residual > 1e-13*Norm(x) {
				t.Errorf("width %d: the residual is %v", width, residual)
			}
		}
		if definite := Shift(band, 2*n); MaxAbs(definite.Modification()) != 0 {
			t.Errorf("width %d: a safely definite matrix was repaired", width)
		}
	}
}
