package descent

import (
	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/quasi"
)

// quasiNewton solves Bp = −g with a full matrix learned from the steps.
type quasiNewton struct {
	formula quasi.Formula
	matrix  quasi.Dense
}

// QuasiNewton returns the rule that updates by a fixed formula.
func QuasiNewton(formula quasi.Formula) func(*core.Env, int) Rule {
	return func(env *core.Env, n int) Rule {
		return &quasiNewton{formula, quasi.NewDense(n, env.H0, env.Form == "inverse")}
	}
}

// Broyden returns the rule of `broyden`, whose formula the setting phi picks.
func Broyden(env *core.Env, n int) Rule {
	return QuasiNewton(quasi.Formula{Name: "Broyden", Phi: env.Phi})(env, n)
}

func (r *quasiNewton) Direction(env *core.Env, at core.Point) (Proposal, *core.Stop) {
	proposal := Proposal{Name: "The " + r.formula.Name + " direction", P: r.matrix.Solve(linalg.Scaled(-1, at.G))}
	if r.matrix.Learned > 0 {
		proposal.Step = fullStep(env)
	}
	// SR1 may be indefinite. Turning back along the same line keeps what it has learned.
	if slope := linalg.Dot(at.G, proposal.P); slope > 0 && r.formula.RankOne && env.LineSearch != "fixed" {
		env.Emit(directionReset{proposal.Name, "the opposite one", slope})
		proposal.Name, proposal.P = "The reversed direction", linalg.Scaled(-1, proposal.P)
	}
	return proposal, nil
}

func (r *quasiNewton) Learn(env *core.Env, move Move) {
	r.matrix.Update(env, r.formula, move.S, move.Y(), move.modelTimesStep(env, r.formula))
}

// modelTimesStep returns B·s = −αg where an update will need it and Bp = −g holds.
func (m Move) modelTimesStep(env *core.Env, formula quasi.Formula) []float64 {
	if m.Turned || env.Safeguard != "damp" && !formula.Blends() {
		return nil
	}
	return linalg.Scaled(-m.Alpha, m.From.G)
}

func (r *quasiNewton) Forget(env *core.Env) bool {
	had := r.matrix.Learned > 0
	r.matrix = quasi.NewDense(r.matrix.Matrix.SymmetricDim(), env.H0, r.matrix.Inverse)
	return had
}

func (r *quasiNewton) Model(*core.Env, core.Point) core.Model { return r.matrix }
func (r *quasiNewton) Clone() Rule                            { return &quasiNewton{r.formula, r.matrix.Clone()} }
func (r *quasiNewton) Floats() int                            { return r.matrix.Floats() }
