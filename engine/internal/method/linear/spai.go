package linear

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// sparseInverse is the M⁻¹ on the pattern of A that minimizes ‖I − M⁻¹A‖_F, symmetrized
// (Grote and Huckle, 1997). Each row is a small least-squares problem. It need not be positive definite.
func sparseInverse(a triangle, _ *core.Env) (preconditioner, *core.Stop) {
	n := len(a.diagonal)
	whole := linalg.NewSparse(n, func(put func(i, j int, v float64)) {
		for i, row := range a.left {
			put(i, i, a.diagonal[i])
			for _, e := range row {
				put(i, e.Column, e.Value)
				put(e.Column, i, e.Value)
			}
		}
	})
	var stop *core.Stop
	inverse := linalg.NewSparse(n, func(put func(i, j int, v float64)) {
		for i := 0; i < n && stop == nil; i++ {
			pattern := largestOf(whole[i], i)
			row := fitRow(whole, pattern, i)
			if row == nil {
				stop = core.NewStop(core.NotDefinite,
					"the matrix is singular: the rows that row {row:whole} touches are dependent", float64(i+1))
			}
			for k, v := range row {
				put(i, pattern[k], v/2)
				put(pattern[k], i, v/2)
			}
		}
	})
	if stop != nil {
		return nil, stop
	}
	return func(r []float64) []float64 {
		z := make([]float64, n)
		for i, row := range inverse {
			for _, e := range row {
				z[i] += e.Value * r[e.Column]
			}
		}
		return z
	}, nil
}

// largestOf returns the columns of a row's entries, with the diagonal's last. A row's
// cost grows as the cube of its length, so a long one keeps only its largest entries.
func largestOf(row []linalg.Entry, diagonal int) (columns []int) {
	const widest = 60
	row = slices.DeleteFunc(slices.Clone(row), func(e linalg.Entry) bool { return e.Column == diagonal })
	slices.SortStableFunc(row, func(a, b linalg.Entry) int { return cmp.Compare(math.Abs(b.Value), math.Abs(a.Value)) })
	for _, e := range row[:min(len(row), widest)] {
		columns = append(columns, e.Column)
	}
	return append(columns, diagonal)
}

// fitRow returns the weights that bring a sum of the pattern's rows of A nearest to row i of I, or nil.
func fitRow(a linalg.Sparse, pattern []int, i int) []float64 {
	places := map[int]int{} // of the columns that those rows reach
	for _, j := range pattern {
		for _, e := range a[j] {
			if _, known := places[e.Column]; !known {
				places[e.Column] = len(places)
			}
		}
	}
	rows := mat.NewDense(len(places), len(pattern), nil)
	for k, j := range pattern {
		for _, e := range a[j] {
			rows.Set(places[e.Column], k, e.Value)
		}
	}
	var weights mat.VecDense
	// Its error says only that the rows are badly conditioned, which they may well be.
	err := weights.SolveVec(rows, mat.NewVecDense(len(places), linalg.Unit(len(places), places[i])))
	if condition := mat.Condition(0); errors.As(err, &condition) && math.IsInf(float64(condition), 1) {
		return nil
	}
	return weights.RawVector().Data
}
