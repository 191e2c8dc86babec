package linalg

import (
	"cmp"
	"math"
	"slices"
)

// Entry is one stored value in a row of a sparse matrix.
type Entry struct {
	Column int
	Value  float64
}

// Sparse is a square matrix, held by rows in order of their columns. It is immutable.
type Sparse [][]Entry

// NewSparse collects the entries that each yields. Any in the same place are added together.
func NewSparse(n int, each func(put func(i, j int, v float64))) Sparse {
	a := make(Sparse, n)
	each(func(i, j int, v float64) {
		if v != 0 {
			a[i] = append(a[i], Entry{j, v})
		}
	})
	for i, row := range a {
		slices.SortStableFunc(row, func(p, q Entry) int { return cmp.Compare(p.Column, q.Column) })
		merged := row[:0]
		for _, e := range row {
			if last := len(merged) - 1; last >= 0 && merged[last].Column == e.Column {
				merged[last].Value += e.Value
			} else {
				merged = append(merged, e)
			}
		}
		a[i] = merged
	}
	return a
}

func (a Sparse) find(i, j int) (place int, stored bool) {
	return slices.BinarySearchFunc(a[i], j, func(e Entry, j int) int { return cmp.Compare(e.Column, j) })
}

// At returns entry (i, j).
func (a Sparse) At(i, j int) float64 {
	if place, stored := a.find(i, j); stored {
		return a[i][place].Value
	}
	return 0
}

// Left returns the entries of row i that lie left of the diagonal.
func (a Sparse) Left(i int) []Entry {
	place, _ := a.find(i, i)
	return a[i][:place]
}

// Times fills product with A·v.
func (a Sparse) Times(product, v []float64) {
	for i, row := range a {
		sum := 0.0
		for _, e := range row {
			sum += e.Value * v[e.Column]
		}
		product[i] = sum
	}
}

// DoNonZero implements mat.NonZeroDoer.
func (a Sparse) DoNonZero(visit func(i, j int, v float64)) {
	for i, row := range a {
		for _, e := range row {
			visit(i, e.Column, e.Value)
		}
	}
}

// Asymmetry finds the first entry that differs from its mirror by more than rounding.
func (a Sparse) Asymmetry() (i, j int, found bool) {
	const rounding = 1e-10 // of the entry, or of the diagonal, beside which one that should be 0 is noise
	for i, row := range a {
		for _, e := range row {
			gap := math.Abs(e.Value - a.At(e.Column, i))
			if gap == 0 {
				continue
			}
			diagonal := math.Sqrt(math.Abs(a.At(i, i))) * math.Sqrt(math.Abs(a.At(e.Column, e.Column)))
			if gap > rounding*max(math.Abs(e.Value), diagonal) {
				return i, e.Column, true
			}
		}
	}
	return 0, 0, false
}
