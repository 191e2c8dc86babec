package engine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// position is all that is needed to go on from an iteration.
type position struct {
	frame  *Frame
	point  core.Point // in the method's units
	method core.Method
	watch  watch
	begun  bool // the method started here, so no replay leads to it
}

func (p *position) clone() *position {
	clone := *p
	clone.method = p.method.Clone()
	return &clone
}

func (p *position) bytes() int {
	const overhead, perEvent = 1000, 200
	return 8*(p.method.Floats()+4*len(p.point.X)) + perEvent*len(p.frame.Events) + overhead
}

// environment returns what the method sees, and the objective that counts for it.
func (r *Run) environment(ctx context.Context, k int, counts Evaluations) (*core.Env, *objective) {
	o := &objective{ctx: ctx, problem: r.problem, config: &r.settings.config, derivatives: r.settings.Derivatives, counts: counts}
	env := &core.Env{Objective: o, Config: o.config, Structure: r.structure, K: k, FirstNorm: r.firstNorm}
	if r.settings.Scale != nil {
		env.Objective = scaled{o, r.settings.Scale}
	}
	return env, o
}

// begin starts the method at x, as iteration k. If the first evaluation fails
// the position has no values, and the Stop says why.
func (r *Run) begin(ctx context.Context, k int, x []float64, counts Evaluations) (*position, *core.Stop, error) {
	env, o := r.environment(ctx, k, counts)
	at := &position{point: core.Point{X: x, F: math.NaN(), Measure: math.NaN()}, method: noMethod{}, begun: true}
	stop, err := guarded(func() {
		if r.settings.AutoScale && r.settings.Scale == nil {
			measuring := r.looker(ctx)
			measuring.probing = false // a replay from the start asks again
			r.settings.Scale = automaticScale(measuring, r.problem.region(nil).Project(x))
		}
		var err error
		if r.structure, err = newStructure(r.problem, r.settings); err != nil {
			panic(abort{stop: core.Stopf(core.Failed, "after scaling, %v", err)})
		}
		env, o = r.environment(ctx, k, o.counts)
		if r.settings.Scale != nil {
			at.point.X = linalg.Over(x, r.settings.Scale)
		}
		at.method, at.point = r.settings.method.start(env, at.point.X)
	})
	if err != nil {
		return nil, nil, err
	}
	at.frame = r.newFrame(k, at.point, env, o.counts, nil)
	at.watch = newWatch(at.frame)
	at.watch.firstNorm = cmp.Or(r.firstNorm, at.watch.firstNorm)
	return at, stop, nil
}

// attempt is an iteration that led to no new point.
type attempt struct {
	stop   *core.Stop
	events []Event
	counts Evaluations
}

// advance moves at on by one iteration. After an error or a failed attempt the
// method may be half-way through a step, and at must not be used again.
func (r *Run) advance(ctx context.Context, at *position) (*attempt, error) {
	env, o := r.environment(ctx, at.frame.K, at.frame.Evaluations)
	o.limit = r.settings.MaxEvals
	var next core.Point
	var stop *core.Stop
	aborted, err := guarded(func() { next, stop = at.method.Step(env, at.point) })
	switch {
	case err != nil:
		return nil, err
	case aborted != nil:
		stop = aborted
	case stop == nil:
		stop = at.watch.unusable(next, at.frame)
	}
	if stop != nil {
		if stop.NotFiniteAt != nil && r.settings.Scale != nil {
			stop.NotFiniteAt = linalg.Times(stop.NotFiniteAt, r.settings.Scale)
		}
		return &attempt{stop, r.publish(env.Events), o.counts}, nil
	}
	at.point, at.frame = next, r.newFrame(at.frame.K+1, next, env, o.counts, at.frame)
	at.watch.observe(at.frame)
	at.begun = false
	return nil, nil
}

func (r *Run) newFrame(k int, at core.Point, env *core.Env, counts Evaluations, previous *Frame) *Frame {
	if view, ok := env.Objective.(scaled); ok {
		measure := at.Measure
		if at = view.userPoint(at); r.settings.method.measure != "" {
			at.Measure = measure
		}
	}
	frame := &Frame{
		K: k, X: at.X, F: at.F, Gradient: at.G, GradNorm: at.Measure,
		Events: r.publish(env.Events), Evaluations: counts, values: env.Values, run: r,
	}
	frame.values.Set(core.K, float64(k))
	frame.values.Set(core.F, at.F)
	frame.values.Set(core.GradNorm, at.Measure)
	frame.values.Set(core.Evals, float64(counts.F))
	if previous != nil {
		frame.values.Set(core.StepNorm, linalg.Distance(at.X, previous.X))
	}
	if _, own := frame.values.Get(core.Error); !own && len(r.problem.Minimizers) > 0 {
		distances := make([]float64, len(r.problem.Minimizers))
		for i, minimizer := range r.problem.Minimizers {
			distances[i] = linalg.Distance(at.X, minimizer)
		}
		frame.values.Set(core.Error, slices.Min(distances))
	}
	return frame
}

// noMethod stands in for a method that could not start.
type noMethod struct{}

func (noMethod) Step(_ *core.Env, at core.Point) (core.Point, *core.Stop) {
	return at, core.NotFinite("the start", at.X)
}
func (m noMethod) Clone() core.Method { return m }
func (noMethod) Floats() int          { return 0 }
