package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// Change is what a fork alters. The zero Change gives the same bits as its parent.
type Change struct {
	// Settings are laid over the parent's. The value "default" takes one back.
	Settings Settings
	// Problem, if set, replaces the parent's. It must have as many variables.
	Problem *Problem
	// X, if set, is the point to go on from.
	X []float64
}

// Fork returns a new run that shares the iterations before k and goes on from
// iteration k. What the method has learned carries over if it still applies.
func (t *Timeline) Fork(ctx context.Context, k int, change Change) (*Run, error) {
	if k < t.first {
		return t.parent.Fork(ctx, k, change)
	}
	from, err := t.Seek(ctx, k)
	if err != nil {
		return nil, err
	}
	problem := cmp.Or(change.Problem, t.run.problem)
	if len(problem.Start) != len(from.X) || change.X != nil && (len(change.X) != len(from.X) || !linalg.AllFinite(change.X)) {
		return nil, fmt.Errorf("a fork needs a finite value for each of the %d variables", len(from.X))
	}
	r, err := Start(problem, change.Settings.Over(t.run.settings.given, problem))
	if err != nil {
		return nil, err
	}
	r.timeline.parent, r.timeline.first = t, k
	r.origin = origin{Point: slices.Clone(change.X), OtherProblem: change.Problem != nil}
	at, stop, err := r.firstPosition(ctx)
	if err != nil {
		return nil, err
	}
	if err := r.open(ctx, at, stop); err != nil {
		return nil, err
	}
	return r, nil
}

// origin is how a fork differs from its parent, besides its settings.
type origin struct {
	Point        []float64
	OtherProblem bool
}

// firstPosition makes the position that the run's own history starts from.
func (r *Run) firstPosition(ctx context.Context) (*position, *core.Stop, error) {
	parent, k := r.timeline.parent, r.timeline.first
	if parent == nil {
		return r.begin(ctx, 0, r.problem.Start, Evaluations{})
	}
	from, err := parent.Seek(ctx, k)
	if err != nil {
		return nil, nil, err
	}
	old, err := parent.positionAt(ctx, k)
	if err != nil && !errors.Is(err, errDisagrees) { // if the method's memory is lost, the fork starts afresh
		return nil, nil, err
	}
	before := parent.run.settings
	same := func(name string) bool { return before.effective[name] == r.settings.effective[name] }
	if same("scale") {
		r.settings.Scale = before.Scale
	}
	samePoint := r.origin.Point == nil && old != nil
	if samePoint && !r.origin.OtherProblem && !slices.ContainsFunc(settings, func(s setting) bool { return s.rebuilds && !same(s.name) }) {
		at := old.clone()
		at.frame = &Frame{K: k, X: from.X, F: from.F, Gradient: from.Gradient, GradNorm: from.GradNorm, Events: from.Events, Evaluations: from.Evaluations, values: from.values, run: r}
		r.structure = parent.run.structure
		return at, nil, nil
	}

	x := r.origin.Point
	if x == nil {
		x = from.X
	}
	counts := from.Evaluations
	if k == 0 {
		counts = Evaluations{}
	}
	if k > 0 && r.settings.effective["simplex"] != "" && same("simplex") { // it was for the start
		r.settings.Simplex = nil
	}
	if k > 0 && r.origin.Point == nil && !r.origin.OtherProblem && parent.run.MeasureName() == r.MeasureName() {
		r.firstNorm = parent.Value("grad_norm", 0)
	}
	at, stop, err := r.begin(ctx, k, x, counts)
	if err != nil || stop != nil {
		return at, stop, err
	}
	if heir, ok := at.method.(core.Heir); ok && k > 0 && samePoint && same("scale") {
		env, _ := r.environment(ctx, k, counts)
		env.Values = at.frame.values
		heir.Inherit(env, r.bequest(old, before))
		at.frame.Events, at.frame.values = append(at.frame.Events, r.publish(env.Events)...), env.Values
	}
	return at, nil, nil
}

// bequest is what the parent's method knows that the user has not asked to have made anew.
func (r *Run) bequest(old *position, before *resolved) (b core.Bequest) {
	unchanged := func(name string) bool { return before.given[name] == r.settings.given[name] }
	if modeller, ok := old.method.(core.Modeller); ok && before.learnsMatrix() && unchanged("h0") {
		b.Matrix = modeller.Model(nil, old.point)
	}
	if radius, ok := old.frame.values.Get(core.Radius); ok && unchanged("radius") && before.method.family == r.settings.method.family {
		b.Radius = radius
	}
	return b
}
