package composite

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// projectedGradient searches along the arc P(x − αg).
type projectedGradient struct{}

// ProjectedGradient is the starter of `projected-gradient`.
func ProjectedGradient(env *core.Env, x []float64) (core.Method, core.Point) {
	return projectedGradient{}, begin(env, x)
}

func (projectedGradient) Step(env *core.Env, at core.Point) (core.Point, *core.Stop) {
	path := arc{at: func(alpha float64) []float64 { return env.Project(linalg.Along(at.X, -alpha, at.G)) }}
	return backtrack(env, at, cmp.Or(env.Step, 1), path)
}

func (m projectedGradient) Clone() core.Method { return m }
func (projectedGradient) Floats() int          { return 0 }

// ProjectedNewton returns the starter of `projected-bfgs` if bfgs, else of `projected-newton`.
func ProjectedNewton(bfgs bool) core.Starter {
	return startSecondOrder(secondOrder{path: twoMetricArc, free: freeVariables}, bfgs)
}

// twoMetricArc is Bertsekas's rule: variables at or very near a bound that the
// gradient presses against go straight to it, the rest take a Newton step among
// themselves, and the result is projected.
func twoMetricArc(env *core.Env, at core.Point, b *mat.SymDense) (arc, *core.Stop) {
	p, free := make([]float64, len(at.X)), freeVariables(env, at, b)
	for i := range p {
		p[i] = math.Copysign(2*room(env, at, i), -at.G[i])
	}
	if free != nil {
		factor, stop := definite(env, linalg.Submatrix(b, free), at.X)
		if stop != nil {
			return arc{}, stop
		}
		linalg.Place(p, free, factor.Solve(linalg.Scaled(-1, linalg.Pick(at.G, free))))
	}
	env.Emit(reducedStep{p, len(free), len(p) - len(free)})
	path := arc{at: func(alpha float64) []float64 { return env.Project(linalg.Along(at.X, alpha, p)) }}
	for _, i := range free {
		low, high := env.Limits(i)
		path.bends = append(path.bends, max((low-at.X[i])/p[i], (high-at.X[i])/p[i]))
	}
	return path, nil
}

// room is how far variable i can go downhill before its bound.
func room(env *core.Env, at core.Point, i int) float64 {
	low, high := env.Limits(i)
	if at.G[i] < 0 {
		return high - at.X[i]
	}
	return at.X[i] - low
}

func freeVariables(env *core.Env, at core.Point, b *mat.SymDense) (free []int) {
	for i, x := range at.X {
		near := min(at.Measure, 1e-3*max(1, math.Abs(x)), math.Abs(at.G[i]/b.At(i, i)))
		left := room(env, at, i)
		pressed := at.G[i] != 0 && (left == 0 || left <= near && !env.Textbook)
		if low, high := env.Limits(i); low != high && !pressed {
			free = append(free, i)
		}
	}
	return free
}

type reducedStep struct {
	Step core.Vector `event:"step"`
	Free int         `event:"free"`
	Held int         `event:"held"`
}

func (reducedStep) Kind() core.Kind { return core.ModelStep }
func (e reducedStep) Sentence() string {
	if e.Held == 0 {
		return "No bound holds a variable back, so the model's full step is tried, cut off at any bound that it crosses."
	}
	return core.Say("The gradient presses %v against a bound; the model's step is taken in the other %v.",
		core.Count(e.Held, "variable"), e.Free)
}
