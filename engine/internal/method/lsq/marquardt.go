package lsq

import (
	"slices"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// marquardt is Levenberg–Marquardt as first taught: (JᵀJ + λI)p = −Jᵀr, with λ moved by tens.
type marquardt struct {
	local    *Local
	damping  float64
	progress progress
}

const dampingFactor = 10

func (m *marquardt) Step(env *core.Env, at core.Point) (core.Point, *core.Stop) {
	if stop := m.progress.finished(m.local); stop != nil {
		return at, stop
	}
	p := m.local.damped(m.damping)
	if p == nil {
		return at, core.NotFinite("the Jacobian", at.X)
	}
	x := linalg.Along(at.X, 1, p)
	switch still := slices.Equal(x, at.X); {
	case still && m.local.blurred():
		return at, m.local.atRoundingLevel()
	case still:
		return at, core.NewStop(core.LostInRounding,
			"the damping has grown to {damping}, where the step no longer changes x", m.damping)
	}
	env.Emit(dampedStep{p, m.damping})
	r := env.Residuals(x)
	v := dampedVerdict{Point: x, F: linalg.Dot(r, r), Predicted: m.local.promise(p), Next: m.damping * dampingFactor}
	v.Actual = at.F - v.F
	if v.Rho, v.Accepted = v.Actual/v.Predicted, v.F < at.F; v.Accepted {
		v.Next = max(m.damping/dampingFactor, 1e-300)
		m.local, at = linearizeAt(env, x, r)
	}
	env.Emit(v)
	env.Set(core.Trials, 1)
	env.Set(core.Rho, v.Rho)
	env.Set(core.Predicted, v.Predicted)
	env.Set(core.Actual, v.Actual)
	env.Set(core.Multiplier, m.damping)
	m.damping = v.Next
	return at, nil
}

// damped solves (JᵀJ + λI)p = −Jᵀr by J's singular values, which JᵀJ would square.
func (l *Local) damped(damping float64) []float64 {
	svd, ok := linalg.Singular(l.r)
	if !ok {
		return nil
	}
	weights := linalg.Coordinates(l.qtr, svd.U)
	for i, sigma := range svd.Values {
		weights[i] *= -sigma / (sigma*sigma + damping)
	}
	return linalg.Combine(weights, svd.V)
}

func (m *marquardt) Clone() core.Method { return new(*m) }
func (m *marquardt) Floats() int        { return 3 * len(m.progress.start) * len(m.progress.start) }

type dampedStep struct {
	Step    core.Vector `event:"step"`
	Damping float64     `event:"multiplier"`
}

func (dampedStep) Kind() core.Kind { return core.ModelStep }
func (e dampedStep) Sentence() string {
	return core.Say("With damping λ = %v the linearized residuals give a step of length %v.",
		e.Damping, linalg.Norm(e.Step))
}

type dampedVerdict struct {
	Point     core.Vector `event:"point"`
	F         float64     `event:"f"`
	Predicted float64     `event:"predicted"`
	Actual    float64     `event:"actual"`
	Rho       float64     `event:"rho"`
	Next      float64     `event:"next_multiplier"`
	Accepted  bool        `event:"accepted"`
}

func (e dampedVerdict) Kind() core.Kind {
	if e.Accepted {
		return core.StepAccepted
	}
	return core.StepRejected
}

func (e dampedVerdict) Sentence() string {
	if e.Accepted {
		return core.Say("Step accepted: f fell by %v, so λ is divided by 10, to %v.", e.Actual, e.Next)
	}
	return core.Say("Step rejected: f = %v there is no lower, so λ is multiplied by 10, to %v.", e.F, e.Next)
}
