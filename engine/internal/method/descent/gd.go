package descent

import (
	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// steepest is gradient descent: p = −g.
type steepest struct{ memoryless }

// GradientDescent returns the rule of `gd`.
func GradientDescent(*core.Env, core.Point) Rule { return steepest{} }

func (steepest) Direction(env *core.Env, at core.Point) (Proposal, *core.Stop) {
	return downhill(env, at), nil
}

func (r steepest) Clone() Rule { return r }

func downhill(env *core.Env, at core.Point) Proposal {
	return Proposal{Name: "The direction −∇f", P: env.Vectors.Scaled(-1, at.G)}
}

// orDownhill replaces a proposal that a line search could not use by −g.
func orDownhill(env *core.Env, at core.Point, proposal Proposal) (Proposal, bool) {
	slope := linalg.Dot(at.G, proposal.P)
	if slope < 0 || env.Textbook || env.LineSearch == "fixed" && linalg.Finite(slope) {
		return proposal, false
	}
	env.Emit(directionReset{proposal.Name, "−∇f", slope})
	return downhill(env, at), true
}
