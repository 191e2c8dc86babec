package composite

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// ProximalNewton returns the starter of `prox-bfgs` if bfgs, else of `prox-newton`.
func ProximalNewton(bfgs bool) core.Starter {
	return startSecondOrder(secondOrder{path: scaledProxLine}, bfgs)
}

// scaledProxLine leads to the u that minimizes gᵀ(u − x) + ½(u − x)ᵀB(u − x) + h(u).
func scaledProxLine(env *core.Env, at core.Point, b *mat.SymDense) (arc, *core.Stop) {
	factor, stop := definite(env, b, at.X)
	if stop != nil {
		return arc{}, stop
	}
	rounds := 0
	withMultiplier := func(mu float64) []float64 { // of the ball, which adds ½μ‖u‖²
		s := subproblem{env.Region, linalg.Shifted(factor.Full(), mu), slices.Clone(at.X), linalg.Along(at.G, mu, at.X)}
		rounds += s.solve()
		return s.u
	}
	u := withMultiplier(0)
	if env.Ball > 0 && linalg.Norm(u) > env.Ball {
		u = withMultiplier(core.LeastMultiplier(linalg.Norm(at.G)/env.Ball, func(mu float64) bool {
			return linalg.Norm(withMultiplier(mu)) <= env.Ball
		}))
	}
	d := linalg.Sub(u, at.X)
	env.Emit(scaledProx{d, rounds})
	env.Values.Add(core.InnerSteps, float64(rounds))
	return arc{at: func(alpha float64) []float64 {
		if alpha == 1 { // so that zeros and bounds are met exactly
			return u
		}
		return env.Project(linalg.Along(at.X, alpha, d))
	}}, nil
}

// subproblem is a convex quadratic plus the ℓ₁ term, in the box.
type subproblem struct {
	core.Region
	b     *mat.SymDense
	u     []float64
	slope []float64 // of the quadratic at u
}

// solve alternates coordinate descent, which finds the pinned variables, with
// an exact solve for the others. It returns the rounds taken.
func (s *subproblem) solve() (rounds int) {
	for solved := false; rounds < 50+2*len(s.u); rounds++ {
		if changed := s.sweep(); solved && !changed {
			break
		}
		solved = s.solveFree()
	}
	return rounds
}

func (s *subproblem) move(i int, to float64) {
	if step := to - s.u[i]; step != 0 {
		for j := range s.slope {
			s.slope[j] += step * s.b.At(i, j)
		}
		s.u[i] = to
	}
}

// sweep minimizes along each variable in turn, and reports whether any changed its pin or sign.
func (s *subproblem) sweep() (changed bool) {
	for i, old := range s.u {
		pinned, curvature := s.Pinned(s.u, i), s.b.At(i, i)
		target := old - s.slope[i]/curvature
		low, high := s.Limits(i)
		s.move(i, max(low, min(high, math.Copysign(max(0, math.Abs(target)-s.Weight(i)/curvature), target))))
		crossed := s.Weight(i) > 0 && old*s.u[i] < 0
		changed = changed || s.u[i] != old && (pinned || s.Pinned(s.u, i) || crossed)
	}
	return changed
}

// solveFree moves the free variables toward their minimum, as far as the first
// bound or zero. It reports whether they got there.
func (s *subproblem) solveFree() bool {
	var free []int
	var pull []float64
	for i, v := range s.u {
		if !s.Pinned(s.u, i) {
			free, pull = append(free, i), append(pull, -s.slope[i]-math.Copysign(s.Weight(i), v))
		}
	}
	if free == nil {
		return true
	}
	solver, ok := linalg.Cholesky(linalg.Submatrix(s.b, free))
	if !ok {
		return false
	}
	d, stops, reach := solver.Solve(pull), make([]float64, len(free)), 1.0
	for k, i := range free {
		low, high := s.Limits(i)
		if s.Weight(i) > 0 && s.u[i] > 0 {
			low = max(low, 0)
		} else if s.Weight(i) > 0 {
			high = min(high, 0)
		}
		if stops[k] = high; d[k] < 0 {
			stops[k] = low
		}
		reach = min(reach, math.Abs((stops[k]-s.u[i])/d[k]))
	}
	for k, i := range free {
		if math.Abs((stops[k]-s.u[i])/d[k]) <= reach {
			s.move(i, stops[k])
		} else {
			s.move(i, s.u[i]+reach*d[k])
		}
	}
	return reach == 1
}

type scaledProx struct {
	Step   core.Vector `event:"step"`
	Rounds int         `event:"inner_steps"`
}

func (scaledProx) Kind() core.Kind { return core.ModelStep }
func (e scaledProx) Sentence() string {
	return core.Say("The quadratic model is minimized together with the penalty and the constraints, in %v.",
		core.Count(e.Rounds, "inner round"))
}
