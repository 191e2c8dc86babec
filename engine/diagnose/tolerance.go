package diagnose

import (
	"math"
	"strings"

	"optstep/engine"
	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/method"
)

func roundingFloor(e *exam) *finding {
	// Least squares runs to working precision on purpose.
	unmet := !e.converged() || e.endedBy(core.WorkingPrecision) && e.settings["gtol"] != "0"
	if e.explained() || e.chase() == nil && !e.is(method.Linear) || e.has("kink", "noise") || e.ending.Status == engine.Failed || e.ending.Status == engine.Diverged {
		return nil
	}
	distance, gain := e.beyond()
	differences := e.settings["derivatives"] == "forward" || e.settings["derivatives"] == "central"
	hidden := gain <= e.blur() && distance >= farShare && e.hiddenByOffset() || !e.converged() && gain <= e.blur()
	atFloor := e.ending.Status != engine.Limit && (distance < farShare/10 || differences && unmet && e.gradientSwamped()) || distance < 1e-9 && e.chase() != nil
	if floored := unmet && atFloor || hidden && e.chase() != nil && (e.ending.Status != engine.Limit || !e.continued().converged()); !floored || e.is(method.Follows) {
		return nil
	}
	usable := distance < farShare
	if usable && e.converged() && singularHessian(e) != nil { // that matters more
		return nil
	}
	f := &finding{Finding: Finding{Fault: !usable, Since: e.settledSince()}}
	f.Evidence = evidence{"grad_norm": e.last.GradNorm, "f_resolution": linalg.Eps * math.Abs(e.last.F), "distance_share": distance}
	limit := say("f is %v, so the arithmetic cannot see changes in it below %v", e.last.F, linalg.Eps*math.Abs(e.last.F))
	f.Remedy.Advice = "Loosen the tolerance, or remove any large constant from f."
	switch {
	case differences && gain > 10*linalg.Eps*math.Abs(e.last.F):
		limit = say("the gradient comes from %v differences, which are not accurate enough to go further", e.settings["derivatives"])
		f.Remedy.Advice = "Loosen the tolerance, or use more accurate derivatives."
	case math.Abs(e.last.F) < e.roughness().swing:
		limit = "rounding in x and in f keeps the gradient from getting any smaller"
		f.Remedy.Advice = "Loosen the tolerance."
	}
	verdict := say("The answer is usable: a stronger method moves x by only %v of its size.", brief(distance))
	if distance == 0 {
		verdict = "The answer is usable: a stronger method finds no better point."
	} else if !usable {
		verdict = say("The answer is not usable: x is off by %v of its size.", brief(distance))
	}
	f.Explanation = say("The tolerance cannot be reached: %v. %v", limit, verdict)
	if !e.converged() || !usable {
		f.candidates = options("derivatives=default", "gtol="+brief(10*e.last.GradNorm), "derivatives=default method=trust-exact")
	}
	return f
}

// gradientSwamped reports whether the method's differenced gradient is mostly error, by differences with wider steps.
func (e *exam) gradientSwamped() bool {
	var size, mistake float64
	for _, j := range e.someVariables(10 * int(linalg.Indicator(e.last.Gradient != nil))) {
		slopes, doubts := e.slopeOf(func(x []float64) []float64 { return []float64{e.value(x)} }, e.last.X, j)
		size = max(size, e.sizes[j]*math.Abs(slopes[0]))
		mistake = max(mistake, e.sizes[j]*(math.Abs(e.last.Gradient[j]-slopes[0])-doubts[0]))
	}
	return mistake > size/4
}

func stoppedEarly(e *exam) *finding {
	recordedEnd := e.is(method.Follows) && e.last.K > 0 && e.reach(linalg.Sub(e.last.X, e.frame(e.last.K-1).X)) < 1e-6
	if !e.converged() && !recordedEnd || e.explained() || e.chase() == nil {
		e.excused = true
		return nil
	}
	if e.arrived() || e.idleParameters() != nil { // one that does nothing may wander
		return nil
	}
	_, gain := e.beyond()
	answer := e.chase().last
	way := linalg.Sub(answer.X, e.last.X)
	f := &finding{Finding: Finding{Fault: true, Since: e.last.K, Evidence: evidence{"grad_norm": e.last.GradNorm, "distance": linalg.Norm(way), "f_lower_by": gain}}}
	f.Subjects, _ = e.leading(way, linalg.Over(way, e.sizes))
	f.Explanation = say("The stopping test passed too soon. The tolerance is an absolute number, and in these units the slope is that small well away from the minimum, which is at %v, %v from here.", answer.X, linalg.Norm(way))
	f.Remedy.Advice = "Use a relative or a tighter tolerance, or rescale f so that it is near 1."
	f.candidates = options("gtol=0 rtol=1e-10", "gtol=0 rtol=0", "gtol=0 xtol=default", "gtol=0 rtol=0 dtol=default derivatives=default scale=auto")
	for _, c := range e.sturdy() {
		c.settings["gtol"], c.settings["rtol"] = "0", "0"
		f.candidates = append(f.candidates, c)
	}
	return f
}

func activeBounds(e *exam) *finding {
	p := e.problem
	if !e.converged() || e.explained() || !e.constrained() {
		e.excused = true
		return nil
	}
	f := &finding{Finding: Finding{Since: e.last.K, Evidence: evidence{}}}
	var held []string
	for i, x := range e.last.X {
		onBound := p.Lower != nil && x <= p.Lower[i] || p.Upper != nil && x >= p.Upper[i]
		if name := p.Variable(i); onBound && len(f.Subjects) < 12 {
			f.Subjects, held, f.Evidence[name] = append(f.Subjects, name), append(held, say("%v = %v", name, x)), x
		}
	}
	if p.Ball > 0 && linalg.Norm(e.last.X) >= p.Ball*(1-1e-9) {
		held, f.Evidence["norm"] = append(held, say("‖x‖ = %v", p.Ball)), p.Ball
	}
	if held == nil {
		return nil
	}
	for f.Since > 0 && e.recorded("active", f.Since-1) == e.recorded("active", e.last.K) {
		f.Since--
	}
	f.Explanation = say("Nothing is wrong. The answer lies on its constraints, with %v, so the gradient need not be 0 there.", list(held))
	f.Remedy.Advice = "If those limits were not meant to bind, widen them."
	return f
}

func causeNotFound(e *exam) *finding {
	if e.converged() || e.explained() && len(e.found) > 0 || e.has("still-converging", "rounding-floor") {
		return nil
	}
	reason, _, _ := strings.Cut(e.ending.Message, "\n")
	f := &finding{Finding: Finding{Fault: true, Since: e.settledSince(), Evidence: evidence{"grad_norm": e.last.GradNorm}}}
	f.Explanation = "Cause not found. The run's own account is: " + reason + "."
	if e.spent > e.options.Budget*9/10 {
		f.Explanation += " The budget of evaluations ran out, so not everything was tested."
	}
	f.Remedy.Advice = "Step through the last iterations in the debugger, or try another method."
	if e.ending.Status != engine.Failed || e.problem.Prepare == nil {
		f.candidates = e.sturdy()
	}
	return f
}
