package engine

import (
	"context"
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/linesearch"
)

// atWorkingPrecision says why a stalled iterate is as stationary as the
// arithmetic allows, or returns "". No test depends on units.
func (r *Run) atWorkingPrecision(ctx context.Context, at *position) (reason string, err error) {
	if r.settings.Noise > 0 {
		return "", nil
	}
	_, err = guarded(func() { // if the program fails now, the stall stands
		face := r.faceAt(ctx, at.frame.X)
		if face == nil || face.objective == nil {
			if face != nil {
				reason = "the constraints hold every variable"
			}
			return
		}
		// The method's own gradient may be the very thing that is wrong.
		here := face.Evaluate(face.at)
		step, rounding := newtonStep(face.objective, here)
		if step == nil {
			return
		}
		fallen, settled := at.frame.GradNorm <= 1e-6*at.watch.peakNorm, withinEach(step, sixthDigits(here.X, face.problem.Start))
		gain, noise := math.Abs(linalg.Dot(here.G, step))/2, linesearch.Rounding*math.Abs(here.F)
		switch {
		case fallen && withinEach(here.G, rounding):
			reason = core.Say("a change in the last digits of x changes it by up to %v", linalg.Norm(rounding))
		case settled && gain <= noise:
			reason = core.Say("a Newton step would move x by %v and lower f by %v, below its rounding level %v", linalg.Norm(step), gain, noise)
		case settled && fallen && at.frame.Gradient != nil && r.settings.Differences():
			if doubt := r.differenceError(ctx, at.frame); at.frame.GradNorm <= 100*doubt {
				reason = core.Say("the differences themselves are uncertain by %v, and a Newton step would move x by only %v", doubt, linalg.Norm(step))
			}
		}
	})
	return reason, err
}

// differenceError compares a frame's difference gradient with the exact one, or one from a longer step.
func (r *Run) differenceError(ctx context.Context, f *Frame) float64 {
	o := r.looker(ctx)
	o.stretch = 2
	return linalg.Distance(o.Evaluate(f.X).G, f.Gradient)
}

// sixthDigits returns a millionth of each variable's size, now or at the start.
// A variable that is zero at both takes its size from the others.
func sixthDigits(x, first []float64) []float64 {
	limits, floor := make([]float64, len(x)), 0.01*max(linalg.MaxAbs(x), linalg.MaxAbs(first))
	for i, start := range first {
		size := max(math.Abs(x[i]), math.Abs(start))
		if start == 0 {
			size = max(size, floor)
		}
		limits[i] = 1e-6 * size
	}
	return limits
}

func withinEach(v, limits []float64) bool {
	for i, e := range v {
		if !(math.Abs(e) <= limits[i]) {
			return false
		}
	}
	return true
}

// newtonStep returns −|H|⁻¹g, and how much each entry of the gradient changes
// when x changes in its last digits. Both are nil if the Hessian cannot be had.
func newtonStep(o *objective, at core.Point) (step, rounding []float64) {
	const lastDigits = 100 * linalg.Eps
	n := len(at.X)
	rounding = make([]float64, n)
	if n > core.DenseSpectrumLimit {
		env := &core.Env{Objective: o, Config: o.config}
		step, ok := iterativeNewtonStep(env, at)
		if !ok {
			return nil, nil
		}
		return step, linalg.Filled(n, lastDigits*linalg.Norm(o.HessVec(at, scattered(at.X)))/math.Sqrt(float64(n)))
	}
	h := o.Hessian(at)
	curvature, ok := equilibrate(h)
	if !ok || !linalg.Finite(at.Measure) {
		return nil, nil
	}
	for i := range n {
		for j, x := range at.X {
			rounding[i] += lastDigits * math.Abs(h.At(i, j)*x)
		}
	}
	// Along a flat direction any gradient at all makes the step long.
	floor := max(linalg.Eps*linalg.MaxAbs(curvature.Values), 1e-300)
	return curvature.solve(at.G, func(v float64) float64 { return -max(math.Abs(v), floor) }), rounding
}

// scattered flips the signs of x in a fixed, patternless way.
func scattered(x []float64) []float64 {
	out := make([]float64, len(x))
	for i, v := range x {
		out[i] = math.Copysign(v, linalg.Scatter(uint64(i)))
	}
	return out
}
