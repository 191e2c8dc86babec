package engine

import "gonum.org/v1/gonum/optimize"

// FromGonum returns the problem of minimizing a gonum problem from start.
func FromGonum(p optimize.Problem, start []float64) *Problem {
	return &Problem{Name: "gonum problem", Start: start, Func: p.Func, Grad: p.Grad, Hess: p.Hess}
}
