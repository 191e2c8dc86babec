package trust

import (
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/method/descent"
)

var none = math.NaN()

// Cauchy minimizes the model along −g.
func Cauchy(_ *core.Env, m model, radius float64) step {
	slope := linalg.Norm(m.g)
	down := linalg.Scaled(-1/slope, m.g)
	curvature := linalg.Dot(down, m.times(down))
	switch {
	case !linalg.Finite(curvature):
		return step{}
	case curvature > 0 && slope/curvature < radius:
		return step{
			linalg.Scaled(slope/curvature, down),
			core.Say("Along −∇f the model is lowest at distance %v, inside the radius %v: the Cauchy point.",
				slope/curvature, radius), none, true,
		}
	}
	return step{
		linalg.Scaled(radius, down),
		core.Say("Along −∇f the model falls all the way to the radius %v, so the Cauchy point is on the edge.", radius),
		none, false,
	}
}

// toEdge returns the point where p + τd, τ ≥ 0, meets the radius.
func toEdge(p, d []float64, radius float64) []float64 {
	d = linalg.Scaled(1/linalg.Norm(d), d)
	along, inside := linalg.Dot(p, d)/radius, linalg.Norm(p)/radius
	room := max(0, 1-inside*inside)
	root := math.Sqrt(along*along + room)
	if along > 0 { // the form without cancellation
		return linalg.Along(p, radius*room/(along+root), d)
	}
	return linalg.Along(p, radius*(root-along), d)
}

func fullStep(p []float64, radius, multiplier float64) step {
	return step{
		p, core.Say("The model's own minimum, at distance %v, is inside the radius %v.", linalg.Norm(p), radius),
		multiplier, true,
	}
}

// dogleg follows −g to the Cauchy point, then turns toward the Newton point.
// A model that is not positive definite has none, so a modified one gives it;
// the textbook stays at the Cauchy point.
func dogleg(env *core.Env, m model, radius float64) step {
	if env.Textbook {
		if _, definite := m.matrix().Cholesky(); !definite {
			return Cauchy(env, m, radius)
		}
	}
	factor, stop := descent.Repaired(env, m.matrix(), nil)
	if stop != nil {
		return step{}
	}
	newton := factor.Solve(linalg.Scaled(-1, m.g))
	s := fullStep(newton, radius, none)
	if s.interior = linalg.Norm(newton) <= radius; s.interior && factor.Definite {
		return s
	}
	if !factor.Definite {
		s.how = core.Say("The modified model's minimum is inside the radius %v.", radius)
	}
	cauchy := Cauchy(env, m, radius)
	if !cauchy.interior {
		return cauchy
	}
	if !s.interior {
		s.p = toEdge(cauchy.p, linalg.Sub(newton, cauchy.p), radius)
		s.how = core.Say("The Newton point, at distance %v, is past the radius %v, "+
			"so the step goes to the Cauchy point and turns toward it as far as the edge.", linalg.Norm(newton), radius)
	}
	if !(m.value(s.p) <= m.value(cauchy.p)) {
		return cauchy
	}
	return s
}

// Steihaug runs conjugate gradients on the model until it is solved well
// enough, leaves the region or meets negative curvature.
func Steihaug(env *core.Env, m model, radius float64) step {
	inner := descent.InnerCG(env, m.g, descent.ForcedResidual(env, linalg.Norm(m.g)), radius, m.times)
	switch {
	case inner.NotFinite:
		return step{}
	case inner.Blocked == nil:
		return step{
			inner.P, core.Say("Inner CG ends at distance %v, inside the radius %v.", linalg.Norm(inner.P), radius),
			none, true,
		}
	case inner.Curvature <= 0:
		inner.ReportCurvature(env, "follows that direction to the edge")
	}
	return step{
		toEdge(inner.P, inner.Blocked, radius),
		core.Say("Inner CG step %v stops at the edge, radius %v.", inner.Steps+1, radius), none, false,
	}
}

// Exact solves (B + λI)p = −g with B + λI positive semidefinite, by eigendecomposition.
func Exact(_ *core.Env, m model, radius float64) step {
	// Cholesky keeps the digits of a badly scaled Newton step, which eigenvectors would lose.
	if solver, ok := m.matrix().Cholesky(); ok {
		if newton := solver.Solve(linalg.Scaled(-1, m.g)); linalg.Norm(newton) <= radius {
			return fullStep(newton, radius, 0)
		}
	}
	eigen, ok := linalg.Decompose(m.matrix().(linalg.Full).SymDense)
	if !ok {
		return step{}
	}
	z, lambda, hard := SolveDiagonal(eigen.Values, linalg.Coordinates(m.g, eigen.Vectors), radius)
	p := linalg.Combine(z, eigen.Vectors)
	how := core.Say("Adding λ = %v to the model's eigenvalues puts its minimum on the edge, radius %v.", lambda, radius)
	switch {
	case lambda == 0:
		return fullStep(p, radius, 0)
	case hard:
		how = core.Say("The hard case: ∇f has no part along the eigenvalue %v, "+
			"so that direction makes up the distance to the edge, radius %v.", -lambda, radius)
	}
	return step{p, how, lambda, false}
}
