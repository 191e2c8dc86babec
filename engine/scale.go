package engine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// scaled shows a method the objective as a function of z, where x = size·z.
type scaled struct {
	*objective
	size []float64
}

// toUser scales z back. A point on a bound of z lands exactly on the bound of x.
func (s scaled) toUser(z []float64) []float64 {
	x := linalg.Times(z, s.size)
	for _, limits := range [][]float64{s.problem.Lower, s.problem.Upper} {
		for i, limit := range limits {
			if z[i] == limit/s.size[i] {
				x[i] = limit
			}
		}
	}
	return x
}

func (s scaled) userPoint(at core.Point) core.Point {
	if at.G == nil {
		return core.Point{X: s.toUser(at.X), F: at.F, Measure: at.Measure}
	}
	return core.NewPoint(s.toUser(at.X), at.F, linalg.Over(at.G, s.size))
}

func (s scaled) Value(z []float64) float64       { return s.objective.Value(s.toUser(z)) }
func (s scaled) Residuals(z []float64) []float64 { return s.objective.Residuals(s.toUser(z)) }

func (s scaled) Gradient(z []float64, f float64) []float64 {
	return linalg.Times(s.objective.Gradient(s.toUser(z), f), s.size)
}

func (s scaled) Evaluate(z []float64) core.Point {
	at := s.objective.Evaluate(s.toUser(z))
	return core.NewPoint(z, at.F, linalg.Times(at.G, s.size))
}

func (s scaled) Hessian(at core.Point) *mat.SymDense {
	return linalg.Congruent(s.objective.Hessian(s.userPoint(at)), s.size)
}

func (s scaled) HessVec(at core.Point, v []float64) []float64 {
	return linalg.Times(s.objective.HessVec(s.userPoint(at), linalg.Times(v, s.size)), s.size)
}

func (s scaled) Jacobian(z, r []float64) *mat.Dense {
	jacobian := s.objective.Jacobian(s.toUser(z), r)
	for i := range r {
		row := jacobian.RawRowView(i)
		for j := range row {
			row[j] *= s.size[j]
		}
	}
	return jacobian
}

// automaticScale returns the sizes that give the Hessian at x a unit diagonal.
// A variable with no curvature there is sized by its value.
func automaticScale(o *objective, x []float64) []float64 {
	var h *mat.SymDense
	if len(x) <= maxDense {
		h = o.Hessian(o.Evaluate(x))
	}
	size := slices.Clone(x)
	for i := range size {
		if h != nil {
			size[i] = 1 / math.Sqrt(math.Abs(h.At(i, i)))
		}
		for _, candidate := range []float64{size[i], math.Abs(x[i]), 1} {
			if size[i] = candidate; candidate > 1e-150 && candidate < 1e150 {
				break
			}
		}
	}
	return size
}
