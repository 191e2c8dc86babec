package engine

import (
	"context"
	"math"
	"slices"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/linesearch"
)

// review takes a second look at a stall or a claim of convergence. A stall counts
// as convergence if the arithmetic allows no better, and a stopping test that
// was met by blindness counts as a stall.
func (r *Run) review(ctx context.Context, at *position, stop *core.Stop) (*core.Stop, error) {
	var reason string
	var err error
	switch {
	case stop.Status == core.Stalled:
		if reason, err = r.atWorkingPrecision(ctx, at); reason != "" {
			stop = core.Stopf(core.Converged, "working precision was reached with %v = %v: %v", r.MeasureName(), at.frame.GradNorm, reason)
		}
		return stop, err
	case stop.Status != core.Converged:
	case r.settings.Differences() && r.problem.features() == 0 && slices.Contains(at.frame.Gradient, 0):
		_, err = guarded(func() { reason = r.hiddenSlope(r.looker(ctx), at) })
	case r.settings.method.family == directFamily && len(at.frame.X) <= 20:
		_, err = guarded(func() { reason = r.missedDescent(ctx, at.frame) })
	}
	if reason != "" {
		stop = &core.Stop{Status: core.Stalled, Reason: reason}
	}
	return stop, err
}

// hiddenSlope looks, with longer steps, along the variables whose difference was exactly 0.
func (r *Run) hiddenSlope(o *objective, at *position) string {
	x, f := at.frame.X, o.Value(at.frame.X)
	for i, g := range at.frame.Gradient {
		for _, share := range []float64{1e-3, 3e-2} {
			if g != 0 {
				break
			}
			ahead, h := moved(x, i, share*max(1, math.Abs(x[i])))
			behind, _ := moved(x, i, -h)
			up, down := o.Value(ahead)-f, o.Value(behind)-f
			// A slope rises one way about as much as it falls the other.
			if fall := -min(up, down); fall > 8*linalg.Eps*math.Abs(f)+100*h*r.tolerance(at) && max(up, down) > fall/2 {
				return core.Say("the difference for %v is 0 only because f does not change over so short a step: it is lower by %v at a distance of %v, so set a longer difference-step",
					r.problem.Variable(i), fall, h)
			}
		}
	}
	return ""
}

// missedDescent tries a Newton step from where a direct search has stopped, since
// a pattern can shrink in a valley that lies between its directions.
func (r *Run) missedDescent(ctx context.Context, f *Frame) string {
	face := r.faceAt(ctx, f.X)
	if face.objective == nil || r.settings.Noise > 0 {
		return ""
	}
	step, _ := newtonStep(face.objective, face.Evaluate(face.at))
	if step == nil {
		return ""
	}
	o := r.looker(ctx)
	step = face.lift(step)
	length := o.reach(f.X, step)
	for share := min(1, 1/length); share*length > 1e4*r.settings.Xtol; share /= 10 {
		x := r.problem.region(nil).Project(linalg.Along(f.X, share, step))
		if fall := f.F - o.Value(x); fall > linesearch.Rounding*math.Abs(f.F) {
			return core.Say("the pattern has shrunk to nothing at a point that is no minimum: f is lower by %v at a distance of %v, in a direction that it does not sample", fall, linalg.Distance(x, f.X))
		}
	}
	return ""
}
