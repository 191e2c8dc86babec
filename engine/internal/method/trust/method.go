package trust

import (
	"cmp"
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/linesearch"
	"optstep/engine/internal/method/descent"
	"optstep/engine/internal/quasi"
)

// model is m(p) = gᵀp + ½pᵀBp around the current point.
type model struct {
	g      []float64
	times  func(v []float64) []float64
	matrix func() linalg.Symmetric
}

func (m model) value(p []float64) float64 { return linalg.Dot(m.g, p) + linalg.Dot(p, m.times(p))/2 }

// step is a solver's answer.
type step struct {
	p          []float64 // nil if the model is not finite
	how        string
	multiplier float64 // NaN if the solver finds none
	interior   bool
}

// Solver minimizes the model within the radius, exactly or roughly.
type Solver func(env *core.Env, m model, radius float64) step

// method is a trust-region method. A rejected step is an iteration that stays put.
type method struct {
	solve   Solver
	repairs bool // the solver makes the matrix positive definite
	radius  float64
	hessian linalg.Symmetric // at the current point, once evaluated
	learned *quasi.Dense     // in its place
	formula quasi.Formula    // by which it learns
}

// formulas are the updates that the setting model can name.
var formulas = map[string]quasi.Formula{"sr1": quasi.SR1, "bfgs": quasi.BFGS}

// With returns the starter of the method that uses the solver.
func With(solve Solver) core.Starter { return start(solve, false) }

// StartDogleg is the starter of `trust-dogleg`.
var StartDogleg = start(dogleg, true)

func start(solve Solver, repairs bool) core.Starter {
	return func(env *core.Env, x []float64) (core.Method, core.Point) {
		m := &method{solve: solve, repairs: repairs, radius: cmp.Or(env.Radius, max(1, linalg.Norm(x)))}
		at := env.Evaluate(x)
		if formula, learns := formulas[env.Model]; learns {
			m.formula, m.learned = formula, new(descent.FirstMatrix(env, at, false))
		}
		env.Set(core.Radius, m.radius)
		return m, at
	}
}

func (m *method) modelAt(env *core.Env, at core.Point) model {
	if m.learned != nil {
		return model{at.G, m.learned.Times, func() linalg.Symmetric { return linalg.InFull(m.learned.Matrix) }}
	}
	return model{
		g: at.G,
		times: func(v []float64) []float64 {
			if m.hessian == nil {
				return env.HessVec(at, v)
			}
			return m.hessian.Times(v)
		},
		matrix: func() linalg.Symmetric {
			if m.hessian == nil {
				m.hessian = env.StoredHessian(at)
			}
			return m.hessian
		},
	}
}

func (m *method) Step(env *core.Env, at core.Point) (core.Point, *core.Stop) {
	model := m.modelAt(env, at)
	s := m.solve(env, model, m.radius)
	if s.p == nil || !linalg.AllFinite(s.p) {
		return at, core.NotFinite("the model's curvature", at.X)
	}
	env.Emit(Proposal{s.how, s.p, m.radius, s.multiplier, linalg.Filled(len(s.p), m.radius)})
	if !math.IsNaN(s.multiplier) {
		env.Set(core.Multiplier, s.multiplier)
	}
	x, promise, noise := linalg.Along(at.X, 1, s.p), -model.value(s.p), 0.0
	if s.interior && env.CheapGradient() && !env.Textbook { // else a wrong gradient would vouch for its own tiny steps
		noise = linesearch.Rounding * math.Abs(at.F)
	}
	if linalg.Distance(x, at.X) == 0 || !(promise > 0) || noise == 0 && promise < linalg.Eps*math.Abs(at.F)/4 {
		return at, core.NewStop(core.LostInRounding,
			"within the radius {radius} the model promises {predicted}, which is lost in rounding",
			m.radius, promise)
	}

	next := core.Point{X: x, F: env.Value(x)}
	gradient := func() []float64 {
		if next.G == nil {
			next = core.NewPoint(x, next.F, env.Gradient(x, next.F))
		}
		return next.G
	}
	var verdict *Verdict
	if env.Textbook {
		verdict = weighPlainly(env, at, next, promise, m.radius)
	} else {
		verdict = Weigh(at, x, next.F, promise, noise, gradient)
		verdict.Resize(env, m.radius, linalg.Norm(s.p), linalg.Dot(at.G, s.p))
	}
	m.radius = verdict.NextRadius
	// SR1 learns from a rejected step too, since that is where its model was wrong, unless it was wildly so.
	const wild = -100
	tame := verdict.Rho > wild || env.Textbook && linalg.Finite(next.F)
	telling := verdict.Accepted || m.formula.RankOne && tame
	if telling && linalg.AllFinite(gradient()) && m.learned != nil {
		m.learned.Update(env, m.formula, linalg.Sub(x, at.X), linalg.Sub(next.G, at.G), nil)
	}
	if !verdict.Accepted {
		return at, nil
	}
	m.hessian = nil
	return next, nil
}

func (m *method) Model(*core.Env, core.Point) core.Model {
	if m.learned == nil {
		return nil
	}
	return *m.learned
}

func (m *method) SolvesWith(env *core.Env, at core.Point) linalg.Symmetric {
	h := env.StoredHessian(at)
	if m.repairs && !env.Textbook {
		if factor, stop := descent.Repaired(env, h, at.X); stop == nil {
			return factor.Matrix
		}
	}
	return h
}

func (m *method) Inherit(env *core.Env, parent core.Memory) {
	m.radius = cmp.Or(parent.Radius, m.radius)
	if env.Set(core.Radius, m.radius); m.learned != nil {
		m.learned.Inherit(env, parent.Matrix, !m.formula.RankOne)
	}
}

func (m *method) Clone() core.Method {
	clone := *m
	if m.learned != nil {
		clone.learned = new(m.learned.Clone())
	}
	return &clone
}

func (m *method) Floats() int {
	switch {
	case m.learned != nil:
		return m.learned.Floats()
	case m.hessian != nil:
		return m.hessian.Floats()
	}
	return 1
}
