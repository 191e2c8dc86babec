package composite

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/linesearch"
	"optstep/engine/internal/method/descent"
	"optstep/engine/internal/quasi"
)

// secondOrder is a method that steps by a matrix: the Hessian, or a BFGS approximation.
type secondOrder struct {
	learned *quasi.Dense // nil for the Hessian
	// path returns the trial point for each step length, given the matrix.
	path func(env *core.Env, at core.Point, b *mat.SymDense) (arc, *core.Stop)
	// free lists the variables whose part of the matrix is factored; it is nil if all are.
	free  func(env *core.Env, at core.Point, b *mat.SymDense) []int
	steps int // since the last restart that was set
}

func startSecondOrder(m secondOrder, bfgs bool) core.Starter {
	return func(env *core.Env, x []float64) (core.Method, core.Point) {
		m, at := m, begin(env, x)
		if bfgs {
			m.learned = firstMatrix(env, at)
		}
		return &m, at
	}
}

// firstMatrix is h0·I, and if that is to be scaled later, small enough for a first step of length 1.
func firstMatrix(env *core.Env, at core.Point) *quasi.Dense {
	if env.FullH0() {
		return new(descent.FirstMatrix(env, smooth(env, at), false))
	}
	h0 := env.H0
	if slope := linalg.Norm(at.G); env.ScaleH0 && slope > 1 && linalg.Finite(slope) {
		h0 = 1 / slope
	}
	return new(quasi.NewDense(len(at.X), h0, false))
}

// smooth returns the point with f alone, which is what has a Hessian.
func smooth(env *core.Env, at core.Point) core.Point {
	return core.NewPoint(at.X, at.F-env.Penalty(at.X), at.G)
}

func (m *secondOrder) Step(env *core.Env, at core.Point) (core.Point, *core.Stop) {
	if env.Restart > 0 && m.steps >= env.Restart {
		event := core.RestartAsSet(m.steps)
		m.learned, m.steps = firstMatrix(env, at), 0
		env.Emit(event)
	}
	m.steps++
	next, stop := m.attempt(env, at)
	if m.learned == nil {
		return next, stop
	}
	if stop != nil && m.learned.Learned > 0 && !env.Textbook {
		m.learned = firstMatrix(env, at)
		env.Emit(core.Forgetting)
		next, stop = m.attempt(env, at)
	}
	if stop == nil && linalg.Finite(next.Measure) {
		m.learned.Update(env, quasi.BFGS, linalg.Sub(next.X, at.X), linalg.Sub(next.G, at.G), nil)
	}
	return next, stop
}

func (m *secondOrder) attempt(env *core.Env, at core.Point) (core.Point, *core.Stop) {
	var b *mat.SymDense
	if m.learned != nil {
		b = m.learned.Matrix
	} else {
		b = env.Hessian(smooth(env, at))
	}
	path, stop := m.path(env, at, b)
	if stop != nil {
		return at, stop
	}
	next, stop := backtrack(env, at, cmp.Or(env.Step, 1), path)
	if alpha, _ := env.Values.Get(core.Alpha); stop == nil && alpha == 1 && lengthens(env.Config) {
		next = lengthen(env, at, next, path.at)
	}
	return next, stop
}

func lengthens(c *core.Config) bool { return c.LineSearch != "fixed" && !c.Textbook }

// lengthen goes further while f falls as a straight line would. The matrix then
// has curvature that f has not, as after a repair, and backtracking alone would crawl.
func lengthen(env *core.Env, at, next core.Point, path func(float64) []float64) core.Point {
	for alpha := 4.0; alpha < 1e60; alpha *= 4 {
		promise, x := promised(env, at, next.X), path(alpha)
		if !(next.F-at.F <= 0.95*promise) || -promise <= linesearch.Rounding*math.Abs(at.F) || slices.Equal(x, next.X) {
			break
		}
		f := env.Value(x)
		attempt := env.Try(&core.Attempt{
			Point: x, Alpha: alpha, F: f + env.Penalty(x), Bound: next.F, Line: "longer", Say: core.Backtracked,
		})
		if attempt.Decrease = core.Checked(attempt.F < next.F); attempt.Decrease == core.Fails {
			break
		}
		further := complete(env, x, f, 0)
		if attempt.Accepted = linalg.Finite(further.Measure); !attempt.Accepted {
			break
		}
		env.Set(core.Alpha, alpha)
		survey(env, next.X, x)
		next = further
	}
	return next
}

// definite factors b. The Hessian's repair is an event; a learned matrix needs one only after rounding.
func definite(env *core.Env, b *mat.SymDense, x []float64) (*descent.Factor, *core.Stop) {
	if env.Modify == "" {
		return descent.Repaired(env, linalg.InFull(b), x)
	}
	factor, stop := descent.Factorize(env, linalg.InFull(b), x)
	if stop == nil {
		env.Set(core.Shift, factor.Shift)
	}
	return factor, stop
}

func (m *secondOrder) Model(*core.Env, core.Point) core.Model {
	if m.learned == nil {
		return nil
	}
	return *m.learned
}

// SolvesWith returns the Hessian, with the part that is factored as repaired.
func (m *secondOrder) SolvesWith(env *core.Env, at core.Point) linalg.Symmetric {
	b, free := env.Hessian(smooth(env, at)), linalg.Indexes(len(at.X))
	if m.free != nil {
		free = m.free(env, at, b)
	}
	if free == nil {
		return linalg.InFull(b)
	}
	factor, stop := definite(env, linalg.Submatrix(b, free), at.X)
	if stop != nil {
		return nil
	}
	for p, i := range free {
		for q, j := range free {
			b.SetSym(i, j, factor.Matrix.At(p, q))
		}
	}
	return linalg.InFull(b)
}

func (m *secondOrder) Inherit(env *core.Env, parent core.Memory) {
	if m.learned != nil {
		m.learned.Inherit(env, parent.Matrix, true)
	}
}

func (m *secondOrder) Clone() core.Method {
	clone := *m
	if m.learned != nil {
		clone.learned = new(m.learned.Clone())
	}
	return &clone
}

func (m *secondOrder) Floats() int {
	if m.learned == nil {
		return 0
	}
	return m.learned.Floats()
}
