package driver

import (
	"context"

	"optstep/engine/internal/core"
	"optstep/engine/internal/objective"
)

// Trace is what a step's frame does not keep: the state of things at one of its events.
type Trace struct {
	Evaluations int
	Matrix      core.Model // the quasi-Newton matrix, if the method learns one
	S, Y        []float64  // what that was given by the end of the step, in the method's units
	// Curve is that of the latest search along a bent path, or of the one about to begin.
	// It must be called under objective.Look.
	Curve func(alpha float64) (value, bound float64)
}

type tracer struct {
	Trace
	left    int // events until the one wanted
	capture func()
}

func (t *tracer) Emitted() {
	if t.left--; t.left == 0 {
		t.capture()
	}
}

func (t *tracer) Pair(s, y []float64) { t.S, t.Y = s, y }

func (t *tracer) Searching(curve func(float64) (float64, float64)) {
	if t.left >= 0 {
		t.Curve = curve
	}
}

// Retrace takes the step from a position again, and notes how things stood after that many events.
func (d *Driver) Retrace(ctx context.Context, from *Position, events int) (*Trace, error) {
	at := from.Clone()
	env, o := d.environment(ctx, at.Frame.K, at.Frame.Evaluations)
	o.MaxValues = d.Settings.MaxEvals
	t := &tracer{left: events}
	t.capture = func() {
		t.Evaluations = o.Counts.F
		if d.Settings.LearnsMatrix() {
			t.Matrix = at.Method.Clone().(core.Modeller).Model(nil, at.Point)
		}
	}
	env.Observer = t
	_, err := objective.Guard(func() { at.Method.Step(env, at.Point) })
	o.MaxValues, o.Probing = 0, true // for the curve
	return &t.Trace, err
}
