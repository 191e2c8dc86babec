package engine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// Spectrum holds the eigenvalues of a symmetric matrix.
type Spectrum struct {
	// Values are ascending, or nil if there is no such matrix or it is not
	// finite. One that the arithmetic cannot tell from 0 is given as 0.
	Values []float64
	// Lowest is the unit eigenvector of the Hessian's lowest value.
	Lowest []float64
	// Estimate is set if the matrix came from differences, or if it is too large
	// to decompose and Values are Lanczos estimates, which lie inside the spectrum.
	Estimate bool

	matrix    *mat.SymDense // if it is small enough to keep
	decrement float64       // NaN unless the Hessian is positive definite
	residual  float64       // of the Lanczos estimate of the lowest value
}

// Condition returns max|λ| / min|λ|.
func (s *Spectrum) Condition() float64 { return linalg.Condition(s.Values) }

// Hessian returns the spectrum of ∇²f at the frame's point.
func (f *Frame) Hessian(ctx context.Context) (*Spectrum, error) {
	if f.hessian != nil {
		return f.hessian, nil
	}
	spectrum, o := &Spectrum{decrement: math.NaN()}, f.run.looker(ctx)
	err := look(func() {
		if linalg.Finite(f.F) {
			spectrum = o.spectrum(o.Evaluate(f.X))
		}
	})
	if err != nil {
		return nil, err
	}
	f.hessian = spectrum
	return spectrum, nil
}

func (o *objective) spectrum(at core.Point) *Spectrum {
	s, n := &Spectrum{decrement: math.NaN(), Estimate: true}, len(at.X)
	if n <= core.DenseSpectrumLimit {
		s.decompose(o.Hessian(at), at.G, o.hessianAccuracy())
		s.Estimate = o.hessianFunc() == nil
	} else if ritz, ok := linalg.Lanczos(n, core.LanczosSteps(n), func(v []float64) []float64 { return o.HessVec(at, v) }); ok {
		s.Values, s.Lowest, s.residual = ritz.Values, ritz.Lowest, ritz.Residual
	}
	return s
}

func (s *Spectrum) decompose(h *mat.SymDense, g []float64, accuracy float64) {
	eigen, ok := linalg.Decompose(h)
	if !ok {
		return
	}
	if s.Values, s.Lowest = eigen.Values, eigen.Vectors[0]; len(g) <= 20 {
		s.matrix = h
	}
	resolution := accuracy * linalg.MaxAbs(s.Values)
	if linalg.Condition(s.Values) > 1e-6/accuracy {
		s.refineSmall(h, resolution, accuracy)
	}
	if solver, ok := linalg.Cholesky(h); ok && s.Values[0] > 0 {
		s.decrement = math.Sqrt(max(0, linalg.Dot(g, solver.Solve(g))))
	}
}

// refineSmall mends eigenvalues that are near the rounding level of the largest.
// If units alone make them small, the inverse gives them to high relative
// accuracy. Otherwise those below the resolution are noise, and become 0.
func (s *Spectrum) refineSmall(h *mat.SymDense, resolution, accuracy float64) {
	if curvature, ok := equilibrate(h); ok && linalg.Condition(curvature.Values) < 0.1/accuracy {
		inverse := linalg.FromProducts(len(s.Values), func(unit []float64) []float64 {
			return curvature.solve(unit, func(v float64) float64 { return v })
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

// Model returns the spectrum of the matrix that the method uses in place of the
// Hessian for the step from this frame: a modified Hessian or a quasi-Newton matrix.
func (f *Frame) Model(ctx context.Context) (*Spectrum, error) {
	if f.model != nil {
		return f.model, nil
	}
	model, err := f.run.timeline.modelAt(ctx, f.K)
	if err != nil {
		return nil, err
	}
	f.model = &Spectrum{}
	if model != nil {
		f.model.Values, f.model.Estimate = model.Eigenvalues()
	}
	return f.model, nil
}
