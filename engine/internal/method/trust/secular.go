package trust

import (
	"math"
	"slices"

	"optstep/engine/internal/linalg"
)

// SolveDiagonal minimizes gᵀp + ½Σλᵢpᵢ² over ‖p‖ ≤ radius. It returns p and the
// multiplier μ with (λᵢ + μ)pᵢ = −gᵢ, and says whether this was the hard case,
// in which g has no part along the lowest λ and that axis makes up the length.
func SolveDiagonal(lambda, g []float64, radius float64) (p []float64, mu float64, hard bool) {
	// Solving for t = μ + min(λ₁, 0) keeps the digits of a small λ₁ + μ.
	lowest := slices.Min(lambda)
	floor, t := min(lowest, 0), 0.0
	for i := range g { // no single entry may exceed the radius
		t = max(t, math.Abs(g[i])/radius-(lambda[i]-floor))
	}
	p = make([]float64, len(g))
	for range 200 {
		slope := 0.0 // −‖p‖′/‖p‖
		for i := range g {
			if p[i] = 0; g[i] != 0 {
				p[i] = -g[i] / (lambda[i] - floor + t)
			}
		}
		length := linalg.Norm(p)
		if hard = t == 0 && lowest < 0 && length < radius; hard {
			p[slices.Index(lambda, lowest)] = radius * math.Sqrt(1-(length/radius)*(length/radius))
		}
		if !(length > radius*(1+1e-14)) {
			break
		}
		for i := range g {
			if g[i] != 0 {
				slope += (p[i] / length) * (p[i] / length) / (lambda[i] - floor + t)
			}
		}
		// Newton's method on 1/‖p‖ = 1/radius rises to the root from below.
		t += (length/radius - 1) / slope
	}
	return p, t - floor, hard
}
