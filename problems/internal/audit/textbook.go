package audit

import (
	"context"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"optstep/engine"
)

// The engine's own methods say what a rule gives. Each is run for one step on a quadratic that puts it in the loop's position.

// oneStep returns the moment after a method's first step from 0, with B as its matrix if that is not nil. It is nil if there was none.
func oneStep(ctx context.Context, p *engine.Problem, settings engine.Settings, b []float64) *engine.Moment {
	settings["textbook"], settings["gtol"] = "true", "0"
	run, err := engine.Start(p, settings)
	if err != nil {
		return nil
	}
	from, err := run.Step(ctx)
	if err == nil && b != nil {
		run, err = run.Timeline().Fork(ctx, 0, engine.Change{Matrix: b})
	}
	if err != nil {
		return nil
	}
	to, err := run.Step(ctx)
	if err != nil {
		return nil
	}
	return engine.Between(from, to).End()
}

// updated returns the B that a quasi-Newton method makes of another, from the step s and the change y. It is nil if it cannot.
func updated(ctx context.Context, method string, b, s, y []float64) []float64 {
	b = scaled(0.5, along(b, 1, transposed(b, len(s))))
	first := scaled(-1, times(b, s)) // the gradient that makes its step s
	p := &engine.Problem{Start: make([]float64, len(s)), Func: func(x []float64) float64 { return dot(first, x) }}
	p.Grad = func(g, x []float64) { copy(g, along(first, float64(truth(norm(x) > 0)), y)) }
	now := oneStep(ctx, p, engine.Settings{"method": method, "form": "direct", "line-search": "fixed", "step": "1"}, b)
	if now == nil {
		return nil
	}
	matrix, _ := now.Local(ctx, "B", len(b)) // an error gives none
	if matrix == nil {
		return nil
	}
	return matrix.Values
}

// modelStep returns the step that a trust-region method takes on a model, or nil.
func modelStep(ctx context.Context, method string, g, b []float64, radius float64) []float64 {
	p := &engine.Problem{
		Start: make([]float64, len(g)),
		Func:  func(x []float64) float64 { return dot(g, x) + dot(x, times(b, x))/2 },
		Grad:  func(gradient, x []float64) { copy(gradient, along(g, 1, times(b, x))) },
		Hess:  func(hessian *mat.SymDense, _ []float64) { hessian.CopySym(mat.NewSymDense(len(g), slices.Clone(b))) },
	}
	now := oneStep(ctx, p, engine.Settings{"method": method, "radius": strconv.FormatFloat(radius, 'g', -1, 64)}, nil)
	if now == nil {
		return nil
	}
	return now.Point().X
}
