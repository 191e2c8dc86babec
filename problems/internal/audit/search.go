package audit

import (
	"math"
	"slices"

	"optstep/internal/account"
	"optstep/problems/internal/loop"
	"optstep/problems/internal/protocol"
)

// trial is one comparison of f at a point on a pass's line with a bound.
type trial struct {
	test  *loop.Node
	limit *loop.Node // the side that is not f
	// t is the point as a multiple of the direction, and share the bound as one of the fall that the slope promises there.
	t, f, bound, share float64
}

// search is the trials of one pass, along d from its iterate.
type search struct {
	k         int
	d         []float64
	f, slope  float64
	trials    []trial
	taken     float64 // the multiple of d that the pass moved by, or NaN
	otherTest bool    // it tests the slope too, or a second bound
}

// searchIn reads a pass's line search, or returns nil if it has none that can be read.
func (w *walk) searchIn(k int) *search {
	if k >= len(w.g) || len(w.g[k]) != w.N {
		return nil
	}
	sign := w.sign()
	s := &search{k: k, f: sign * w.Values(w.f.Function, w.x[k])[0], taken: math.NaN()}
	for _, n := range w.In(k) {
		if op, _, _ := n.Operation(); isComparison(op) && !w.endsLoop(n) && len(s.trials) < 60 {
			w.readTrial(s, n, sign)
		}
	}
	if len(s.trials) == 0 {
		return nil
	}
	if next := w.X(k + 1); finite(next) {
		if t, miss := multiple(minus(next, w.x[k]), s.d); miss < 1e-3 {
			s.taken = t
		}
	}
	return s
}

func (w *walk) readTrial(s *search, test *loop.Node, sign float64) {
	x, from := w.x[s.k], w.Visit.Passes[s.k].From
	for i, side := range test.Inputs {
		other := test.Inputs[1-i]
		if !side.IsScalar() || !other.IsScalar() {
			return
		}
		sources := loop.Upstream([]*loop.Node{side}, from, nil)
		for _, point := range sources[:min(len(sources), nearby)] {
			if op, _, _ := point.Operation(); len(point.Numbers) != w.N || op != "+" && op != "-" ||
				!slices.ContainsFunc(point.Inputs, func(n *loop.Node) bool {
					return slices.Equal(n.Numbers, x)
				}) || near(point.Numbers, x, 1e-9) {
				continue
			}
			f := w.Values(w.f.Function, point.Numbers)[0]
			own := trial{test: test, limit: other, f: sign * f}
			switch value, limit := side.Numbers[0], other.Numbers[0]; {
			case agree(math.Abs(value), math.Abs(f), 1e-12):
				own.bound = sign * limit * f / value
			case agree(math.Abs(value), math.Abs(own.f-s.f), 1e-7):
				own.bound = s.f + limit*(own.f-s.f)/value
			default:
				continue
			}
			w.addTrial(s, own, minus(point.Numbers, x), sign)
			return
		}
	}
	s.otherTest = s.otherTest || slices.ContainsFunc(loop.Upstream(test.Inputs, from, nil),
		func(n *loop.Node) bool { return n.Callee != nil })
}

func (w *walk) addTrial(s *search, own trial, move []float64, sign float64) {
	if s.d == nil {
		s.d, s.slope = move, sign*dot(w.g[s.k], move)
	}
	t, miss := multiple(move, s.d)
	if len(s.trials) > 0 && own.test.Term != s.trials[0].test.Term || miss > 1e-3 {
		s.otherTest = true
		return
	}
	own.t, own.share = t, (own.bound-s.f)/(t*s.slope)
	s.trials = append(s.trials, own)
}

// checkSearch holds a line search to Armijo's rule. It passes any constant, a bound from earlier values, a search that
// also tests the slope or that brackets, and one that runs out of tries along a direction that does not go downhill.
func checkSearch(w *walk) *flaw {
	if !w.hasBoth() || w.fits.likeness != exact || !w.f.Steady || w.Method != nil && w.Method.family == guarded {
		return nil
	}
	for k := range min(len(w.x), trialPasses) {
		s := w.searchIn(k)
		if s == nil || norm(w.g[k]) < 1e-4*norm(w.g[0]) {
			continue
		}
		if f := w.breachOf(s); f != nil {
			f.suspects = append(loop.Upstream([]*loop.Node{s.trials[len(s.trials)-1].test}, w.Visit.Passes[k].From, nil), w.everything()...)
			return f
		}
	}
	return nil
}

func (w *walk) breachOf(s *search) *flaw {
	first, last := s.trials[0], s.trials[len(s.trials)-1]
	f := newFlaw(account.WrongLineSearch, s.k, "")
	f.Advice = "Accept a step length t when f(x + t·p) ≤ f(x) + c·t·gᵀp, and otherwise shorten it."
	f.Evidence["trials"], f.Evidence["slope"] = float64(len(s.trials)), s.slope
	taken := slices.IndexFunc(s.trials, func(t trial) bool { return agree(t.t, s.taken, 1e-3) })
	met := slices.IndexFunc(s.trials, func(t trial) bool { return t.f < min(t.bound, s.f)-1e-10*math.Abs(s.f) })
	resolved := math.Abs(first.bound-s.f) > 1e-11*math.Abs(s.f)
	switch {
	case s.taken < 0 && s.slope > 0:
		f.Headline = "The line search tries points on the other side of x from the step that is then taken."
		f.mark(first.test, say("f is tested %v uphill from x, and the step goes downhill", norm(s.d)))
	case s.slope >= 0:
		return nil
	case resolved && len(s.trials) > 2 && first.bound < s.f && last.bound == first.bound && last.t < first.t/2 && !s.otherTest:
		f.Headline = "The bound of the line search does not shrink with the step, so a short trial cannot meet it."
		f.mark(first.limit.Origin(), say("this stays %v while the step shrinks %v-fold; f(x) is %v", first.bound, first.t/last.t, s.f))
		f.mends = w.recomputed(first.limit)
	case resolved && first.share < -1e-9 && w.sharesAlike(s):
		f.Headline = "The bound of the line search lies above f(x), so it accepts steps that raise f."
		f.mark(first.limit, say("this is f(x) + %v, and Armijo's bound is below f(x)", first.bound-s.f))
		f.exact = true
	case resolved && first.share >= 1 && w.sharesAlike(s) && met < 0 && len(s.trials) > trialPasses:
		f.Headline = "The line search asks for a greater fall than the slope promises, so no trial can meet it."
		f.mark(first.limit, say("this asks for %v times that fall", first.share))
	case met >= 0 && !s.otherTest && len(s.trials) > met+1 && (last.f > last.bound || len(s.trials) > met+trialPasses) &&
		last.t < s.trials[met].t:
		f.Headline = "The line search refuses trials that meet its bound, and goes on shortening the step."
		f.mark(first.test, say("f = %v is below the bound %v, yet the search goes on", s.trials[met].f, s.trials[met].bound))
	case taken >= 0 && len(s.trials) == 1 && first.f > max(s.f, first.bound)+1e-9*math.Abs(s.f):
		f.Headline = "The line search accepts a trial that raises f."
		f.mark(first.test, say("f = %v is above the bound %v, and f(x) is %v; the step is taken", first.f, first.bound, s.f))
		f.unproven = s.otherTest || !first.test.Run.Term.Is(protocol.Loop) && first.test.Term.Within(protocol.Loop) == w.Visit.Term
	case len(s.trials) > 3 && met < 0 && last.t > first.t && !s.otherTest:
		f.Headline = "The line search lengthens the step when a trial fails."
		f.mark(first.test, say("after %d trials the step is %v times the first, and f is %v", len(s.trials), last.t/first.t, last.f))
	default:
		return nil
	}
	return f
}

// sharesAlike reports whether the bound is one multiple of the promised fall, in this pass and the next.
// A bound that comes from earlier values of f is not.
func (w *walk) sharesAlike(s *search) bool {
	shares := []float64{s.trials[0].share}
	if len(s.trials) > 1 {
		shares = append(shares, s.trials[1].share)
	} else if next := w.searchIn(s.k + 1); next != nil {
		shares = append(shares, next.trials[0].share)
	}
	return len(shares) > 1 && constant(shares, 1e-2)
}

// recomputed puts the expression of a bound where the test reads its name.
func (w *walk) recomputed(limit *loop.Node) []mend {
	if !limit.IsRead() || limit.Origin().Term.Within(protocol.Function) != limit.Term.Within(protocol.Function) {
		return nil
	}
	return []mend{{edits: []loop.Edit{inText(limit.Term, limit.Origin().Term.Text())}}}
}

// checkAcceptance: a loop that compares f before and after a step does not take one that raises it.
// A search with a memory, or annealing, does so on purpose, so it takes an edit to prove it.
func checkAcceptance(w *walk) *flaw {
	if !w.hasBoth() || !w.f.decides || !w.f.Steady || w.Method == nil || w.Method.family == accelerated {
		return nil
	}
	values := scaled(w.sign(), w.Values(w.f.Function, w.x...))
	for _, k := range w.steps {
		if values[k+1] <= values[k]+1e-8*math.Abs(values[k]) {
			continue
		}
		f := newFlaw(account.WrongLineSearch, k, "The loop tests each step, and yet takes one that raises f.")
		if w.Method.family == guarded {
			f.Check = account.WrongUpdate
		}
		f.Detail = say("Step %d takes f from %v to %v.", k+1, values[k], values[k+1])
		f.Advice, f.suspects, f.unproven = "See which way the test of a step goes.", w.everything(), true
		return f
	}
	return nil
}

// checkRatio: a trust region divides the fall in f by the fall that its model promised.
func checkRatio(w *walk) *flaw {
	if w.Method == nil || w.Method.Settings["radius"] == "" || w.fits.likeness != exact {
		return nil
	}
	values, radius := w.Values(w.f.Function, w.x...), w.radius()
	for _, k := range w.steps[:min(len(w.steps), trialPasses)] {
		s, fall := w.s(k), values[k]-values[k+1]
		promised := -dot(w.g[k], s) - dot(s, times(w.model(k), s))/2
		f := newFlaw(account.WrongUpdate, k, "")
		f.suspects, f.exact = w.everything(), true
		for _, n := range w.In(k) {
			sign, top, bottom := n.Operation()
			if sign != "/" || !top.IsScalar() || !bottom.IsScalar() || !agree(math.Abs(top.Numbers[0]), math.Abs(fall), 1e-7) ||
				math.Abs(fall) < 1e-4 || agree(math.Abs(n.Numbers[0]), math.Abs(fall/promised), 1e-2) {
				continue
			}
			f.Headline, f.Advice = "The ratio that judges a step does not use the fall that the model promised.",
				"Divide by −(gᵀp + ½·pᵀBp)."
			f.mark(n, say("this is %v; f fell by %v and the model promised %v, which makes %v", n.Numbers, fall, promised, fall/promised))
			f.suspects = append(loop.Upstream([]*loop.Node{bottom}, w.Visit.Passes[k].From, nil), f.suspects...)
			return f
		}
		const good, poor = 0.9, 0.05 // past any text's thresholds
		before, after := radius.At(k)[0], radius.At(k + 1)[0]
		if ratio := fall / promised; ratio > good && after < min(before, norm(s))*(1-1e-6) || ratio < poor && after > before {
			f.Headline, f.Advice = "The radius changes the wrong way.", "Shrink it after a poor step, and never after a good one."
			f.mark(w.Update(radius, k), say("f fell by %v of what the model promised, and the radius goes from %v to %v", ratio,
				before, after))
			return f
		}
	}
	return nil
}
