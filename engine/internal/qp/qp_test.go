package qp

import (
	"flag"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"optstep/engine/internal/linalg"
)

// Small whole numbers make ties, repeats and degenerate corners common.
func wholes(t *rapid.T, n int) (v []float64) {
	for range n {
		v = append(v, float64(rapid.IntRange(-3, 3).Draw(t, "entry")))
	}
	return v
}

// For a convex problem these conditions prove a solution.
func TestSolutionsMeetTheOptimalityConditions(t *testing.T) {
	_ = flag.Set("rapid.seed", "20")
	_ = flag.Set("rapid.checks", "3000")
	_ = flag.Set("rapid.nofailfile", "true")
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 6).Draw(t, "n")
		h, g, inside := linalg.Identity(n, 0.1), wholes(t, n), wholes(t, n)
		for range n {
			linalg.AddOuter(h, 1, wholes(t, n))
		}
		var rows []Row
		for range rapid.IntRange(0, 12).Draw(t, "m") {
			row := Row{Normal: wholes(t, n), Equality: rapid.IntRange(0, 4).Draw(t, "kind") == 0, Rounding: 1e-14}
			if row.Value = -linalg.Dot(row.Normal, inside); !row.Equality {
				row.Value -= float64(rapid.IntRange(0, 2).Draw(t, "slack"))
			}
			rows = append(rows, row)
		}
		s := Solve(h, g, rows)
		if s == nil {
			t.Fatalf("%v meets the rows, but they are said to conflict", inside)
		}
		residual, tolerance := linalg.Along(g, 1, linalg.MulSym(h, s.Step)), 1e-9*(1+linalg.MaxAbs(s.Multipliers))
		for i, row := range rows {
			miss, multiplier := linalg.Dot(row.Normal, s.Step)+row.Value, s.Multipliers[i]
			linalg.AddTo(residual, multiplier, row.Normal)
			if miss > 1e-9 || row.Equality && miss < -1e-9 ||
				!row.Equality && multiplier < -tolerance || math.Abs(multiplier*miss) > tolerance {
				t.Fatalf("row %d misses by %v with multiplier %v", i, miss, multiplier)
			}
		}
		if linalg.Norm(residual) > tolerance {
			t.Fatalf("the Lagrangian's gradient is %v", residual)
		}
	})
}

func TestConflictsAndIndefiniteMatricesAreRefused(t *testing.T) {
	triangle := []Row{{Normal: []float64{-1, 0}, Value: 1}, {Normal: []float64{0, -1}, Value: 1}, {Normal: []float64{1, 1}, Value: -1.99}}
	if s := Solve(nil, []float64{0, 0}, triangle); s != nil {
		t.Errorf("x ≥ 1, y ≥ 1 and x + y ≤ 1.99 give %v", s.Step)
	}
	if s := Solve(mat.NewSymDense(2, []float64{1, 2, 2, 1}), []float64{1, 0}, nil); s != nil {
		t.Errorf("an indefinite matrix gives %v", s.Step)
	}
}
