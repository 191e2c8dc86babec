package diagnose

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"

	"optstep/engine"
	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/method"
)

func poorApproximation(e *exam) *finding {
	learns := e.run.Traits().Matrix != "" && !e.valuesOnly() || e.is(method.KeepsFactor)
	if !learns || e.converged() || e.explained() || e.arrived() {
		e.excused = true
		return nil
	}
	// The experiment: does a fresh start of the usual method, from the same point, do far better than going on?
	usual := "method=bfgs"
	if e.constrained() || e.is(method.LimitedMemory) {
		usual = ""
	}
	fresh := options(usual + " line-search=default step=default h0=default c2=default safeguard=default memory=default max-iter=2000 max-evals=default")[0].settings
	maps.DeleteFunc(fresh, func(_, value string) bool { return value == "default" })
	fresh["method"] = cmp.Or(fresh["method"], e.settings["method"])
	fresh["derivatives"] = e.settings["derivatives"]
	restarted := e.driveFrom(e.last.X, fresh, 0.2)
	if restarted == nil {
		return nil
	}
	more := e.continued()
	if !restarted.converged() || more.converged() && more.last.K-e.last.K < 3*restarted.last.K+20 {
		return nil
	}
	if more != nil && !more.converged() && more.last.F < restarted.last.F-e.blur() {
		return nil // the fresh start only gave up sooner
	}
	t := e.run.Timeline()
	skips := t.Count("update-skipped", 0, e.last.K)
	f := &finding{Finding: Finding{Fault: true, Evidence: evidence{"iterations_after_restart": float64(restarted.last.K), "updates_skipped": float64(skips)}}}
	f.Since = e.firstWhere(func(k int) bool { return t.Count("update-skipped", k, k) > 0 || e.recorded("cos_theta", k) < 0.01 }) % max(1, e.last.K)
	for _, name := range []string{"qn_cond", "cond", "dennis_more", "cos_theta"} {
		if reading, err := e.last.Quantity(e.ctx, name); err == nil && reading.Applies {
			f.Evidence[name] = reading.Value
		}
	}
	f.Explanation = say("The method's own picture of the curvature is wrong and is not being corrected, so its steps are poor. Started afresh from the same point, %v needs only %v.", fresh["method"], core.Count(restarted.last.K, "iteration"))
	if skips > 0 {
		f.Explanation += say(" Its update was skipped %v.", core.Count(skips, "time"))
	}
	f.Remedy.Advice = "Use BFGS with a Wolfe line search and the default first matrix."
	f.candidates = append(options("h0=default", "line-search=default step=default h0=default", "method="+fresh["method"]+" line-search=default step=default h0=default c2=default memory=default"), e.sturdy()...)
	return f
}

// conditioning tells bad scaling, which scaling the Hessian's diagonal cures, from a narrow slanted valley.
func conditioning(e *exam) *finding {
	timid := e.has("step-too-small") // a longer step may not be enough
	if !timid && e.explained() || e.has("rounding-floor", "kink") || e.converged() && (e.last.K < 500 || !e.followsGradient()) || e.ending.Status == engine.Failed {
		e.excused = true
		return nil
	}
	if e.is(method.Linear) {
		return e.matrixConditioning()
	}
	c := e.curvature()
	kappa, scaled := math.NaN(), math.NaN()
	if c != nil {
		kappa, scaled = linalg.Condition(c.values), linalg.Condition(c.scaled.Values)
		if chase := e.chase(); chase.converged() { // the valley that matters is the one around the answer
			if end := e.curvatureAt(chase.last.X); end != nil && end.scaled.Values[0] > 1e-12 {
				c, kappa, scaled = end, linalg.Condition(end.values), linalg.Condition(end.scaled.Values)
			}
		}
	} else if reading, err := e.last.Quantity(e.ctx, "cond"); err == nil {
		kappa = reading.Value
	}
	more := e.continued()
	patient := e.last.K < 20 && more.converged() && more.last.K < 500 || !e.followsGradient() && more.converged() && more.last.K < 10*e.last.K+1000
	if !(kappa > 50) || timid && kappa < 1e3 || patient || e.is(method.Follows) && (e.arrived() || e.last.K < 20) {
		return nil
	}
	f := &finding{Finding: Finding{Fault: !e.converged(), Since: e.slowSince(), Evidence: evidence{"cond": kappa}}}
	f.candidates = e.sturdy()
	if f.Evidence["cond_after_scaling"] = scaled; scaled < 30 && scaled < kappa/10 || scaled < math.Sqrt(kappa) && scaled < 1e3 {
		wide, narrow := slices.Index(c.d, slices.Max(c.d)), slices.Index(c.d, slices.Min(c.d))
		f.Code, f.Subjects = "bad-scaling", []string{e.problem.Variable(wide), e.problem.Variable(narrow)}
		f.Explanation = say("The variables are in very different units: f is %v times as sensitive to %v as to %v. That gives a condition number of %v, which would be %v in equal units.",
			brief(c.d[wide]/c.d[narrow]), f.Subjects[1], f.Subjects[0], kappa, scaled)
		f.Remedy.Advice = "Rescale the variables, in the model or with the scale setting."
		f.candidates = append(options("scale=auto", "scale="+joined(c.d), "scale=auto line-search=default step=default"), f.candidates...)
		return f
	}
	if c != nil {
		f.Subjects, _ = e.leading(c.direction(0), c.scaled.Vectors[0])
	} else {
		delete(f.Evidence, "cond_after_scaling")
	}
	f.Explanation = say("f has a long, narrow valley: it is %v times as curved across as along. The method bounces between the walls and creeps along the floor, and rescaling the variables one by one would not straighten it.", brief(kappa))
	f.Remedy.Advice = "Use a method that learns the curvature. In a fit, centring the data often widens the valley."
	return f
}

func (e *exam) matrixConditioning() *finding {
	reading, err := e.last.Quantity(e.ctx, "precond_cond")
	if err != nil || !(reading.Value > 1e3) || e.is(method.Conjugate) && e.continued().converged() && e.continued().last.K < 2*len(e.sizes) {
		return nil
	}
	f := &finding{Finding: Finding{Fault: !e.converged(), Evidence: evidence{"cond": reading.Value}}}
	f.Explanation = say("The matrix has a condition number of at least %v, so the error falls very slowly.", brief(reading.Value))
	f.Remedy.Advice = "Use conjugate gradients with a preconditioner."
	f.candidates = options("method=linear-cg precond=jacobi", "method=linear-cg precond=sgs", "method=linear-cg precond=approx-inverse")
	return f
}

// slowSince returns the first iteration that gained less than a hundredth of what was left.
func (e *exam) slowSince() int {
	_, gain := e.beyond()
	return e.firstWhere(func(k int) bool {
		return e.recorded("f", k)-e.recorded("f", k+1) < 0.01*(e.recorded("f", k)-e.last.F+gain)
	})
}

func stillConverging(e *exam) *finding {
	if e.ending.Status != engine.Limit || e.has("rounding-floor") || e.explained() {
		e.excused = true
		return nil
	}
	f := &finding{Finding: Finding{Since: e.last.K, Evidence: evidence{}}}
	more := e.continued()
	if distance, gain := e.beyond(); e.is(method.Follows) && e.chase().converged() {
		f.Evidence["distance_share"], f.Evidence["f_lower_by"] = distance, gain
		f.Explanation = say("Nothing is wrong with the path: the solver stopped on the way, with f %v above the minimum and x within %v of it, as a share of its size.", gain, distance)
		f.Remedy.Advice, f.candidates = "If that is not close enough, give the solver a tighter tolerance or more iterations.", e.sturdy()
		return f
	}
	if !more.converged() {
		return nil
	}
	f.Evidence["more_iterations"] = float64(more.last.K - e.last.K)
	f.Explanation = say("Nothing is wrong: the run was cut short. Let go on, it converges after about %v more.", core.Count(more.last.K-e.last.K, "iteration"))
	f.Remedy.Advice = "Raise the limit."
	f.candidates = options("max-iter=" + strconv.Itoa(min(10_000_000, max(100, 2*more.last.K))) + " max-evals=default")
	return f
}
