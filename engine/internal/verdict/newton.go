package verdict

import (
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/method/descent"
	"optstep/engine/internal/objective"
)

// newtonStep returns −|H|⁻¹g, and how much each entry of the gradient changes
// when x changes in its last digits. Both are nil if the Hessian cannot be had.
func newtonStep(o *objective.Objective, at core.Point) (step, rounding []float64) {
	const lastDigits = 100 * linalg.Eps
	n := len(at.X)
	rounding = make([]float64, n)
	if n > core.DenseSpectrumLimit {
		env := &core.Env{Objective: o, Config: o.Config}
		step, ok := iterativeNewtonStep(env, at)
		if !ok {
			return nil, nil
		}
		return step, linalg.Filled(n, lastDigits*linalg.Norm(o.HessVec(at, scattered(at.X)))/math.Sqrt(float64(n)))
	}
	h := o.Hessian(at)
	curvature, ok := linalg.Equilibrate(h)
	if !ok || !linalg.Finite(at.Measure) {
		return nil, nil
	}
	for i := range n {
		for j, x := range at.X {
			rounding[i] += lastDigits * math.Abs(h.At(i, j)*x)
		}
	}
	// Along a flat direction any gradient at all makes the step long.
	floor := max(linalg.Eps*linalg.MaxAbs(curvature.Values), 1e-300)
	return curvature.SolveWith(at.G, func(v float64) float64 { return -max(math.Abs(v), floor) }), rounding
}

// iterativeNewtonStep solves Hp = −g by conjugate gradients, if H lets it in a few hundred steps.
func iterativeNewtonStep(env *core.Env, at core.Point) ([]float64, bool) {
	if at.Measure == 0 {
		return make([]float64, len(at.X)), true
	}
	budget := 3 * core.LanczosSteps(len(at.X))
	inner := descent.InnerCG(env, at.G, 1e-3*at.Measure, math.Inf(1), func(v []float64) []float64 {
		if budget--; budget < 0 {
			return linalg.Filled(len(v), math.NaN())
		}
		return env.HessVec(at, v)
	})
	return inner.P, !inner.NotFinite && inner.Blocked == nil
}

// scattered flips the signs of x in a fixed, patternless way.
func scattered(x []float64) []float64 {
	out := make([]float64, len(x))
	for i, v := range x {
		out[i] = math.Copysign(v, linalg.Scatter(uint64(i)))
	}
	return out
}
