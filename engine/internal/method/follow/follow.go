// Package follow steps through the points that another solver visited.
package follow

import (
	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/linesearch"
	"optstep/engine/internal/method/descent"
)

type follower struct{}

// Start is the starter of `iterates`.
func Start(env *core.Env, x []float64) (core.Method, core.Point) { return follower{}, env.Evaluate(x) }

func (follower) Step(env *core.Env, at core.Point) (core.Point, *core.Stop) {
	if env.K+1 >= len(env.Iterates) {
		return at, core.NewStop(core.LastIterate, "the recorded points end here")
	}
	next := env.Evaluate(env.Iterates[env.K+1])
	s := linalg.Sub(next.X, at.X)
	if linalg.Norm(s) == 0 {
		env.Emit(core.Note{Of: core.StepRejected, Text: "The solver stayed at the same point."})
		return next, nil
	}
	slope, cos := descent.Announce(env, "The solver's step", s, at)
	linesearch.Review(env, at.F, slope, next.F, linalg.Dot(next.G, s))
	env.Set(core.CosTheta, cos)
	env.Set(core.SY, linalg.Dot(next.G, s)-slope)
	return next, nil
}

func (f follower) Clone() core.Method { return f }
func (follower) Floats() int          { return 0 }
