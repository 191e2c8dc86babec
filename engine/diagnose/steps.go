package diagnose

import (
	"cmp"
	"math"
	"strconv"

	"optstep/engine"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/method"
)

// untested reports whether steps are taken without a look at where they lead.
func (e *exam) untested() bool { return e.settings["line-search"] == "fixed" || e.is(method.Follows) }

func (e *exam) fixedStep() float64 {
	if alpha := e.recorded("alpha", e.last.K); alpha > 0 {
		return alpha
	}
	step, _ := strconv.ParseFloat(e.settings["step"], 64)
	return cmp.Or(step, 1)
}

// steepest returns the Hessian's largest eigenvalue at iteration k, or NaN.
func (e *exam) steepest(k int) float64 {
	if !e.afford(e.hessianCost()) {
		return math.NaN()
	}
	if reading, err := e.frame(k).Quantity(e.ctx, "lambda_max"); err == nil && reading.Applies {
		return reading.Value
	}
	return math.NaN()
}

// scalesGradient reports whether the step is α·∇f in the user's units, so that the curvature says what α may be.
func (e *exam) scalesGradient() bool {
	return e.is(method.GradientStep) && e.settings["scale"] == "none"
}

func stepTooLarge(e *exam) *finding {
	if !e.untested() || e.explained() || e.converged() && e.last.F <= e.recorded("f", 0) {
		e.excused = true
		return nil
	}
	// The trouble began after the last record low; a rise before it was survived.
	best, _ := e.run.Timeline().Range("f", 0, e.last.K)
	rises := func(k int) bool { return e.recorded("f", k+1) > e.recorded("f", k)+1e-9*math.Abs(e.recorded("f", k)) }
	from := e.firstWhere(func(k int) bool { return e.recorded("f", k) == best })
	overflow := e.ending.NotFiniteAt != nil && e.ending.Status == engine.Diverged && !math.IsInf(e.value(e.ending.NotFiniteAt), -1)
	_, lately := e.run.Timeline().Range("f", max(from, e.last.K-20), e.last.K)
	bounces := e.scalesGradient() && e.last.K > 4 && e.period() > 1
	restless := lately > best+1e-9*math.Abs(best) && (e.last.K < 3 || rises(e.last.K-1) || rises(e.last.K-2) || rises(e.last.K-3) || e.ending.Status != engine.Limit)
	if !overflow && !bounces && (!restless || e.last.F < -1e6*math.Abs(e.recorded("f", 0)) || e.roughness().real && lately < best+100*e.blur()) {
		return nil
	}
	if !e.scalesGradient() && (e.period() > 1 || e.run.Timeline().Count("indefinite", from, from+1) > 0 && e.recorded("cos_theta", from+1) <= 0) {
		return nil // the direction is at fault, not its length
	}
	since := e.firstWhere(rises)
	step, curvature := e.fixedStep(), e.steepest(since)
	if at := e.steepest(from); e.ending.Status == engine.Limit && at > curvature {
		curvature = at
	}
	if e.scalesGradient() && !overflow && e.ending.Status == engine.Limit && step*max(curvature, e.steepest(e.last.K)) < 1 {
		return nil // momentum, not the step, makes it rise
	}
	f := &finding{Finding: Finding{Fault: true, Since: since, Evidence: evidence{"step": step, "f_before": e.recorded("f", since)}}}
	f.Explanation = "The step is too long: it jumps over the valley and lands higher on the other side, so the run cannot settle."
	if since < e.last.K {
		f.Evidence["f_after"] = e.recorded("f", since+1)
		f.Explanation += say(" f first rose from %v to %v.", e.recorded("f", since), e.recorded("f", since+1))
	}
	f.Remedy.Advice = "Let a line search choose the step, or take a shorter one."
	f.candidates = append(options("line-search=default step=default", "line-search=armijo"), e.sturdy()...)
	if e.scalesGradient() && curvature > 0 {
		f.Evidence["lambda_max"], f.Evidence["stable_below"] = curvature, 2/curvature
		f.Explanation += say(" The curvature there, %v, allows a step below %v, and the step is %v.", curvature, 2/curvature, step)
		f.candidates = append(options("step="+brief(1/curvature)), f.candidates...)
	}
	return f
}

func stepTooSmall(e *exam) *finding {
	_, longest := e.run.Timeline().Range("trials", e.last.K/2+1, e.last.K)
	timid := e.untested() || longest == 1 && (e.settings["line-search"] == "armijo" || e.settings["line-search"] == "polynomial")
	if e.converged() || !timid || e.explained() || e.arrived() {
		e.excused = true
		return nil
	}
	step, allowed := e.fixedStep(), 1.0 // a Newton or quasi-Newton direction has its own length
	if e.is(method.Follows) && e.last.K > 0 {
		step = e.recorded("step_norm", e.last.K) / e.recorded("grad_norm", e.last.K-1)
	}
	if e.scalesGradient() || e.is(method.Follows) {
		allowed = 1 / max(e.steepest(e.last.K), e.steepest(e.options.From)*linalg.Indicator(e.last.K == 0))
	}
	if !(step < allowed/20) || !linalg.Finite(allowed) {
		return nil
	}
	f := &finding{Finding: Finding{Fault: true, Since: e.options.From, Evidence: evidence{"step": step, "step_allowed": allowed}}}
	f.Explanation = say("The method goes the right way, but in tiny steps: the step is %v where the curvature allows about %v, which is %v times as long.", step, allowed, brief(allowed/step))
	f.Remedy.Advice = "Take a longer step, or let a line search choose it."
	f.candidates = append(options("step="+brief(allowed), "line-search=strong-wolfe step=default"), e.sturdy()...)
	return f
}

// period returns after how many iterations the end point recurs, or 0.
func (e *exam) period() int {
	const longest = 32
	if e.converged() || e.last.K < 4 {
		return 0
	}
	var points [][]float64
	for k := max(0, e.last.K-2*longest); k <= e.last.K; k++ {
		points = append(points, e.frame(k).X)
	}
	last := len(points) - 1
	gap := func(a, b int) float64 { return e.reach(linalg.Sub(points[a], points[b])) }
	for period := 2; 2*period <= last; period++ {
		if stride := gap(last, last-1); stride > 1e-7 && gap(last, last-period) < 1e-6*stride && gap(last, last-2*period) < 1e-5*stride {
			return period
		}
	}
	return 0
}

func cycle(e *exam) *finding {
	period := e.period()
	if period == 0 || e.has("wrong-derivative") {
		return nil
	}
	since := e.firstWhere(func(k int) bool {
		return math.Abs(e.recorded("f", k+period)-e.recorded("f", k)) <= 1e-6*math.Abs(e.recorded("f", k))
	})
	f := &finding{Finding: Finding{Fault: true, Since: since, Evidence: evidence{"period": float64(period), "step_norm": e.recorded("step_norm", e.last.K)}}}
	f.Explanation = say("The method goes round in a circle: every %v iterations it is back at %v, so more iterations cannot help.", period, e.last.X)
	f.Remedy.Advice = "Use a line search, which only takes steps that lower f."
	f.candidates = append(options("line-search=default step=default", "line-search=default modify=default"), e.sturdy()...)
	return f
}
