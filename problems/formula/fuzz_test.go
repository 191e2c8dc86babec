package formula_test

import (
	"math"
	"testing"

	"optstep/problems/formula"
	"optstep/problems/internal/limit"
)

// Whatever compiles has one value, however it is asked for.
func FuzzFormula(f *testing.F) {
	limit.Operations.Lower(50_000_000)
	for _, seed := range []string{
		"100*(y - x^2)^2 + (1 - x)^2", "sum((v[i+1] - v[i]^2)^2, i = 1..n-1)", "prod(if(i < 2, v[i], log(x)), i = 1..3)",
		"sum(abs(t - x)**2)", "max(x, y, 1e308)/0 and not `x`", "sum(sum(v[i*j], j = 1..i), i = 1..2) ~ 2×π",
	} {
		f.Add(seed)
	}
	scope := formula.Scope{
		Size: 6, Scalars: map[string]int{"x": 0, "y": 1}, Vectors: map[string]formula.Span{"v": {First: 2, Len: 4}},
		Constants: map[string]float64{"n": 4}, Columns: map[string][]float64{"t": {1, 2, 3}},
	}
	f.Fuzz(func(t *testing.T, text string) {
		expr, err := formula.Parse(text)
		if err != nil {
			_ = err.Error()
			return
		}
		fn, err := expr.Compile(scope)
		if err != nil {
			_ = err.Error()
			return
		}
		x, out := []float64{0.5, -2, 0, 1, 2, 3}, make([]float64, 6)
		fn.HessVec(out, x, x)
		fn.Explain(x)
		if a, b := fn.Value(x), fn.Gradient(out, x); a != b && !(math.IsNaN(a) && math.IsNaN(b)) {
			t.Errorf("the value is %v alone and %v with the gradient", a, b)
		}
	})
}
