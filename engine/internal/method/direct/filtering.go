package direct

import (
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/method/descent"
	"optstep/engine/internal/quasi"
)

// filtering is Kelley's implicit filtering: projected BFGS on a central
// difference gradient whose step starts large, and so steps over noise. The step
// is halved whenever no point of the stencil is lower than its centre.
type filtering struct {
	gauge
	h        []float64
	gradient []float64 // at the current point and step
	best     vertex    // of that stencil
	matrix   quasi.Dense
}

// ImplicitFiltering is the starter of `implicit-filtering`.
func ImplicitFiltering(env *core.Env, x []float64) (core.Method, core.Point) {
	m := &filtering{gauge: newGauge(env, x), matrix: descent.FirstMatrix(env, core.Point{X: x}, false)}
	m.h = m.first
	centre := begin(env, x)
	if !linalg.Finite(centre.f) {
		return m, centre.point(math.NaN())
	}
	return m, m.survey(env, centre)
}

// survey samples the stencil around centre, and measures the point by its gradient on the free variables.
func (m *filtering) survey(env *core.Env, centre vertex) core.Point {
	pairs := neighbours(env, centre, m.h, purpose{"stencil", "A point of the stencil"})
	m.best, m.gradient = lowest(centre, pairs), make([]float64, len(pairs))
	m.best.attempt = nil
	for i, pair := range pairs {
		for side := range pair {
			if math.IsInf(pair[side].f, 1) {
				pair[side] = centre
			}
		}
		if run := pair[0].x[i] - pair[1].x[i]; run != 0 {
			m.gradient[i] = (pair[0].f - pair[1].f) / run
		}
	}
	measure := linalg.Norm(linalg.Pick(m.gradient, m.free(env, centre.x)))
	env.Emit(stencil{
		words:  core.Say("At the scale %v the stencil gradient has norm %v.", linalg.MaxAbs(m.h), measure),
		Centre: centre.x, Reach: m.h,
	})
	env.Set(core.PatternSize, linalg.MaxAbs(m.h))
	return centre.point(measure)
}

func (m *filtering) free(env *core.Env, x []float64) (free []int) {
	for i, g := range m.gradient {
		if low, high := env.Limits(i); (x[i] > low || g < 0) && (x[i] < high || g > 0) {
			free = append(free, i)
		}
	}
	return free
}

func (m *filtering) Step(env *core.Env, at core.Point) (core.Point, *core.Stop) {
	centre := vertex{x: at.X, f: at.F}
	if !(m.best.f < centre.f) {
		if size := m.share(m.h, at.X); size <= env.Xtol {
			return at, stencilConverged(env, size)
		}
		m.h = linalg.Scaled(0.5, m.h)
		env.Emit(stencil{
			core.Say("Stencil failure: no point of it is lower than the centre, so the scale is halved, to %v.",
				linalg.MaxAbs(m.h)), true, at.X, m.h,
		})
		return m.survey(env, centre), nil
	}
	next, old := m.search(env, centre), m.gradient
	if !(next.f < m.best.f) {
		env.Emit(core.Note{
			Of:   core.SearchFailed,
			Text: "The quasi-Newton step did no better than the stencil, so the method takes the stencil's best point.",
		})
		next = m.best
	}
	point := m.survey(env, next.kept())
	if y := linalg.Sub(m.gradient, old); linalg.AllFinite(y) {
		m.matrix.Update(env, quasi.BFGS, linalg.Sub(next.x, at.X), y, nil)
	}
	return point, nil
}

// search backtracks a few times along the quasi-Newton direction, for a point below the stencil's best.
func (m *filtering) search(env *core.Env, centre vertex) vertex {
	free := m.free(env, centre.x)
	if free == nil {
		return centre
	}
	solver, ok := linalg.Cholesky(linalg.Submatrix(m.matrix.Matrix, free))
	if !ok {
		m.matrix = descent.FirstMatrix(env, core.Point{X: centre.x}, false)
		env.Emit(core.Forgetting)
		return centre
	}
	p := linalg.Place(make([]float64, len(centre.x)), free,
		solver.Solve(linalg.Scaled(-1, linalg.Pick(m.gradient, free))))
	alpha := 1.0
	// the matrix knows nothing yet, so the stencil sets the length
	if m.matrix.Learned == 0 && !env.Textbook && !env.FullH0() {
		alpha = 10 / linalg.MaxAbs(linalg.Over(p, m.h))
	}
	for tries := 0; tries < 6 && linalg.Finite(alpha); tries, alpha = tries+1, alpha/2 {
		if v := sample(env, linalg.Along(centre.x, alpha, p),
			purpose{"search", "A quasi-Newton step"}); v.f < m.best.f {
			env.Set(core.Alpha, alpha)
			return v
		}
	}
	return centre
}

func (m *filtering) Model(*core.Env, core.Point) core.Model { return m.matrix }
func (m *filtering) Floats() int                            { return m.matrix.Floats() }

func (m *filtering) Inherit(env *core.Env, parent core.Memory) {
	if parent.Given {
		m.matrix.Inherit(env, parent.Matrix, true)
	}
}

func (m *filtering) Clone() core.Method {
	clone := *m
	clone.matrix = m.matrix.Clone()
	return &clone
}
