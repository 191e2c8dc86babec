package audit

import (
	"math"
	"slices"

	"optstep/internal/account"
	"optstep/problems/internal/loop"
	"optstep/problems/internal/protocol"
)

// checkUphill: a loop that climbs heads for a peak. One whose f bends upwards along every step is going the wrong way.
// It takes an edit to prove it, since a function may have no bottom.
func checkUphill(w *walk) *flaw {
	if w.Method == nil || w.Method.family > adaptive || len(w.steps) == 0 {
		return nil
	}
	gradients := w.At(w.gradient, w.x...)
	for _, k := range w.steps {
		if len(gradients[k+1]) == w.N && finite(gradients[k+1]) && w.Method.Sign*dot(w.s(k), minus(gradients[k+1], gradients[k])) > 0 {
			return nil
		}
	}
	if end := w.At(w.gradient, w.lastFinite())[0]; w.edits == nil && finite(end) && norm(end) < norm(gradients[0]) {
		return nil
	}
	k := w.Telling()
	f := newFlaw(account.WrongUpdate, 0, "The steps go the wrong way: each leads to steeper ground, and away from the answer.")
	f.Advice = "Step against the gradient to go down, and along it to go up."
	f.suspects, f.unproven = w.Feeding(k, w.Point...), true
	if !w.hasBoth() {
		return f
	}
	values := scaled(-w.Method.Sign, w.Values(w.f.Function, w.x[w.steps[0]], w.x[w.steps[0]+1]))
	f.Detail = say("The first takes %v from %v to %v.", w.f.name, -w.Method.Sign*values[0], -w.Method.Sign*values[1])
	// A gradient that has a name, and the wrong sign, is at fault rather than the line that uses it.
	if n := w.theirs.node(); w.theirs.Scale < 0 && n != nil && w.standing(w.theirs, match{})&6 != 0 {
		f.Check, f.Headline = account.WrongSlope,
			say("The gradient has the wrong sign: it is minus that of %v, so every step climbs.", w.f.name)
		f.unproven, f.suspects = w.Method.Sign > 0 || !w.f.called, nil
		for _, p := range w.theirs.Probes {
			f.suspects = append(f.suspects, loop.Upstream([]*loop.Node{p.Node}, w.Visit.Passes[k].From, nil)...)
		}
		own := w.At(w.theirs, w.x[0])[0]
		f.mark(w.entryOf(w.theirs, 0), say("this gives %v, and the derivative is %v", own[0]/w.theirs.Scale,
			own[0]/math.Abs(w.theirs.Scale)))
		f.suspects = append(f.suspects, w.Feeding(k, w.Point...)...)
	}
	return f
}

// checkMomentum: steps that obey a linear recurrence forget old gradients, and follow a steady one downhill.
func checkMomentum(w *walk) *flaw {
	if w.Method != nil || len(w.steps) < 4 {
		return nil
	}
	r := w.recurrence()
	if r == nil || r.isSound(w.firstRate()) || math.Abs(r.beta) < 1e-5 {
		return nil
	}
	f := newFlaw(account.WrongUpdate, 1, "The momentum works against the gradient, so the velocity that builds up pushes uphill.")
	f.Detail = say("Each step is %v times the last, and a gradient that stays the same adds %v times itself.", r.beta, -r.a-r.b)
	f.Evidence["momentum"] = r.beta
	note := say("under a steady gradient g the step tends to %v·g, and it should be against g", -(r.a+r.b)/(1-r.beta))
	if r.beta < 0 || r.beta > 1-1e-5 {
		f.Headline = "The momentum does not fade as it should."
		note = say("each step keeps %v of the last, and that should lie between 0 and 1", r.beta)
	}
	f.Advice = "Keep a share between 0 and 1 of the last step, and add a step against the gradient."
	f.suspects = w.everything()
	f.mark(w.Update(w.Point[0], w.Telling()), note)
	return f
}

// checkMeanOfSquares: what an adaptive method keeps of its squared gradients grows by at most the newest.
func checkMeanOfSquares(w *walk) *flaw {
	if w.Method != nil {
		return nil
	}
	for _, k := range w.steps[:min(len(w.steps), trialPasses)] {
		for _, p := range w.Memory {
			update, from := w.Update(p, k), w.Visit.Passes[k].From
			if update == nil || len(p.At(k)) != p.Size || k == 0 || p.Size != w.N && len(w.Point) == 1 {
				continue
			}
			sources := loop.Upstream(append(w.Stores(p, k), update), from, nil)
			at := slices.IndexFunc(sources, func(n *loop.Node) bool { return w.squaresGradient(n, k) })
			if at < 0 || !slices.ContainsFunc(sources, func(n *loop.Node) bool { return slices.Equal(n.Numbers, p.At(k)) }) ||
				len(sources[at].Numbers) != p.Size {
				continue
			}
			most, kept := p.At(k)[0]+sources[at].Numbers[0], p.At(k + 1)[0]
			if kept <= most*(1+1e-3)+1e-6 {
				continue
			}
			f := newFlaw(account.WrongUpdate, k,
				"The mean of the squared gradients grows beyond anything that goes into it, so the steps die away.")
			f.Detail = "A correction for bias that is stored back into the mean is applied again in every later pass."
			f.Advice, f.suspects = "Keep the corrected moments under names of their own, and use those only for the step.", w.everything()
			f.mark(update, say("%v becomes %v; its last value and the new square add up to %v", p.Name(), kept, most))
			f.mends = w.correctedApart(k)
			return f
		}
	}
	return nil
}

func (w *walk) squaresGradient(n *loop.Node, k int) bool {
	own := scaled(1/w.gradient.Scale, w.g[k])
	for from := 0; len(n.Numbers) > 0 && from+len(n.Numbers) <= len(own); from += len(n.Numbers) {
		if agree(n.Numbers[0], own[from]*own[from], 1e-6) && n.Numbers[0] > 0 {
			return true
		}
	}
	return false
}

// correctedApart gives new names to the memory that a pass divides in place, from there on.
func (w *walk) correctedApart(k int) []mend {
	var m mend
	for _, p := range w.Memory {
		stores := w.Stores(p, k)
		if len(stores) == 0 || stores[0].Term.Kind != protocol.Variable || len(stores[0].Inputs) != 1 {
			continue
		}
		store, name := stores[0], p.Text+"_hat"
		if sign, _, _ := store.Inputs[0].Operation(); sign != "/" {
			continue
		}
		m.edits = append(m.edits, loop.Edit{Term: store.Run.Term,
			Text: loop.Edited(store.Run.Term, []loop.Edit{{Term: store.Term, Text: name}})})
		for _, n := range w.In(k) {
			if n.At > store.At && n.Term.Reads(p.Text) && n.Run.Frame == store.Run.Frame {
				m.edits = append(m.edits, loop.Edit{Term: n.Term, Text: name})
			}
		}
	}
	if m.edits == nil {
		return nil
	}
	return []mend{m}
}

// checkConjugacy is for a linear solver that keeps its residual and a direction: the first direction after the start is conjugate to it.
func checkConjugacy(w *walk) *flaw {
	if !w.linear || w.Method != nil || len(w.steps) < 2 || w.steps[1] != 1 || w.y(1) == nil {
		return nil
	}
	at := slices.IndexFunc(w.Memory, func(p *loop.Place) bool {
		_, miss := multiple(w.s(1), p.At(1))
		return miss < 1e-6
	})
	cosine := dot(w.s(1), w.y(0)) / math.Sqrt(math.Abs(dot(w.s(1), w.y(1))*dot(w.s(0), w.y(0))))
	if at < 0 || math.Abs(cosine) < 1e-6 || math.Abs(dot(w.g[1], w.s(0))) > 1e-6*math.Abs(dot(w.g[0], w.s(0))) {
		return nil
	}
	f := newFlaw(account.WrongUpdate, 1, "The directions are not conjugate, so each step undoes some of the last.")
	f.Advice, f.suspects = "Build the new direction from the new residual: p ← r + β·p, with β = rᵀr over the last rᵀr.", w.everything()
	f.Evidence["conjugacy"] = cosine
	f.mark(w.Update(w.Memory[at], 0),
		say("the new direction and the old have pᵀAq = %v of their lengths in A's norm, and it should be 0", cosine))
	return f
}

// checkStanding: a loop does not stand still on a slope. One that a constraint or a corner holds does, so it takes an edit to prove it.
func checkStanding(c *Case) *flaw {
	const few = 5 // passes
	last := len(c.Visit.Passes)
	if c.corners != nil || c.Batches != nil || last < 2 || c.Method != nil && c.Method.Constrained || !c.isShort() {
		return nil
	}
	since := last
	for since > 0 && near(c.X(since-1), c.End(), 1e-12) {
		since--
	}
	if last-since < min(few, last) {
		return nil
	}
	f := newFlaw(account.WrongUpdate, since, "The loop stands still, though the ground there is not level.")
	f.Detail = say("From pass %d on the point stays at %v, where the gradient has norm %v.", since, c.End(),
		norm(c.At(c.gradient, c.End())[0]))
	f.Advice = "See that the new point is stored, and that a step which is refused leads to a shorter one."
	f.suspects, f.unproven, f.late = c.everything(), !c.Point[0].Last().Learned || since > 0, true
	f.Marks = []account.Mark{c.Visit.Term.Mark("no pass of this loop moves the point")}[:truth(!f.unproven)]
	return f
}

// isShort reports whether the loop ended where the gradient is still a fair part of what it was.
func (c *Case) isShort() bool { return c.slopeLeft() > fallen }

const fallen = 1e-3

// slopeLeft is the norm of the gradient at the end, over that at the start. It is NaN if that cannot be told.
func (c *Case) slopeLeft() float64 {
	gradient := c.gradient
	if c.f != nil && c.f.Steady && (gradient == nil || !gradient.Steady) && c.corners == nil {
		gradient = c.gradientOf(c.f.Function)
	}
	if gradient == nil || !gradient.Steady {
		return math.NaN()
	}
	if !finite(c.End()) {
		return math.Inf(1)
	}
	slopes := c.At(gradient, c.X(0), c.End())
	if slopes[0] == nil || slopes[1] == nil {
		return math.NaN()
	}
	return norm(slopes[1]) / norm(slopes[0])
}
