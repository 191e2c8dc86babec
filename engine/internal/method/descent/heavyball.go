package descent

import (
	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// heavyBall is Polyak's method as a direction, p = −g + β·p_prev. With a fixed
// step α that is x₊ = x − αg + β(x − x_prev).
type heavyBall struct{ previous []float64 }

// HeavyBall returns the rule of `heavy-ball`.
func HeavyBall(*core.Env, core.Point) Rule { return &heavyBall{} }

func (r *heavyBall) Direction(env *core.Env, at core.Point) (Proposal, *core.Stop) {
	if r.previous == nil {
		return downhill(env, at), nil
	}
	p := env.Vectors.Sub(env.Vectors.Scaled(env.Momentum, r.previous), at.G)
	proposal, _ := orDownhill(env, at, Proposal{Name: "The direction with momentum", P: p})
	return proposal, nil
}

func (r *heavyBall) Learn(_ *core.Env, move Move) { r.previous = move.P }

func (r *heavyBall) Forget(*core.Env) bool {
	had := r.previous != nil
	r.previous = nil
	return had
}

func (r *heavyBall) Holds(v []float64) bool { return linalg.Same(v, r.previous) }

func (r *heavyBall) Clone() Rule { return new(*r) }
func (r *heavyBall) Floats() int { return len(r.previous) }
