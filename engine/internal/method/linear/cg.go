package linear

import (
	"math"
	"slices"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/method/descent"
)

// solver is preconditioned conjugate gradients, or with β = 0 steepest descent.
// The gradient Ax − b is carried by recurrence, as in the textbook.
type solver struct {
	*system
	conjugate bool
	p         []float64
	gz        float64   // gᵀM⁻¹g at the previous step
	firstAp   []float64 // of the first direction, scaled to unit A-norm
	lanczos
	checked float64 // the true ‖Ax − b‖ when it was last computed in place of the recurrence
}

// With returns the starter of `linear-cg` if conjugate, else of `linear-sd`.
func With(conjugate bool) core.Starter {
	return func(env *core.Env, x []float64) (core.Method, core.Point) {
		at := env.Evaluate(x)
		s := &solver{system: newSystem(env, at), conjugate: conjugate, checked: math.Inf(1)}
		s.recordError(env, at)
		return s, at
	}
}

func (s *solver) Step(env *core.Env, at core.Point) (core.Point, *core.Stop) {
	if s.broken != nil {
		env.Emit(core.Note{Of: core.Breakdown, Text: "Breakdown: " + s.broken.String() + "."})
		return at, new(*s.broken)
	}
	z := s.precondition(at.G)
	gz, beta, name := linalg.Dot(at.G, z), 0.0, "The residual direction"
	p := linalg.Scaled(-1, z)
	if s.conjugate && s.p != nil {
		beta, name = gz/s.gz, "The conjugate direction"
		linalg.AddTo(p, beta, s.p)
	}
	_, cos := descent.Announce(env, name, p, at)
	ap := env.HessVec(at, p)
	curvature := linalg.Dot(p, ap)
	if gz < 0 {
		stop := core.NewStop(core.NumericalFailure,
			"the preconditioner is not positive definite: rᵀM⁻¹r = {product}; "+
				"use precond approx-inverse, which always is", gz)
		env.Emit(core.Note{Of: core.Breakdown, Text: "Breakdown: " + stop.String() + "."})
		return at, stop
	}
	if !(gz > 1e-290) || !linalg.Finite(curvature) {
		return at, core.NewStop(core.LostInRounding,
			"rᵀM⁻¹r = {product} is out of the range that the arithmetic can use", gz)
	}
	if curvature <= 0 {
		stop := core.NewStop(core.NotDefinite,
			"the matrix is not positive definite: along this direction pᵀAp/pᵀp = {curvature}, so f has "+
				"no minimum", curvature/linalg.Dot(p, p))
		env.Emit(core.Note{Of: core.Breakdown, Text: "Breakdown: " + stop.String() + "."})
		return at, stop
	}
	alpha := gz / curvature
	next := s.pointAt(linalg.Along(at.X, alpha, p), linalg.Along(at.G, alpha, ap))
	env.Emit(exactStep{alpha, at.Measure, next.Measure})
	env.Set(core.Alpha, alpha)
	env.Set(core.CosTheta, cos)
	s.p, s.gz = p, gz
	if s.conjugate {
		s.remember(env, alpha, beta, ap, curvature)
	}
	next = s.verify(env, next)
	s.recordError(env, next)
	return next, nil
}

// remember keeps what shows how well conjugacy and the Ritz values are doing.
func (s *solver) remember(env *core.Env, alpha, beta float64, ap []float64, curvature float64) {
	env.Set(core.CGBeta, beta)
	if beta == 0 {
		s.firstAp, s.lanczos = linalg.Scaled(1/math.Sqrt(curvature), ap), lanczos{}
	} else {
		env.Set(core.Conjugacy, math.Abs(linalg.Dot(s.p, s.firstAp))/math.Sqrt(curvature))
	}
	s.add(alpha, beta)
}

// verify computes the true residual before the recurrence may claim the
// tolerance, since rounding lets the two drift apart.
func (s *solver) verify(env *core.Env, at core.Point) core.Point {
	tolerance := max(env.Gtol+env.Rtol*s.firstNorm, linalg.Eps*linalg.Eps*s.firstNorm)
	if at.Measure > tolerance {
		return at
	}
	truth := env.Evaluate(at.X)
	if truth.Measure > tolerance {
		env.Emit(core.Note{
			Of: core.Restart, Text: core.Say("Restart: the recurrence gives ‖r‖ = %v, but the true residual is %v.",
				at.Measure, truth.Measure),
		})
		if s.p = nil; !(truth.Measure < s.checked/2) {
			s.system = s.exhausted(truth.Measure)
		}
	}
	s.checked = truth.Measure
	return truth
}

// Model returns the Ritz values, which are what CG has learned of the preconditioned matrix.
func (s *solver) Model(*core.Env, core.Point) core.Model {
	if len(s.diagonal) == 0 {
		return nil
	}
	return s.lanczos
}

func (s *solver) Clone() core.Method {
	clone := *s
	clone.diagonal, clone.off = slices.Clip(s.diagonal), slices.Clip(s.off)
	return &clone
}

func (s *solver) Floats() int { return len(s.p) }

type exactStep struct {
	Alpha  float64 `event:"alpha"`
	before float64
	After  float64 `event:"residual"`
}

func (exactStep) Kind() core.Kind { return core.StepAccepted }
func (e exactStep) Sentence() string {
	return core.Say("On a quadratic the best step is known: α = %v. The residual goes from %v to %v.",
		e.Alpha, e.before, e.After)
}
