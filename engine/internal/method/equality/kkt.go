package equality

import (
	"cmp"
	"math"

	"optstep/engine/internal/core"
	conditions "optstep/engine/internal/kkt"
	"optstep/engine/internal/linalg"
)

// kkt is Newton's method on r(x, ν) = (∇f + Aᵀν, Ax − b) = 0, from any start.
type kkt struct{ nu []float64 }

// StartKKT is the starter of `newton-kkt`.
func StartKKT(env *core.Env, x []float64) (core.Method, core.Point) {
	m := &kkt{make([]float64, len(env.Equalities.B))}
	at, primal, dual := evaluate(env, x, m.nu)
	report(env, m.nu, primal, distance(env, x), dual)
	stand(env, x)
	return m, at
}

// evaluate returns the point, measured by ‖r‖, and the norms of r's two parts.
func evaluate(env *core.Env, x, nu []float64) (at core.Point, primal, dual float64) {
	at = env.Evaluate(x)
	primal = linalg.Norm(env.Equalities.Violation(x))
	dual = linalg.Norm(linalg.Along(at.G, 1, linalg.MulTransposed(env.Equalities.A, nu)))
	// An equality with tiny coefficients has a tiny residual however far x is from meeting it.
	at.Measure = math.Hypot(max(primal, distance(env, x)), dual)
	return at, primal, dual
}

// distance is how far x is from the constraints, if the measure takes that into account, and else 0.
func distance(env *core.Env, x []float64) float64 {
	if env.Textbook {
		return 0
	}
	return linalg.Norm(env.Equalities.Correction(x))
}

// direction solves the KKT system by its parts: across the constraints, along them, and then for ν.
func (m *kkt) direction(env *core.Env, at core.Point) (dx, dnu []float64, stop *core.Stop) {
	e, h := env.Equalities, env.Hessian(at)
	if !linalg.FiniteSym(h) {
		return nil, nil, core.NotFinite("the Hessian", at.X)
	}
	dx = e.Correction(at.X)
	if len(e.Null) > 0 {
		solver, ok := linalg.LU(linalg.Restrict(h, e.Null))
		if !ok {
			return nil, nil, core.NewStop(core.SingularMatrix,
				"the KKT matrix is singular, as f has no curvature along some direction of the constraints; "+
					"newton-nullspace can repair that")
		}
		linalg.AddTo(dx, -1, linalg.Combine(
			solver.Solve(linalg.Coordinates(linalg.Along(at.G, 1, linalg.MulSym(h, dx)), e.Null)), e.Null))
	}
	return dx, linalg.Sub(e.Multipliers(linalg.Along(at.G, 1, linalg.MulSym(h, dx))), m.nu), nil
}

func (m *kkt) Step(env *core.Env, at core.Point) (core.Point, *core.Stop) {
	dx, dnu, stop := m.direction(env, at)
	if stop != nil {
		return at, stop
	}
	env.Emit(kktStep{dx})
	if from := m.nu; env.Observer != nil {
		env.Observer.Searching(func(t float64) (float64, float64) {
			there, _, _ := evaluate(env, linalg.Along(at.X, t, dx), linalg.Along(from, t, dnu))
			return there.Measure, (1 - env.C1*t) * at.Measure
		})
	}
	t := cmp.Or(env.Step, 1)
	for ; t > 1e-12; t *= env.Shrink {
		nu := linalg.Along(m.nu, t, dnu)
		next, primal, dual := evaluate(env, linalg.Along(at.X, t, dx), nu)
		bound := (1 - env.C1*t) * at.Measure
		accepted := linalg.Finite(next.F) && next.Measure <= bound
		env.Emit(kktTrial{next.X, t, next.F, next.Measure, bound, accepted, accepted, at.Measure})
		env.Values.Add(core.Trials, 1)
		if accepted {
			m.nu = nu
			env.Set(core.Alpha, t)
			report(env, nu, primal, distance(env, next.X), dual)
			stand(env, next.X)
			return next, nil
		}
	}
	env.Emit(core.Note{
		Of: core.SearchFailed, Text: core.Say("The search gives up: no step down to t = %v lowered ‖r‖ enough.", t),
	})
	return at, core.NewStop(core.NoDecrease, "no step down to t = {alpha} lowered the residual enough", t)
}

func (*kkt) Model(env *core.Env, at core.Point) core.Model { return reducedHessian(env, at) }
func (m *kkt) Clone() core.Method                          { return new(*m) }
func (m *kkt) Floats() int                                 { return len(m.nu) }

func (*kkt) SolvesWith(env *core.Env, at core.Point) linalg.Symmetric { return env.StoredHessian(at) }

type kktTrial struct {
	Point    core.Vector `event:"point"`
	Alpha    float64     `event:"alpha"`
	F        float64     `event:"f"`
	Residual float64     `event:"residual"`
	Bound    float64     `event:"threshold"`
	Decrease bool        `event:"armijo"`
	Accepted bool        `event:"accepted"`
	before   float64
}

func (kktTrial) Kind() core.Kind { return core.Trial }
func (e kktTrial) Sentence() string {
	if e.Accepted {
		return core.Say("t = %v accepted: the residual ‖r‖ falls from %v to %v.", e.Alpha, e.before, e.Residual)
	}
	return core.Say("t = %v rejected: ‖r‖ = %v, but it needs ‖r‖ ≤ %v.", e.Alpha, e.Residual, e.Bound)
}

type kktStep struct {
	Step core.Vector `event:"step"`
}

func (kktStep) Kind() core.Kind { return core.ModelStep }
func (kktStep) Sentence() string {
	return "The KKT system gives a step in x and ν. Taken in full, it lands on the constraints and stays there."
}

// stand records whether x is feasible yet.
func stand(env *core.Env, x []float64) {
	violation := linalg.MaxAbs(env.Equalities.Violation(x))
	far := linalg.Norm(env.Equalities.Correction(x)) > conditions.Tolerance*max(linalg.Norm(x),
		linalg.Norm(env.Start), 1)
	env.Set(core.Violation, violation)
	env.Set(core.Broken, linalg.Indicator(far))
}
