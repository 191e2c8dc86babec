// Package equality holds Newton's methods for minimizing f subject to Ax = b.
package equality

import (
	"cmp"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/method/descent"
)

// nullSpace stays on the constraints: p = −Z(ZᵀHZ)⁻¹Zᵀg, where AZ = 0.
type nullSpace struct{}

// StartNullSpace is the starter of `newton-nullspace`.
func StartNullSpace(env *core.Env, x []float64) (core.Method, core.Point) {
	if d := env.Equalities.Correction(x); linalg.Norm(d) > 1e-14*linalg.Norm(x) {
		env.Emit(core.Projection{From: x, To: linalg.Along(x, 1, d), Distance: linalg.Norm(d)})
		x = linalg.Along(x, 1, d)
	}
	return nullSpace{}, reduce(env, env.Evaluate(x))
}

// reduce measures the point by the part of its gradient along the constraints.
func reduce(env *core.Env, at core.Point) core.Point {
	if linalg.Finite(at.Measure) {
		at.Measure = linalg.Norm(linalg.Coordinates(at.G, env.Equalities.Null))
		report(env, env.Equalities.Multipliers(at.G), linalg.Norm(env.Equalities.Violation(at.X)), 0, at.Measure)
	}
	return at
}

func (nullSpace) Step(env *core.Env, at core.Point) (core.Point, *core.Stop) {
	z := env.Equalities.Null
	factor, stop := descent.Factorize(env, linalg.InFull(linalg.Restrict(env.Hessian(at), z)), at.X)
	if stop != nil {
		return at, stop
	}
	env.Set(core.Shift, factor.Shift)
	reduced := linalg.Coordinates(at.G, z)
	p := linalg.Combine(factor.Solve(linalg.Scaled(-1, reduced)), z)
	slope, cos := descent.Announce(env, "The Newton direction along the constraints",
		p, core.NewPoint(at.X, at.F, linalg.Combine(reduced, z)))
	if !(slope < 0) && env.LineSearch != "fixed" {
		return at, descent.NoDescent(slope)
	}
	env.Set(core.CosTheta, cos)
	next, _, stop := descent.Search(env, at, p, slope, cmp.Or(env.Step, 1), at.F)
	if stop != nil {
		return at, stop
	}
	return reduce(env, next), nil
}

func (nullSpace) Model(env *core.Env, at core.Point) core.Model { return reducedHessian(env, at) }
func (m nullSpace) Clone() core.Method                          { return m }
func (nullSpace) Floats() int                                   { return 0 }

// SolvesWith returns the Hessian with the repair of its part along the constraints: ∇²f + Z(B − ZᵀHZ)Zᵀ.
func (nullSpace) SolvesWith(env *core.Env, at core.Point) linalg.Symmetric {
	h, z := env.Hessian(at), env.Equalities.Null
	if len(z) == 0 {
		return linalg.InFull(h)
	}
	reduced := linalg.InFull(linalg.Restrict(h, z))
	factor, stop := descent.Factorize(env, reduced, at.X)
	if stop != nil {
		return nil
	}
	return linalg.InFull(linalg.FromProducts(len(at.X), func(v []float64) []float64 {
		along := linalg.Coordinates(v, z)
		added := linalg.Sub(factor.Matrix.Times(along), reduced.Times(along))
		return linalg.Along(linalg.MulSym(h, v), 1, linalg.Combine(added, z))
	}))
}

func reducedHessian(env *core.Env, at core.Point) core.Model {
	if len(env.Equalities.Null) == 0 {
		return nil
	}
	return core.DenseModel{Matrix: linalg.Restrict(env.Hessian(at), env.Equalities.Null)}
}

func report(env *core.Env, multipliers []float64, primal, distance, dual float64) {
	env.Emit(residuals{multipliers, primal, dual, distance})
	env.Set(core.PrimalResidual, max(primal, distance))
	env.Set(core.DualResidual, dual)
}

type residuals struct {
	Multipliers []float64 `event:"multipliers"`
	Primal      float64   `event:"primal_residual"`
	Dual        float64   `event:"dual_residual"`
	distance    float64   // from the constraints, if that may stand in for Primal
}

func (residuals) Kind() core.Kind { return core.Multipliers }
func (e residuals) Sentence() string {
	parts := core.Say("With multipliers ν = %v, ‖∇f + Aᵀν‖ = %v and ‖Ax − b‖ = %v.", e.Multipliers, e.Dual, e.Primal)
	if e.distance > e.Primal && core.Num(e.distance) != core.Num(e.Primal) {
		parts += core.Say(" The distance to the constraints, %v, is larger, and counts in its place in ‖r‖.",
			e.distance)
	}
	return parts
}
