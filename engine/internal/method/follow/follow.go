// Package follow steps through the points that another solver visited.
package follow

import (
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/kkt"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/linesearch"
	"optstep/engine/internal/method/descent"
	"optstep/engine/internal/objective"
)

// follower has the matrix that a loop of the user's own carries at the iterate, if it has one.
type follower struct{ matrix core.Model }

// Start is the starter of `iterates`.
func Start(env *core.Env, x []float64) (core.Method, core.Point) {
	if env.Solver != nil && env.K < len(env.Iterates) {
		return &follower{matrixOf(env, env.K)}, measured(env, recorded(env, env.K))
	}
	return &follower{}, measured(env, env.Evaluate(x))
}

// measured gives a point the measure of stationarity that its constraints call for.
func measured(env *core.Env, at core.Point) core.Point {
	switch {
	case !linalg.Finite(at.Measure):
	case len(env.Constraints.Equality()) > 0 && env.Weights == nil && len(at.X) <= objective.MaxGeneralVariables:
		return kkt.Of(env).At(at.X, nil).Balance(at.G).Record(env, at)
	case env.Lower != nil:
		inside := env.Project(at.X)
		at.Measure = max(env.Stationarity(inside, at.G), linalg.Distance(inside, at.X))
	}
	return at
}

func (f *follower) Step(env *core.Env, at core.Point) (core.Point, *core.Stop) {
	if env.Solver != nil && env.Solver.Loop != nil {
		return f.pass(env, at)
	}
	if env.Solver != nil {
		return replay(env, at)
	}
	if env.K+1 >= len(env.Iterates) {
		return at, core.NewStop(core.LastIterate, "the recorded points end here")
	}
	if x := env.Iterates[env.K+1]; !linalg.AllFinite(x) {
		env.Emit(core.Note{Of: core.StepAccepted, Text: core.Say("The solver moved to %v, which is not finite.", x)})
		return core.Point{X: x, F: math.NaN(), Measure: math.NaN()}, nil
	}
	next := env.Evaluate(env.Iterates[env.K+1])
	s := linalg.Sub(next.X, at.X)
	if linalg.Norm(s) == 0 {
		env.Emit(core.Note{Of: core.StepRejected, Text: "The solver stayed at the same point."})
		return measured(env, next), nil
	}
	if len(env.Constraints.Equality()) > 0 { // f alone does not judge such a step
		env.Emit(core.Note{
			Of:   core.StepAccepted,
			Text: core.Say("The solver moved x by %v, and f went from %v to %v.", linalg.Norm(s), at.F, next.F),
		})
		return measured(env, next), nil
	}
	slope, cos := descent.Announce(env, "The solver's step", s, at)
	linesearch.Review(env, at.F, slope, next.F, linalg.Dot(next.G, s))
	env.Set(core.CosTheta, cos)
	env.Set(core.SY, linalg.Dot(next.G, s)-slope)
	return measured(env, next), nil
}

func (f *follower) Clone() core.Method { return new(*f) }
func (*follower) Floats() int          { return 0 }
