package driver

import (
	"context"

	"optstep/engine/internal/core"
	"optstep/engine/internal/objective"
	"optstep/engine/internal/verdict"
)

// Position is all that is needed to go on from an iteration.
type Position struct {
	Frame    *core.Frame
	Point    core.Point // in the method's units
	Method   core.Method
	Begun    bool // the method started here, so no replay leads to it
	progress verdict.Progress
}

// Clone returns a copy that can be advanced by itself.
func (p *Position) Clone() *Position {
	clone := *p
	clone.Method = p.Method.Clone()
	return &clone
}

// Bytes is about how much memory a copy takes.
func (p *Position) Bytes() int {
	const overhead, perEvent = 1000, 200
	return 8*(p.Method.Floats()+4*len(p.Point.X)) + perEvent*len(p.Frame.Events) + overhead
}

// Test applies the stopping tests, and returns nil if the run goes on.
func (d *Driver) Test(at *Position) *core.Stop { return d.Judge.Test(at.Frame, &at.progress) }

// End makes the ending of a run that stops at a position.
func (d *Driver) End(ctx context.Context, at *Position, last *Attempt) (*verdict.Ending, error) {
	ending, err := d.Conclude(ctx, at.Frame, &at.progress, last.Stop)
	if err == nil {
		ending.Events, ending.Evaluations = last.Events, last.Counts
	}
	return ending, err
}

// Inspect lets use ask the method at a position about itself, without counting what that evaluates.
func (d *Driver) Inspect(ctx context.Context, at *Position, use func(env *core.Env)) error {
	env, o := d.environment(ctx, at.Frame.K, core.Evaluations{})
	o.Probing = true
	return objective.Look(func() { use(env) })
}

// Inherit hands what another method has learned to the one that has just begun at a position.
func (d *Driver) Inherit(ctx context.Context, at *Position, parent core.Memory) {
	heir, ok := at.Method.(core.Heir)
	if !ok {
		return
	}
	env, _ := d.environment(ctx, at.Frame.K, at.Frame.Evaluations)
	env.Values = at.Frame.Values
	heir.Inherit(env, parent)
	at.Frame.Events, at.Frame.Values = append(at.Frame.Events, env.Events...), env.Values
}
