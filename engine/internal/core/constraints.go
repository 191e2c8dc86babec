package core

import (
	"gonum.org/v1/gonum/mat"
)

// Constraints evaluates the general constraints, each cᵢ(x) = 0 or cᵢ(x) ≤ 0. Bounds are not among them.
type Constraints interface {
	Name(i int) string
	// Equality has an entry for each, and is not to be written.
	Equality() []bool
	Values(x []float64) []float64
	// Normals returns their gradients, and takes their values, which differences reuse.
	Normals(x, values []float64) [][]float64
	// Curvature returns Σ multiplier·∇²c.
	Curvature(x, multipliers []float64) *mat.SymDense
}

// Standing is how good a point is. Where iterates may break the constraints, a lower f is not always better.
type Standing struct {
	F         float64
	Violation float64 // the largest
	Feasible  bool
}

// Standing returns the frame's. One that records nothing of constraints has kept to them.
func (f *Frame) Standing() Standing {
	violation, _ := f.Values.Get(Violation)
	broken, _ := f.Values.Get(Broken)
	return Standing{f.F, violation, broken == 0}
}
