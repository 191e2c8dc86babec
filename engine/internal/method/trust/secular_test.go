package trust

import (
	"flag"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// Small whole numbers make the hard case and singular matrices common.
func drawModel(t *rapid.T) (model, float64) {
	n := rapid.IntRange(1, 5).Draw(t, "n")
	entry := rapid.SampledFrom([]float64{0, 0, 0, 1, -1, 2, -3, 5, 1e-9})
	b, g := mat.NewSymDense(n, rapid.SliceOfN(entry, n*n, n*n).Draw(t, "B")), rapid.SliceOfN(entry, n, n).Draw(t, "g")
	g[0] += 0.5
	return model{g, func(v []float64) []float64 { return linalg.MulSym(b, v) }, func() linalg.Symmetric { return linalg.InFull(b) }},
		rapid.SampledFrom([]float64{1e-3, 0.5, 1, 30}).Draw(t, "radius")
}

func check(t *testing.T, property func(*rapid.T)) {
	_ = flag.Set("rapid.seed", "20")
	_ = flag.Set("rapid.checks", "2000")
	rapid.Check(t, property)
}

// These conditions are necessary and sufficient (Moré and Sorensen, 1983).
func TestExactMeetsTheOptimalityConditions(t *testing.T) {
	check(t, func(t *rapid.T) {
		m, radius := drawModel(t)
		s := Exact(nil, m, radius)
		length, lowest := linalg.Norm(s.p), slices.Min(linalg.Eigenvalues(m.matrix().(linalg.Full).SymDense))
		residual := linalg.Norm(linalg.Along(linalg.Along(m.g, 1, m.times(s.p)), s.multiplier, s.p))
		if !(residual < 1e-11) || s.multiplier < 0 || length > radius*(1+1e-12) ||
			s.multiplier*math.Abs(radius-length) > 1e-11 || lowest+s.multiplier < -1e-12 {
			t.Fatalf("p = %v, λ = %g, residual %g, lowest eigenvalue %g", s.p, s.multiplier, residual, lowest)
		}
	})
}

func TestEverySolverLiesBetweenCauchyAndExact(t *testing.T) {
	check(t, func(t *rapid.T) {
		m, radius := drawModel(t)
		env := &core.Env{Config: &core.Config{}}
		cauchy, exact := m.value(Cauchy(env, m, radius).p), m.value(Exact(env, m, radius).p)
		slope, size := linalg.Norm(m.g), linalg.MaxAbs(linalg.Eigenvalues(m.matrix().(linalg.Full).SymDense))
		if cauchy > -slope*min(radius, slope/size)/2+1e-12 {
			t.Fatalf("the Cauchy point gives only %g", cauchy)
		}
		for name, solve := range map[string]Solver{"dogleg": dogleg, "steihaug": Steihaug} {
			if p := solve(env, m, radius).p; linalg.Norm(p) > radius*(1+1e-12) ||
				!(m.value(p) <= cauchy+1e-10 && m.value(p) >= exact-1e-10) {
				t.Fatalf("%s gives %g, outside [%g, %g]", name, m.value(p), exact, cauchy)
			}
		}
	})
}
