package core

import (
	"flag"
	"math"
	"testing"

	"pgregory.net/rapid"

	"optstep/engine/internal/linalg"
)

// u is the prox of v if and only if it is feasible and, for every feasible w,
// (v − u)ᵀ(w − u) ≤ t·(h(w) − h(u)).
func TestProxMeetsItsDefinition(t *testing.T) {
	_ = flag.Set("rapid.seed", "20")
	rapid.Check(t, func(t *rapid.T) {
		vector := func(label string) []float64 {
			return rapid.SliceOfN(rapid.Map(rapid.IntRange(-30, 30), func(i int) float64 { return float64(i) / 10 }), 3, 3).Draw(t, label)
		}
		r := Region{Ball: rapid.SampledFrom([]float64{0, 0.7, 2}).Draw(t, "ball")}
		if rapid.Bool().Draw(t, "box") {
			r.Lower, r.Upper = []float64{-1, 0.2, math.Inf(-1)}, []float64{0.5, 2, 0}
		}
		if rapid.Bool().Draw(t, "l1") {
			r.Weights = linalg.Filled(3, 0.8)
		}
		feasible := func(x []float64) bool {
			for i, v := range x {
				if low, high := r.Limits(i); v < low || v > high {
					return false
				}
			}
			return r.Ball == 0 || linalg.Norm(x) <= r.Ball*(1+1e-14)
		}
		const step = 0.6
		x, g := vector("x"), vector("g")
		u, mapping := r.Prox(x, g, step)
		if !feasible(u) || linalg.Distance(linalg.Along(x, -step, mapping), u) > 1e-12 {
			t.Fatalf("u = %v with the mapping %v", u, mapping)
		}
		for i := range uint64(300) {
			w := linalg.Along(u, math.Pow(10, -float64(i%3)),
				[]float64{linalg.Scatter(3 * i), linalg.Scatter(3*i + 1), linalg.Scatter(3*i + 2)})
			if feasible(w) &&
				linalg.Dot(linalg.Sub(linalg.Along(x, -step, g), u), linalg.Sub(w, u)) > step*(r.Penalty(w)-r.Penalty(u))+1e-12 {
				t.Fatalf("%v is better than u = %v", w, u)
			}
		}
	})
}
