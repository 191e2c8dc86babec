package native

import (
	"errors"
	"slices"

	"optstep/engine"
)

// OptimalControl is Σ (y − 3)² + u²/2 over n times from 0 to 1, where y follows
// y′ = uy + t² from y(0) = 0 by forward Euler.
func OptimalControl(n int, _ map[string]float64) (*engine.Problem, error) {
	if n < 2 {
		return nil, errors.New("--n must be at least 2")
	}
	h := 1 / float64(n-1)
	forward := func(u []float64) (y []float64, f float64) {
		y = make([]float64, n+1)
		for j := range n {
			t := float64(j) * h
			y[j+1] = y[j] + h*(u[j]*y[j]+t*t)
			f += (y[j]-3)*(y[j]-3) + u[j]*u[j]/2
		}
		return y, f
	}
	return &engine.Problem{
		Start: slices.Repeat([]float64{10}, n),
		Func: func(u []float64) float64 {
			_, f := forward(u)
			return f
		},
		Exact: &engine.Exact{Evaluate: func(grad, u []float64) float64 {
			y, f := forward(u)
			adjoint := 0.0 // ∂f/∂y[j+1]
			for j := n - 1; j >= 0; j-- {
				grad[j] = u[j] + adjoint*h*y[j]
				adjoint = 2*(y[j]-3) + adjoint*(1+h*u[j])
			}
			return f
		}},
	}, nil
}
