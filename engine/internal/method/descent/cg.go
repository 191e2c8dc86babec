package descent

import (
	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// conjugate is nonlinear conjugate gradients: p = −g + β·p_prev.
type conjugate struct {
	p, g []float64 // the previous direction and gradient; nil after a restart
	run  int       // steps since the direction was last −g
}

// ConjugateGradient returns the rule of `cg`.
func ConjugateGradient(*core.Env, core.Point) Rule { return &conjugate{} }

func (r *conjugate) Direction(env *core.Env, at core.Point) (Proposal, *core.Stop) {
	beta := 0.0
	switch {
	case r.p == nil:
	case env.Restart > 0 && r.run >= env.Restart:
		env.Emit(core.Note{
			Of: core.Restart, Line: "set",
			Text: core.Say("Restart after %v, as set: β = 0.", core.Count(r.run, "step")),
		})
	default:
		beta = r.beta(env, at.G)
		if env.Beta == "pr+" && beta < 0 {
			env.Emit(clippedBeta{beta})
			beta = 0
		}
	}
	proposal := downhill(env, at)
	if beta != 0 {
		linalg.AddTo(proposal.P, beta, r.p)
		proposal.Name = "The conjugate direction"
		var reset bool
		if proposal, reset = orDownhill(env, at, proposal); reset {
			beta = 0
		}
	}
	if beta == 0 {
		r.run = 0
	}
	env.Set(core.CGBeta, beta)
	return proposal, nil
}

func (r *conjugate) beta(env *core.Env, g []float64) float64 {
	dot, y := linalg.Dot, env.Vectors.Sub(g, r.g)
	switch env.Beta {
	case "fr": // Fletcher–Reeves
		return dot(g, g) / dot(r.g, r.g)
	case "hs": // Hestenes–Stiefel
		return dot(g, y) / dot(r.p, y)
	case "dy": // Dai–Yuan
		return dot(g, g) / dot(r.p, y)
	case "hz": // Hager–Zhang
		py := dot(r.p, y)
		return (dot(g, y) - 2*dot(y, y)*dot(g, r.p)/py) / py
	}
	return dot(g, y) / dot(r.g, r.g) // Polak–Ribière
}

func (r *conjugate) Learn(_ *core.Env, move Move) {
	r.p, r.g = move.P, move.From.G
	r.run++
}

func (r *conjugate) Forget(*core.Env) bool {
	had := r.p != nil
	*r = conjugate{}
	return had
}

// Restart leaves it to Direction, which counts from the last time that the direction was −g.
func (*conjugate) Restart(*core.Env) bool { return false }

func (r *conjugate) Holds(v []float64) bool { return linalg.Same(v, r.p) || linalg.Same(v, r.g) }

func (r *conjugate) Clone() Rule { return new(*r) }
func (r *conjugate) Floats() int { return 2 * len(r.p) }

type clippedBeta struct {
	Beta float64 `event:"beta"`
}

func (clippedBeta) Tag() string     { return "clipped" }
func (clippedBeta) Kind() core.Kind { return core.Restart }
func (e clippedBeta) Sentence() string {
	return core.Say("Restart: Polak–Ribière's β = %v is negative, and pr+ replaces it by 0.", e.Beta)
}
