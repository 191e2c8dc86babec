package engine

import (
	"cmp"
	"context"
	"math"
	"strings"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/linesearch"
)

// Status is the way a run ended.
type Status string

// The ways a run can end.
const (
	// Converged: a stopping test was met, or working precision was reached at a stationary point.
	Converged Status = "converged"
	// Stalled: the method can make no progress from a point that fails the stopping test.
	Stalled Status = "stalled"
	// Diverged: x or f left every reasonable range.
	Diverged Status = "diverged"
	// Limit: max-iter or max-evals was reached.
	Limit Status = "limit"
	// Failed: a value that the method needs could not be had.
	Failed Status = "failed"
)

// Ending is how and where a run ended.
type Ending struct {
	Status Status
	// Message gives the reason, with the value and its threshold.
	Message string
	Last    *Frame
	// Events are those of a last attempt that led to no new point.
	Events      []Event
	Evaluations Evaluations
	// NotFiniteAt is the point at which a value that was not finite stopped the run.
	NotFiniteAt []float64
}

// watch is what the driver remembers in order to judge a run.
type watch struct {
	firstF, firstNorm, firstSize float64
	peakNorm                     float64
	bestF, bestNorm              float64
	idle                         int // iterations in a row that moved by a hair and improved nothing
}

// A run has diverged when these multiples of its starting sizes are passed.
const farX, farF = 1e50, 1e100

// maxIdle is how long a run may wander at rounding level. Non-monotone methods
// can go tens of iterations without a new best.
const maxIdle = 50

func newWatch(f *Frame) watch {
	return watch{firstF: f.F, firstNorm: f.GradNorm, firstSize: linalg.Norm(f.X), peakNorm: f.GradNorm, bestF: f.F, bestNorm: f.GradNorm}
}

func (w *watch) observe(f *Frame) {
	step, _ := f.values.Get(core.StepNorm)
	w.idle++
	if f.F < w.bestF-linesearch.Rounding*math.Abs(w.bestF) || f.GradNorm < w.bestNorm || step > 1e-9*linalg.Norm(f.X) {
		w.idle = 0
	}
	w.bestF, w.bestNorm, w.peakNorm = min(w.bestF, f.F), min(w.bestNorm, f.GradNorm), max(w.peakNorm, f.GradNorm)
}

// unusable stops a run whose step landed where nothing can be computed.
func (w *watch) unusable(next core.Point, from *Frame) *core.Stop {
	if linalg.Finite(next.F) && (next.G == nil || linalg.Finite(next.Measure)) {
		return nil
	}
	stop := core.Stopf(core.Failed, "the step leads to a point where f is %v", next.F)
	if linalg.Finite(next.F) {
		stop.Reason = "the step leads to a point where the gradient is not finite"
	}
	if math.IsInf(next.F, 0) || math.Abs(from.F) > 1e10*max(1, math.Abs(w.firstF)) {
		stop.Status = core.Diverged
		stop.Reason = core.Say("from f = %v, %v", from.F, stop.Reason)
	}
	stop.NotFiniteAt = next.X
	return stop
}

func (r *Run) tolerance(at *position) float64 {
	if r.settings.Rtol == 0 { // the first measure of a direct search may be NaN
		return r.settings.Gtol
	}
	return r.settings.Gtol + r.settings.Rtol*at.watch.firstNorm
}

// gradientTest writes the stopping test with its two sides.
func (r *Run) gradientTest(at *position) string {
	relation := "≤"
	if at.frame.GradNorm > r.tolerance(at) {
		relation = ">"
	}
	norm, tolerance := core.Apart(at.frame.GradNorm, r.tolerance(at))
	name := r.MeasureName()
	if d := r.settings.Derivatives; r.settings.Differences() {
		name += " by " + d + " differences"
	}
	if r.tolerance(at) == 0 {
		return name + " = " + norm
	}
	return strings.Join([]string{name, "=", norm, relation, "tolerance", tolerance}, " ")
}

// verdict tests a new iterate, and returns nil if the run goes on.
func (r *Run) verdict(at *position) *core.Stop {
	f, w := at.frame, at.watch
	switch {
	case !linalg.Finite(f.F):
		return &core.Stop{Status: core.Failed, Reason: core.Say("f is %v at the start", f.F), NotFiniteAt: f.X}
	case !linalg.Finite(f.GradNorm) && f.Gradient != nil:
		return core.NotFinite("the gradient at the start", f.X)
	case math.Abs(f.F) > farF*max(1, math.Abs(w.firstF)):
		return core.Stopf(core.Diverged, "f = %v is past the limit ±%v", f.F, farF*max(1, math.Abs(w.firstF)))
	case linalg.Norm(f.X) > farX*max(1, w.firstSize):
		return core.Stopf(core.Diverged, "‖x‖ = %v is past the limit %v, with f = %v", linalg.Norm(f.X), farX*max(1, w.firstSize), f.F)
	case r.settings.Method == "iterates" && f.K >= len(r.problem.Iterates)-1 && f.GradNorm > r.tolerance(at):
		return core.Stopf(core.Limit, "the recorded points end here")
	case f.GradNorm <= r.tolerance(at) && r.testsGradient(f.K):
		return &core.Stop{Status: core.Converged, Reason: r.gradientTest(at)}
	case w.idle >= maxIdle && !r.settings.method.endsItself && r.settings.method.family != linearFamily:
		return core.Stopf(core.Stalled, "%v iterations in a row barely moved x and improved nothing", w.idle)
	case f.K >= r.settings.MaxIter:
		return core.Stopf(core.Limit, "reached max-iter = %v", r.settings.MaxIter)
	}
	return nil
}

// testsGradient reports whether the gradient test may end the run at iteration k.
func (r *Run) testsGradient(k int) bool {
	if r.settings.Method == "iterates" { // every recorded point is shown
		return k >= len(r.problem.Iterates)-1
	}
	return !r.settings.method.endsItself || r.settings.Gtol+r.settings.Rtol > 0
}

// open records the first position of a run or a fork.
func (r *Run) open(ctx context.Context, at *position, stop *core.Stop) error {
	if err := r.arrive(ctx, at, cmp.Or(stop, r.verdict(at))); err != nil {
		return err
	}
	r.timeline.checkpoints.keep(at)
	return nil
}

// arrive records a new position, at which the run ends if stop is not nil.
func (r *Run) arrive(ctx context.Context, at *position, stop *core.Stop) (err error) {
	var ending *Ending
	if stop != nil {
		if ending, err = r.conclude(ctx, at, &attempt{stop: stop, counts: at.frame.Evaluations}); err != nil {
			return err
		}
	}
	r.timeline.record(at.frame, ending)
	r.head = at
	return nil
}

func (r *Run) conclude(ctx context.Context, at *position, last *attempt) (_ *Ending, err error) {
	if last.stop, err = r.review(ctx, at, last.stop); err != nil {
		return nil, err
	}
	return r.newEnding(at, last), nil
}

func (r *Run) newEnding(at *position, last *attempt) *Ending {
	stop := last.stop
	message := stop.Reason
	if stop.Status == core.Stalled && at.frame.GradNorm > r.tolerance(at) || stop.Status == core.Limit {
		message += "; " + r.gradientTest(at)
	}
	if stop.Status == core.Converged {
		message += r.exactGradientNote(at)
	}
	if exact := r.problem.Exact; stop.NotFiniteAt != nil && exact != nil && exact.Explain != nil {
		if _, sentence := exact.Explain(stop.NotFiniteAt); sentence != "" {
			message += core.Say("; at x = %v, %v", stop.NotFiniteAt, sentence)
		}
	}
	return &Ending{Status(stop.Status), message, at.frame, last.events, last.counts, stop.NotFiniteAt}
}

// exactGradientNote warns when the gradient that passed the test is not the true one.
func (r *Run) exactGradientNote(at *position) string {
	if r.problem.Exact == nil || r.settings.Derivatives == "exact" || at.frame.Gradient == nil {
		return ""
	}
	exact := make([]float64, len(at.frame.X))
	r.problem.Exact.Evaluate(exact, at.frame.X)
	if miss := linalg.Distance(exact, at.frame.Gradient); miss > 100*r.tolerance(at) {
		return core.Say(", but the exact gradient differs from that one by %v", miss)
	}
	return ""
}
