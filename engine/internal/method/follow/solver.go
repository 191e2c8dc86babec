package follow

import (
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/kkt"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/method/descent"
	"optstep/engine/internal/objective"
	"optstep/internal/account"
)

// replay is Step for a solver whose every evaluation was recorded. Its values stand; only gradients are measured here.
func replay(env *core.Env, at core.Point) (core.Point, *core.Stop) {
	k := env.K + 1
	if k >= len(env.Iterates) {
		recount(env, env.Solver.Steps[k], at.X, nil)
		return at, core.SolverEnding(env.Solver, feasible(env, at.X))
	}
	s := linalg.Sub(env.Iterates[k], at.X)
	if at.G != nil && linalg.Norm(s) > 0 {
		_, cos := descent.Announce(env, "The solver's step", s, core.NewPoint(at.X, at.F, at.G))
		env.Set(core.CosTheta, cos)
	}
	recount(env, env.Solver.Steps[k], at.X, s)
	next := recorded(env, k)
	if linalg.Norm(s) == 0 {
		env.Emit(core.Note{Of: core.StepRejected, Text: "The solver stayed at the same point."})
	} else {
		env.Try(&core.Attempt{Point: next.X, Alpha: 1, F: next.F,
			Bound: math.NaN(), Accepted: true, Say: func(a *core.Attempt) string {
				before, after := core.Apart(at.F, a.F)
				return core.Say("It moved x by %v, and f went from %v to %v.", linalg.Norm(s), before, after)
			}})
	}
	return measured(env, next), nil
}

// recorded returns iterate k. Where its gradient is spared, or does not exist, it has none.
func recorded(env *core.Env, k int) core.Point {
	at := core.Point{X: env.Iterates[k], F: env.Solver.Steps[k].F, Measure: math.NaN()}
	if math.IsNaN(at.F) {
		at.F = env.Value(at.X)
	}
	if own := env.Solver.Loop; own != nil && own.NoGradient {
		return at
	}
	if k%max(1, env.Solver.Stride) == 0 || k == len(env.Iterates)-1 {
		objective.Tolerate(func() {
			if with := env.Evaluate(at.X); linalg.Finite(with.Measure) {
				at.G, at.Measure = with.G, with.Measure
			}
		})
	}
	return at
}

func feasible(env *core.Env, x []float64) (ok bool) {
	ok = true
	if len(env.Constraints.Equality()) > 0 {
		objective.Tolerate(func() { ok = kkt.Of(env).At(x, nil).Feasible() })
	}
	return ok
}

// recount emits what the solver evaluated on the way from x along the step s.
func recount(env *core.Env, step account.Step, x, s []float64) {
	if step.Probes > 0 {
		env.Emit(probed{step.Probes})
	}
	for i, point := range step.Tried {
		env.Try(&core.Attempt{
			Point: point, Alpha: shareOf(linalg.Sub(point, x), s),
			F: step.TriedF[i], Bound: math.NaN(), Say: passedOver,
		})
	}
}

// shareOf returns the multiple of s that a move is, or NaN if it is none.
func shareOf(move, s []float64) float64 {
	const inLine = 1e-6
	if s == nil {
		return math.NaN()
	}
	share := linalg.Dot(move, s) / linalg.Dot(s, s)
	if linalg.Distance(move, linalg.Scaled(share, s)) > inLine*linalg.Norm(move) {
		return math.NaN()
	}
	return share
}

func passedOver(a *core.Attempt) string {
	if math.IsNaN(a.Alpha) {
		return core.Say("It tried %v, where f is %v.", []float64(a.Point), a.F)
	}
	return core.Say("It tried %v times that step, where f is %v.", a.Alpha, a.F)
}

type probed struct {
	Count int `event:"count"`
}

func (probed) Kind() core.Kind { return core.Probed }
func (e probed) Sentence() string {
	return core.Say("It spent %v on differences, for its derivatives.", core.Count(e.Count, "evaluation"))
}
