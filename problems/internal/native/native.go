// Package native holds the catalog's problems that are written in Go rather
// than as formulas.
package native

import (
	"gonum.org/v1/gonum/mat"

	"optstep/engine"
)

// Builder makes a problem of size n, or of its fixed size if n is 0.
type Builder func(n int, params map[string]float64) (*engine.Problem, error)

// hessianFrom builds the Hessian a column at a time.
func hessianFrom(hessVec func(product, x, v []float64)) func(*mat.SymDense, []float64) {
	return func(hess *mat.SymDense, x []float64) {
		unit, column := make([]float64, len(x)), make([]float64, len(x))
		for i := range x {
			unit[i] = 1
			hessVec(column, x, unit)
			unit[i] = 0
			for j := i; j < len(x); j++ {
				hess.SetSym(i, j, column[j])
			}
		}
	}
}
