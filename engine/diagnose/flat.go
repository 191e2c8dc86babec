package diagnose

import (
	"math"
	"slices"
	"sort"

	"optstep/engine"
	"optstep/engine/internal/linalg"
)

// fellWithoutLimit reports whether the run itself shows f going to −∞.
func (e *exam) fellWithoutLimit() bool {
	first := e.recorded("f", 0)
	if at := e.ending.NotFiniteAt; at != nil && e.last.F <= first && math.IsInf(e.probe.Value(at), -1) {
		return true
	}
	// At a pole such as log(x) at 0, f falls slowly while its slope explodes.
	atPole := e.last.GradNorm > 1e25*e.recorded("grad_norm", 0) && e.last.F < e.frame(e.last.K/2).F
	return e.last.F < first && (atPole || e.ending.Status == engine.Diverged && first-e.last.F > 1e6*math.Abs(first))
}

// keepsFalling reports whether the chase's second half gained about as much as its first while going much further.
func (e *exam) keepsFalling(chase *outcome) bool {
	early, late := e.last.F-chase.middle.F, chase.middle.F-chase.last.F
	far := e.reach(linalg.Sub(chase.last.X, e.last.X)) > 1e6 || chase.last.GradNorm > 1e25*e.last.GradNorm
	return far && late > early/4 && late > e.blur() && (!chase.converged() || chase.last.K < 3 && late > 1e6*math.Abs(e.last.F))
}

func unbounded(e *exam) *finding {
	if e.explained() && linalg.Finite(e.last.F) {
		return nil
	}
	end := e.last
	if !e.fellWithoutLimit() {
		chase := e.chase()
		if chase == nil || !e.keepsFalling(chase) {
			return nil
		}
		end = chase.last
	}
	start := e.frame(0)
	way := linalg.Sub(end.X, start.X)
	names, words := e.leading(way, linalg.Over(way, sizesAt(start.X, start.X)))
	f := &finding{Finding: Finding{Fault: true, Subjects: names, Evidence: evidence{"f_reached": end.F, "distance": linalg.Norm(way)}}}
	f.Since = e.firstWhere(func(k int) bool { return e.recorded("f", k+1) < start.F-10*math.Abs(start.F) })
	f.Explanation = say("There is no lowest point: f keeps falling along %v, and had reached %v at a distance of %v.", words, end.F, linalg.Norm(way))
	f.Remedy.Advice = say("Check the sign of f, since optstep minimizes. Otherwise bound %v, add a penalty that grows with it, or start near the local minimum that you want.", list(names))
	return f
}

// flatAlong reports whether f stays the same both ways along d.
func (e *exam) flatAlong(d []float64) bool {
	here := e.value(e.last.X)
	return math.Abs(e.along(d, 1e-3)-here) <= e.blur() && math.Abs(e.along(d, -1e-3)-here) <= e.blur()
}

func plateau(e *exam) *finding {
	if e.explained() || e.ending.Status == engine.Diverged || e.converged() && e.shape().Kind == "minimum" || e.constrained() && !e.converged() {
		return nil
	}
	f := &finding{Finding: Finding{Fault: true, Since: e.settledSince(), Evidence: evidence{"grad_norm": e.last.GradNorm}}}
	f.Remedy.Advice = "Start where the model responds to its variables: for a fit, with the curve drawn near the data."
	distance, gain := e.beyond()
	if chase := e.chase(); chase != nil && distance > farShare && gain > e.blur() { // the slope is tiny, not nil
		_, peak := chase.run.Timeline().Range("grad_norm", 0, chase.last.K)
		first := chase.run.Timeline().Value("grad_norm", 0)
		if !(peak > 300*first) || !e.converged() && !(first*linalg.Norm(e.sizes) < 1e-4*gain) {
			return nil
		}
		way := linalg.Sub(chase.last.X, e.last.X)
		f.Subjects, _ = e.leading(way, linalg.Over(way, e.sizes))
		f.Evidence["slope_further_on"], f.Evidence["f_lower_by"] = peak, gain
		f.Explanation = say("f is almost flat here, with a slope of %v, so the method sees no reason to move. Further on the slope is %v, and f is lower by %v.", first, peak, gain)
		f.candidates = []candidate{{engine.Settings{}, rounded(chase.last.X, sizesAt(chase.last.X, chase.last.X))}}
		return f
	}
	var flat []int
	for _, i := range e.someVariables(40) {
		if e.flatAlong(e.axis(i)) {
			flat, f.Subjects = append(flat, i), append(f.Subjects, e.problem.Variable(i))
		}
	}
	if flat == nil || e.hiddenByOffset() {
		return nil
	}
	// Flat ground matters if it is all there is, or if lower ground lies beyond it.
	everywhere, lower := len(flat) == min(40, len(e.sizes)), e.fartherLower(flat)
	if lower == nil && (!everywhere || e.last.F < e.recorded("f", 0)) {
		return nil
	}
	f.Explanation = say("f does not respond to a small change in %v, so there is no slope to follow. A term has probably underflowed or saturated.", list(f.Subjects))
	if f.Evidence["flat_variables"] = float64(len(flat)); lower != nil {
		f.Evidence["f_elsewhere"] = e.value(lower)
		f.Explanation += say(" It is lower, %v, at %v.", e.value(lower), lower)
		f.candidates = []candidate{{engine.Settings{}, lower}, {e.sturdy()[0].settings, lower}, {engine.Settings{"method": "trust-exact"}, lower}}
	}
	return f
}

// hiddenByOffset reports whether f looks flat only because a large constant rounds its changes away.
func (e *exam) hiddenByOffset() bool {
	chase := e.chase()
	return chase != nil && e.problem.Exact != nil && e.reach(linalg.Sub(chase.last.X, e.last.X)) > farShare && chase.converged() && chase.last.GradNorm < 1e-3*chase.run.Timeline().Value("grad_norm", 0) && e.last.F == chase.last.F && e.last.F != 0
}

// fartherLower looks beyond the ground that is flat in these variables for a point that is lower, or returns nil.
func (e *exam) fartherLower(flat []int) (best []float64) {
	here := e.value(e.last.X)
	least := here - max(1e4*e.blur(), 1e-12*math.Abs(e.recorded("f", 0)-here))
	try := func(x []float64) {
		x = rounded(x, sizesAt(x, x))
		if f := e.value(x); f < least && linalg.Finite(f) {
			best, least = x, f
		}
	}
	flat = flat[:min(len(flat), 6)]
	steps := min(400, e.options.Budget/(40*len(flat))) // fine enough to hit a narrow peak
	for _, i := range flat {
		for step := range steps {
			x := slices.Clone(e.last.X)
			x[i] = e.sizes[i] * math.Pow(2, 24*float64(step)/float64(steps)-12)
			try(x)
			x[i] = -x[i]
			try(x)
		}
	}
	// Lower ground may need the other variables to move too, so descend from starts with the flat ones drawn in.
	starts := [][]float64{best}
	for _, share := range []float64{0.5, 0.1, 0.01, 0.001} {
		try(linalg.Scaled(share, e.last.X))
		x := slices.Clone(e.last.X)
		for _, i := range flat {
			x[i] *= share
		}
		starts = append(starts, x)
	}
	for _, x := range starts {
		if o := e.descendFrom(x, engine.Settings{"gtol": "0", "max-iter": "200"}); o.converged() {
			try(o.last.X)
		}
	}
	return best
}

func minimumAtInfinity(e *exam) *finding {
	chase := e.chase()
	if e.explained() || chase == nil || e.converged() && e.shape().Kind == "minimum" {
		return nil
	}
	way := linalg.Sub(chase.last.X, e.last.X)
	early, late := e.reach(linalg.Sub(chase.middle.X, e.last.X)), e.reach(linalg.Sub(chase.last.X, chase.middle.X))
	gain := e.last.F - chase.last.F
	// The chase walks on and on, for ever smaller gains.
	drifts := !chase.converged() && chase.last.K >= 100 && late > early/4 && late > farShare && chase.middle.F-chase.last.F <= 1e-3*gain+e.blur()
	if !drifts {
		if way = e.endlessRay(chase); way == nil {
			way = e.ranOff()
		}
		if way == nil {
			return nil
		}
	}
	names, words := e.leading(way, linalg.Over(way, e.sizes))
	f := &finding{Finding: Finding{Fault: true, Since: e.settledSince(), Subjects: names, Evidence: evidence{"f_limit": chase.last.F, "f_above_limit": gain}}}
	limit := chase.last.F
	if math.Abs(limit) < 1e-13*math.Abs(e.recorded("f", 0)) && math.Abs(limit) < math.Abs(e.last.F)/100 {
		limit = 0
	}
	f.Explanation = say("There is no best point: along %v f falls for ever, toward %v, without reaching it. Where %v ended only says when the run gave up.", words, limit, list(names))
	f.Remedy.Advice = say("Bound %v, or add a small penalty such as 1e-3*%v^2. In a classifier this means that the classes can be separated; in a fit, that the model has a term that the data do not need.", list(names), names[0])
	return f
}

// ranOff returns the way along a curved valley in which a variable grew tenfold twice
// over, for small and shrinking gains, until no curvature was left. Otherwise it is nil.
func (e *exam) ranOff() []float64 {
	_, gain := e.beyond()
	gain, small := max(gain, 0), max(1e-3*math.Abs(e.last.F), 1e-6*(e.recorded("f", 0)-e.last.F))
	for _, i := range e.someVariables(20) {
		end := math.Abs(e.last.X[i])
		if !(end > 100*math.Abs(e.problem.Start[i])) {
			continue
		}
		before := func(size float64) *engine.Frame {
			return e.frame(sort.Search(e.last.K, func(k int) bool { return math.Abs(e.frame(k).X[i]) > size }) - 1)
		}
		far, near := before(end/100), before(end/10)
		early, late := far.F-near.F, near.F-e.last.F
		if late > gain && late < early/2 && late < small && near.K > far.K {
			if c := e.curvature(); c != nil && math.Abs(c.scaled.Values[0]) < 1e-6 {
				return linalg.Sub(e.last.X, near.X)
			}
		}
	}
	return nil
}

// endlessRay returns a direction along which f has fallen and never rises again, or nil.
func (e *exam) endlessRay(chase *outcome) []float64 {
	end, start := chase.last.X, e.frame(0).X
	whole := linalg.Sub(end, start)
	rays := [][]float64{linalg.Sub(end, e.last.X), linalg.Sub(end, e.frame(e.last.K/2).X), whole}
	for _, i := range e.someVariables(20) {
		ray := make([]float64, len(end))
		ray[i] = whole[i]
		rays = append(rays, ray)
	}
	here := e.value(end)
	slack := e.blur() + 1e-13*math.Abs(e.recorded("f", 0)-here)
	for _, ray := range rays {
		length := e.reach(ray)
		if length < farShare || !(e.value(linalg.Along(end, -1, ray)) > here+slack) {
			continue
		}
		// Ground that is exactly level up to a corner, as in max(0, 1 − x), does hold minima.
		level := 0
		for _, t := range []float64{0.02, 0.1, 1, 4, 16} { // a term such as exp may overflow on the way
			if f := e.value(linalg.Along(end, t, ray)); f <= here+slack || t > 0.02 && !linalg.Finite(f) && !e.constrained() {
				level++
			}
		}
		if level == 5 && e.fadesOut(end, ray, here) {
			return ray
		}
	}
	return nil
}

// fadesOut reports whether f sinks to its level gradually along the ray, through many orders of magnitude.
func (e *exam) fadesOut(end, ray []float64, level float64) bool {
	excess := func(back float64) float64 { return e.value(linalg.Along(end, -back, ray)) - level }
	whole, near, far := excess(1), 0.0, 1.0
	for range 30 { // find where the excess is a millionth of the whole
		if middle := (near + far) / 2; excess(middle) > 1e-6*whole {
			far = middle
		} else {
			near = middle
		}
	}
	// An exponential or a power still has some left a fifth as far again; a corner or a parabola has none.
	return excess(max(0, far-(1-far)/5)) > 0 || far < 1e-3
}
