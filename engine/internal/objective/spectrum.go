package objective

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// Spectrum is the engine's own form of engine.Spectrum, which documents the first three fields.
type Spectrum struct {
	Values   []float64
	Lowest   []float64
	Estimate bool

	Matrix    *mat.SymDense // if it is small enough to keep
	Decrement float64       // NaN unless the Hessian is positive definite
	Residual  float64       // of the Lanczos estimate of the lowest value
}

// Spectrum measures the Hessian at a point.
func (o *Objective) Spectrum(at core.Point) *Spectrum {
	s, n := &Spectrum{Decrement: math.NaN(), Estimate: true}, len(at.X)
	if n <= core.DenseSpectrumLimit {
		s.decompose(o.Hessian(at), at.G, o.HessianAccuracy())
		s.Estimate = o.hessianFunc() == nil
	} else if ritz, ok := linalg.Lanczos(n, core.LanczosSteps(n),
		func(v []float64) []float64 { return o.HessVec(at, v) }); ok {
		s.Values, s.Lowest, s.Residual = ritz.Values, ritz.Lowest, ritz.Residual
	}
	return s
}

func (s *Spectrum) decompose(h *mat.SymDense, g []float64, accuracy float64) {
	eigen, ok := linalg.Decompose(h)
	if !ok {
		return
	}
	if s.Values, s.Lowest = eigen.Values, eigen.Vectors[0]; len(g) <= 20 {
		s.Matrix = h
	}
	resolution := accuracy * linalg.MaxAbs(s.Values)
	if linalg.Condition(s.Values) > 1e-6/accuracy {
		s.refineSmall(h, resolution, accuracy)
	}
	if solver, ok := linalg.Cholesky(h); ok && s.Values[0] > 0 {
		s.Decrement = math.Sqrt(max(0, linalg.Dot(g, solver.Solve(g))))
	}
}

// refineSmall mends eigenvalues that are near the rounding level of the largest.
// If units alone make them small, the inverse gives them to high relative
// accuracy. Otherwise those below the resolution are noise, and become 0.
func (s *Spectrum) refineSmall(h *mat.SymDense, resolution, accuracy float64) {
	if curvature, ok := linalg.Equilibrate(h); ok && linalg.Condition(curvature.Values) < 0.1/accuracy {
		inverse := linalg.FromProducts(len(s.Values), func(unit []float64) []float64 {
			return curvature.SolveWith(unit, func(v float64) float64 { return v })
		})
		if reciprocals := linalg.Eigenvalues(inverse); reciprocals != nil {
			s.Values = spliceSpectra(s.Values, reciprocals)
			return
		}
	}
	for i, v := range s.Values {
		if math.Abs(v) <= resolution {
			s.Values[i] = 0
		}
	}
}

// spliceSpectra takes the large eigenvalues from the matrix and the small ones
// from its inverse, changing over where the two are equally accurate.
func spliceSpectra(values, reciprocals []float64) []float64 {
	byMagnitude := func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) }
	slices.SortFunc(values, byMagnitude)
	slices.SortFunc(reciprocals, byMagnitude)
	slices.Reverse(reciprocals)
	middle := math.Sqrt(linalg.MaxAbs(values)) / math.Sqrt(math.Abs(reciprocals[0]))
	for i, r := range reciprocals {
		if math.Abs(1/r) < middle {
			values[i] = 1 / r
		}
	}
	slices.Sort(values)
	return values
}
