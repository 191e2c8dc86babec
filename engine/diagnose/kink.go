package diagnose

import (
	"math"
	"slices"
	"strconv"

	"optstep/engine"
	"optstep/engine/internal/linalg"
)

// corner is a jump in the slope along one variable.
type corner struct {
	variable    int
	left, right float64
	step        float64 // the share of the variable's size at which it shows
}

// kinkedVariables finds where f(x + h) − 2f(x) + f(x − h) shrinks like h rather than like h².
func (e *exam) kinkedVariables() (corners []corner) {
	here := e.value(e.last.X)
	// A run that has not ended in a stall may be hopping over the kink.
	hop := 30 * e.reach(linalg.Sub(e.last.X, e.frame(e.last.K-1).X)) * linalg.Indicator(e.untested())
	for _, i := range e.someVariables(40) {
		d := e.axis(i)
		for _, h := range []float64{1e-6, max(1e-4, min(hop, 0.02))} {
			up, down := e.along(d, h)-here, e.along(d, -h)-here
			bend := up + down
			if !(math.Abs(bend) > 100*e.blur()) || math.Abs(bend) < 1e-3*(math.Abs(up)+math.Abs(down)) {
				continue
			}
			wider := e.along(d, 10*h) + e.along(d, -10*h) - 2*here
			if h > 1e-6 && wider/(e.along(d, 4*h)+e.along(d, -4*h)-2*here) < 1.5 {
				continue // a corner's sides keep rising; those of a narrow smooth dip level off
			}
			if wider/bend < 25 && wider/bend > 0.5 {
				corners = append(corners, corner{i, -down / (h * d[i]), up / (h * d[i]), h})
				break
			}
		}
	}
	return corners
}

// creaseFalls reports whether a fresh simplex finds a way down along a crease, which probes in fixed directions miss.
func (e *exam) creaseFalls() bool {
	return slices.ContainsFunc([]float64{0.1, 0.003}, func(share float64) bool {
		o := e.descendFrom(e.last.X, engine.Settings{"method": "nelder-mead", "simplex-restart": "false", "stencil": brief(share * slices.Min(e.sizes))})
		return o != nil && o.last.F < e.last.F-e.blur() && e.reach(linalg.Sub(o.last.X, e.last.X)) > farShare/3
	})
}

func kink(e *exam) *finding {
	if !e.has("simplex-collapse") && e.explained() {
		return nil
	}
	corners := e.kinkedVariables()
	if corners == nil {
		return nil
	}
	first, lower := corners[0], e.lowerNearby() || e.converged() && e.creaseFalls()
	f := &finding{Finding: Finding{Fault: !e.converged() || lower, Since: e.settledSince(), Evidence: evidence{"slope_left": first.left, "slope_right": first.right}}}
	var terms, names []string
	for _, c := range corners[:min(len(corners), 12)] {
		if names = append(names, e.problem.Variable(c.variable)); e.problem.Exact != nil && e.problem.Exact.Kinks != nil {
			terms = append(terms, e.problem.Exact.Kinks(e.last.X, linalg.Scaled(c.step, e.axis(c.variable)))...)
		}
	}
	slices.Sort(terms)
	terms = slices.Compact(terms)
	f.Subjects = slices.Concat(terms, names)
	where := ""
	if terms != nil {
		where = ", from " + list(terms[:min(len(terms), 4)])
	}
	f.Explanation = say("f has a sharp corner here%v: along %v its slope jumps from %v to %v. The gradient never gets small at a corner, and methods that rely on it stall there.", where, names[0], first.left, first.right)
	f.Remedy.Advice = "Smooth the corner, as with sqrt(u^2 + 1e-8) for abs(u); give a penalty on abs(x) as l1; or use a method that needs no derivatives."
	if !f.Fault {
		f.Explanation = say("The answer lies on a sharp corner of f%v, so its gradient and Hessian mean little. No point nearby is lower.", where)
		f.Remedy.Advice = "Nothing needs changing."
		return f
	}
	f.candidates = options("method=nelder-mead", "method=nelder-mead simplex-restart=false", "method=nelder-mead max-iter=100000", "method=bfgs line-search=wolfe")
	return f
}

func simplexCollapse(e *exam) *finding {
	if !e.valuesOnly() || e.ending.Status == "limit" || e.explained() {
		e.excused = true
		return nil
	}
	if xtol, _ := strconv.ParseFloat(e.settings["xtol"], 64); e.converged() && (e.arrived() || xtol > 1e-5 || e.settings["gtol"] != "0") {
		return nil
	}
	distance, gain := e.beyond()
	best, _ := e.run.Timeline().Range("f", 0, e.last.K)
	f := &finding{Finding: Finding{Fault: true, Since: e.firstWhere(func(k int) bool { return e.recorded("f", k) <= best+1e-9*math.Abs(best) })}}
	f.Evidence = evidence{"pattern_size": e.recorded("pattern_size", e.last.K), "f_lower_by": gain, "distance_share": distance}
	f.Explanation = say("The search's pattern of points has shrunk to nothing at a place that is not a minimum: going on from there lowers f by %v.", gain)
	if flatness := e.recorded("simplex_cond", e.last.K); flatness > 100 {
		f.Evidence["simplex_cond"] = flatness
		f.Explanation += say(" The simplex went flat, with a condition number of %v, so it no longer sampled the way down.", flatness)
	}
	f.Remedy.Advice = "Rebuild the simplex when it stops making progress, or use another method."
	f.candidates = append(options("simplex-restart=true", "method=nelder-mead simplex=default simplex-restart=default"), e.sturdy()...)
	return f
}
