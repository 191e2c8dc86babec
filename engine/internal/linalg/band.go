package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// Band is a Symmetric whose entries are 0 more than a few places from the diagonal.
type Band struct{ *mat.SymBandDense }

// BandFromProducts builds the band of that width from 2·width + 1 products: columns
// that far apart share no row, so one product gives them all (Curtis, Powell and Reid, 1974).
func BandFromProducts(n, width int, times func(v []float64) []float64) Band {
	a, stride := Band{mat.NewSymBandDense(n, width, nil)}, 2*width+1
	comb := make([]float64, n)
	for first := range min(stride, n) {
		clear(comb)
		for j := first; j < n; j += stride {
			comb[j] = 1
		}
		product := times(comb)
		for j := first; j < n; j += stride {
			copy(a.row(j), product[j:])
		}
	}
	return a
}

// row returns the stored entries from a[i][i] rightward.
func (a Band) row(i int) []float64 {
	raw := a.RawSymBand()
	return raw.Data[i*raw.Stride:][:min(raw.K+1, raw.N-i)]
}

func (a Band) clone() Band {
	raw := a.RawSymBand()
	return Band{mat.NewSymBandDense(raw.N, raw.K, slices.Clone(raw.Data))}
}

func (a Band) MaxAbs() float64 { return MaxAbs(a.RawSymBand().Data) }
func (a Band) Floats() int     { return len(a.RawSymBand().Data) }

func (a Band) Times(v []float64) []float64 {
	product := make([]float64, len(v))
	blas64.Sbmv(1, a.RawSymBand(), blas64.Vector{N: len(v), Inc: 1, Data: v},
		0, blas64.Vector{N: len(v), Inc: 1, Data: product})
	return product
}

func (a Band) Raised(added []float64) Symmetric {
	raised := a.clone()
	for i, e := range added {
		raised.row(i)[0] += e
	}
	return raised
}

// Congruent returns DAD for the diagonal matrix D.
func (a Band) Congruent(d []float64) Band {
	scaled := a.clone()
	for i := range d {
		row := scaled.row(i)
		for j := range row {
			row[j] *= d[i] * d[i+j]
		}
	}
	return scaled
}

type bandCholesky struct{ upper blas64.TriangularBand }

func (a Band) Cholesky() (Solver, bool) {
	if !Finite(a.MaxAbs()) {
		return nil, false
	}
	upper, ok := lapack64.Pbtrf(a.clone().RawSymBand())
	return bandCholesky{upper}, ok
}

func (c bandCholesky) pivot(i int) float64 { return c.upper.Data[i*c.upper.Stride] }

func (c bandCholesky) Solve(b []float64) []float64 {
	x := slices.Clone(b)
	lapack64.Pbtrs(c.upper, blas64.General{Rows: len(x), Cols: 1, Stride: 1, Data: x})
	return x
}

// Modification cannot be Gill and Murray's, whose pivoting would fill the band, and which without it leaves a long
// chain nearly singular. Each pivot is raised to the sum of its column instead, after Schnabel and Eskow (1990), so
// that L stays well conditioned. That can be far more than is needed,
// so E is then shrunk while half of it still makes A + E definite.
func (a Band) Modification() []float64 {
	const leastShare, shrink = 1e-12, 0.25
	n, delta := a.SymmetricDim(), leastShare*a.MaxAbs()
	if delta == 0 {
		return Filled(n, 1)
	}
	added, c := make([]float64, n), a.clone() // the Schur complement
	for j := range n {
		row := c.row(j)
		pivot := max(math.Abs(row[0]), floats.Norm(row[1:], 1), delta)
		added[j] = pivot - row[0]
		for i := 1; i < len(row); i++ {
			AddTo(c.row(j + i)[:len(row)-i], -row[i]/pivot, row[i:])
		}
	}
	for MaxAbs(added)*shrink > delta {
		if _, definite := a.Raised(Scaled(shrink/2, added)).Cholesky(); !definite {
			break
		}
		floats.Scale(shrink, added)
	}
	return added
}

// bandLU is Gaussian elimination with row swaps, which widen the band above the diagonal. Gonum has none.
type bandLU struct {
	n, width int
	entries  []float64 // row i holds columns i − width to i + 2·width
	swaps    []int     // the row that each step took its pivot from
}

// from returns row i from column j to the end of the widened band of row j.
func (f bandLU) from(i, j int) []float64 {
	return f.entries[i*(3*f.width+1)+j-i+f.width:][:min(2*f.width+1, f.n-j)]
}

func (a Band) LU() (Solver, bool) {
	n, width := a.SymBand()
	f := bandLU{n, width, make([]float64, n*(3*width+1)), make([]int, n)}
	for i := range n {
		for j, e := range a.row(i) {
			f.from(i, i)[j], f.from(i+j, i)[0] = e, e
		}
	}
	for j := range n {
		last, best := min(j+width, n-1), j
		for i := j + 1; i <= last; i++ {
			if math.Abs(f.from(i, j)[0]) > math.Abs(f.from(best, j)[0]) {
				best = i
			}
		}
		pivot, other := f.from(j, j), f.from(best, j)
		for k := range pivot {
			pivot[k], other[k] = other[k], pivot[k]
		}
		if pivot[0] == 0 || !Finite(pivot[0]) {
			return nil, false
		}
		f.swaps[j] = best
		for i := j + 1; i <= last; i++ {
			row := f.from(i, j)
			row[0] /= pivot[0] // the multiplier takes the place of the zero
			AddTo(row[1:], -row[0], pivot[1:])
		}
	}
	return f, true
}

func (f bandLU) Solve(b []float64) []float64 {
	x := slices.Clone(b)
	for j, swap := range f.swaps {
		x[j], x[swap] = x[swap], x[j]
		for i := j + 1; i <= min(j+f.width, f.n-1); i++ {
			x[i] -= f.from(i, j)[0] * x[j]
		}
	}
	for j := f.n - 1; j >= 0; j-- {
		row := f.from(j, j)
		x[j] = (x[j] - Dot(row[1:], x[j+1:j+len(row)])) / row[0]
	}
	return x
}
