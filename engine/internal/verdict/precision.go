package verdict

import (
	"context"
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/linesearch"
)

// atWorkingPrecision returns the Stop for a stalled iterate that is as stationary
// as the arithmetic allows, or nil. No test depends on units.
func (j Judge) atWorkingPrecision(ctx context.Context, f *core.Frame, p *Progress) *core.Stop {
	if j.Settings.Noise > 0 {
		return nil
	}
	why := j.roundingLimit(ctx, f, p)
	if why.Empty() {
		return nil
	}
	claim := "working precision was reached with " + j.Settings.Method.MeasureName() + " = {grad_norm}: "
	return &core.Stop{Reason: core.WorkingPrecision, Phrase: core.NewPhrase(claim, f.GradNorm).Then(why)}
}

// roundingLimit says what keeps the gradient from getting smaller, if that is the arithmetic.
func (j Judge) roundingLimit(ctx context.Context, f *core.Frame, p *Progress) (why core.Phrase) {
	const fallenTo = 1e-6 // of its peak, for a gradient to count as small
	face := j.FaceAt(ctx, f.X)
	if face == nil || face.Loose {
		return why
	}
	if face.Objective == nil {
		return core.NewPhrase("the constraints hold every variable")
	}
	// The method's own gradient may be the very thing that is wrong.
	here := face.Evaluate(face.At)
	step, rounding := newtonStep(face.Objective, here)
	if step == nil {
		return why
	}
	fallen := f.GradNorm <= fallenTo*p.peakNorm
	settled := withinEach(step, sixthDigits(here.X, face.Problem.Start))
	gain, noise := math.Abs(linalg.Dot(here.G, step))/2, linesearch.Rounding*math.Abs(here.F)
	switch {
	case fallen && withinEach(here.G, rounding):
		return core.NewPhrase("a change in the last digits of x changes it by up to {rounding}", linalg.Norm(rounding))
	case settled && gain <= noise:
		const words = "a Newton step would move x by {step} and lower f by {predicted}, below its rounding level {rounding}"
		return core.NewPhrase(words, linalg.Norm(step), gain, noise)
	case settled && fallen && f.Gradient != nil && j.Settings.Differences():
		const words = "the differences themselves are uncertain by {doubt}, and a Newton step would move x by only {step}"
		if doubt := j.differenceError(ctx, f); f.GradNorm <= 100*doubt {
			return core.NewPhrase(words, doubt, linalg.Norm(step))
		}
	}
	// f may be a small difference of terms as large as it was at the start, and round as they do.
	if settled && fallen && gain <= linesearch.Rounding*math.Abs(p.firstF) {
		const words = "a Newton step would move x by {step} and lower f by {predicted}, but rounding makes that {actual}"
		if actual := here.F - face.Value(linalg.Along(here.X, 1, step)); math.Abs(actual-gain) > gain/2 {
			return core.NewPhrase(words, linalg.Norm(step), gain, actual)
		}
	}
	return why
}

// differenceError compares a frame's difference gradient with the exact one, or one from a longer step.
func (j Judge) differenceError(ctx context.Context, f *core.Frame) float64 {
	o := j.Probe(ctx)
	o.Stretch = 2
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
