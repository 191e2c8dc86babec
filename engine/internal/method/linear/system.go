package linear

import (
	"cmp"
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// system is what stays the same throughout a run.
type system struct {
	precondition preconditioner
	broken       *core.Stop // why no step can be taken
	origin       core.Point // f and −b, at x = 0
	solution     []float64  // nil if it is not known
	firstNorm    float64
	condition    *core.Reading // of the preconditioned matrix, once someone has looked
}

// denseSolveLimit is the largest n at which an unknown solution is computed, so that the error can be shown.
const denseSolveLimit = 500

func newSystem(env *core.Env, at core.Point) *system {
	s := &system{
		origin: env.Evaluate(make([]float64, len(at.X))), firstNorm: cmp.Or(env.FirstNorm, at.Measure),
		solution: env.Minimizer, condition: &core.Reading{},
	}
	s.precondition, s.broken = precondition(env, at)
	if s.solution == nil && len(at.X) <= denseSolveLimit {
		if solver, ok := linalg.Cholesky(env.Hessian(at)); ok {
			s.solution = solver.Solve(linalg.Scaled(-1, s.origin.G))
		}
	}
	return s
}

// exhausted returns the system with no further step allowed.
func (s *system) exhausted(residual float64) *system {
	done := *s
	done.broken = core.NewStop(core.LostInRounding,
		"rounding keeps the true residual from falling below {residual}", residual)
	return &done
}

// pointAt gets f from the gradient: f = f(0) + ½xᵀ(g + g(0)).
func (s *system) pointAt(x, g []float64) core.Point {
	return core.NewPoint(x, s.origin.F+(linalg.Dot(x, g)+linalg.Dot(x, s.origin.G))/2, g)
}

// recordError sets the error in the 2-norm, and in the A-norm from eᵀAe = eᵀg.
func (s *system) recordError(env *core.Env, at core.Point) {
	if s.solution == nil {
		return
	}
	env.Set(core.ErrorNorm, linalg.Distance(at.X, s.solution))
	if squared := linalg.Dot(linalg.Sub(at.X, s.solution), at.G); squared >= 0 {
		env.Set(core.Error, math.Sqrt(squared))
	} else { // rounding, or a matrix that is not positive definite
		env.Set(core.Error, math.NaN())
	}
}

// Measure implements core.Measurer for the condition number of M⁻¹A. It runs CG
// on a right-hand side that has a part along every eigenvector.
func (s *system) Measure(env *core.Env, at core.Point, q core.Quantity) core.Reading {
	if q != core.PrecondCond || s.precondition == nil {
		return core.Reading{}
	}
	if s.condition.Applies {
		return *s.condition
	}
	g := make([]float64, len(at.X))
	for i := range g {
		g[i] = linalg.Scatter(uint64(i))
	}
	var learned lanczos
	p, gz, first := make([]float64, len(g)), math.Inf(1), linalg.Dot(g, s.precondition(g))
	for range min(3000, max(100, 30_000_000/len(g))) {
		z, previous := s.precondition(g), gz
		if gz = linalg.Dot(g, z); gz <= 1e-28*first {
			break
		}
		p = linalg.Sub(linalg.Scaled(gz/previous, p), z)
		ap := env.HessVec(at, p)
		alpha := gz / linalg.Dot(p, ap)
		if !(alpha > 0) || !linalg.Finite(alpha) {
			return core.Reading{}
		}
		linalg.AddTo(g, alpha, ap)
		learned.add(alpha, gz/previous)
	}
	values, _ := learned.Eigenvalues()
	*s.condition = core.Reading{Value: linalg.Condition(values), Applies: values != nil, Estimate: gz > 1e-28*first}
	return *s.condition
}

// lanczos is the tridiagonal matrix that CG's coefficients define.
type lanczos struct {
	diagonal, off []float64
	alpha         float64 // the last step length
}

// maxRitz bounds the matrix, whose eigenvalues cost the square of its size.
const maxRitz = 3000

func (l *lanczos) add(alpha, beta float64) {
	switch {
	case len(l.diagonal) == 0:
		l.diagonal = append(l.diagonal, 1/alpha)
	case len(l.diagonal) < maxRitz:
		l.diagonal, l.off = append(l.diagonal, 1/alpha+beta/l.alpha), append(l.off, math.Sqrt(beta)/l.alpha)
	}
	l.alpha = alpha
}

// Eigenvalues implements core.Model.
func (l lanczos) Eigenvalues() ([]float64, bool) {
	return linalg.TridiagonalEigenvalues(l.diagonal, l.off), true
}
