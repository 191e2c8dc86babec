package native

import (
	"errors"
	"slices"

	"optstep/engine"
)

// ChainedRosenbrock is Σ 100(x[i+1] − x[i]²)² + (1 − x[i])².
func ChainedRosenbrock(n int, _ map[string]float64) (*engine.Problem, error) {
	if n < 2 {
		return nil, errors.New("--n must be at least 2")
	}
	return &engine.Problem{
		Start:      slices.Repeat([]float64{-1.2, 1}, n/2+1)[:n],
		Minimizers: [][]float64{slices.Repeat([]float64{1}, n)},
		Func:       chainedValue,
		Exact: &engine.Exact{
			Evaluate: chainedGradient, HessVec: chainedHessVec, Bandwidth: func() int { return 1 },
		},
	}, nil
}

// chainedTerm is rounded as a whole, so that no processor fuses it differently in its two callers.
func chainedTerm(bend, gap float64) float64 { return float64(100*bend*bend) + float64(gap*gap) }

func chainedValue(x []float64) (f float64) {
	for i, next := range x[1:] {
		f += chainedTerm(next-x[i]*x[i], 1-x[i])
	}
	return f
}

func chainedGradient(grad, x []float64) (f float64) {
	carried := 0.0
	for i, next := range x[1:] {
		bend, gap := next-x[i]*x[i], 1-x[i]
		f += chainedTerm(bend, gap)
		grad[i], carried = carried-400*x[i]*bend-2*gap, 200*bend
	}
	grad[len(x)-1] = carried
	return f
}

func chainedHessVec(product, x, v []float64) {
	carried := 0.0
	for i, next := range x[1:] {
		product[i] = carried + (1200*x[i]*x[i]-400*next+2)*v[i] - 400*x[i]*v[i+1]
		carried = 200*v[i+1] - 400*x[i]*v[i]
	}
	product[len(x)-1] = carried
}
