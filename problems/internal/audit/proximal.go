package audit

import (
	"math"
	"slices"
)

// byLookingAhead: x₊ = P(y − α·∇f(y)), where y = x + β·s₋ and P is nothing, a soft threshold or a projection.
// That is Nesterov's method, the proximal and the projected gradient, and their accelerated forms.
func byLookingAhead(w *walk) *Method {
	const most = 8 // steps
	ahead, kinds, rates := false, map[prox]bool{}, []float64(nil)
	if len(w.steps) < 2 {
		return nil
	}
	for _, k := range w.steps[:min(len(w.steps), most)] {
		bases := w.basesFor(k)
		kind := unexplained
		for i, g := range w.At(w.gradient, bases...) {
			var rate float64
			if kind, rate = w.proxOf(k, bases[i], g); kind != unexplained {
				kinds[kind], rates, ahead = true, append(rates, rate), ahead || i > 0
				break
			}
		}
		if kind == unexplained {
			return nil
		}
	}
	m := &Method{Sign: signOf(rates), Constrained: kinds[threshold] || kinds[projection], family: accelerated}
	if constant(rates, 1e-4) {
		m.Rate = math.Abs(rates[0])
	}
	switch {
	case m.Sign == 0 || !ahead && !m.Constrained || w.N == 1 && m.Rate == 0:
		return nil
	case ahead && m.Constrained:
		m.Name, m.Words = "apg", "the accelerated proximal gradient method"
	case ahead:
		m.Name, m.Words, m.Kin = "nesterov", "Nesterov's method", []string{"apg"}
	case kinds[threshold]:
		m.Name, m.Words, m.family = "prox-gradient", "the proximal gradient method", other
	default:
		m.Name, m.Words, m.Kin, m.family = "projected-gradient", "the projected gradient method", []string{"prox-gradient"}, other
	}
	return m
}

// byTrailingPoint is byLookingAhead for a loop whose point is the one ahead, and that carries the iterate beside it.
func byTrailingPoint(w *walk) *Method {
	for _, p := range w.Memory {
		if p.Size != w.N || !w.gradient.Steady {
			continue
		}
		behind := *w
		behind.x = [][]float64{w.x[0]}
		for k := 1; k < len(w.x); k++ {
			behind.x = append(behind.x, p.At(k))
		}
		behind.steps = slices.DeleteFunc(slices.Clone(w.steps),
			func(k int) bool { return !finite(behind.x[k+1]) || norm(behind.s(k)) == 0 })
		if m := byLookingAhead(&behind); m != nil && m.family == accelerated {
			return m
		}
	}
	return nil
}

// basesFor lists the points that a step may have been taken from: the iterate, and those ahead of it that the pass suggests.
func (w *walk) basesFor(k int) [][]float64 {
	const most = 30
	bases := [][]float64{w.x[k]}
	if k == 0 || !w.remembers() || norm(w.s(k-1)) == 0 {
		return bases
	}
	var betas []float64
	for _, n := range slices.Concat(w.In(k), w.In(k-1)) {
		if len(n.Numbers) != w.N || w.N == 1 {
			continue
		}
		if beta, miss := multiple(minus(n.Numbers, w.x[k]), w.s(k-1)); miss < 1e-6 && beta > -1 && beta < 1 &&
			!slices.Contains(betas, beta) {
			betas = append(betas, beta)
		}
	}
	betas = append(betas, w.scalarsIn(k, k-1)...)
	for _, beta := range betas[:min(len(betas), most)] {
		if beta > 0 || k == 1 { // (k − 2)/(k + 1) begins below 0
			bases = append(bases, along(w.x[k], beta, w.s(k-1)))
		}
	}
	return bases
}

// prox is what was done to a gradient step.
type prox uint8

const (
	unexplained prox = iota
	untouched
	threshold
	projection
)

// proxOf explains the iterate after step k as one from y.
func (w *walk) proxOf(k int, y, g []float64) (prox, float64) {
	next, slack := w.x[k+1], 10*w.tolerance(k)
	if len(g) != w.N || !finite(g) {
		return unexplained, 0
	}
	if rate, miss := multiple(minus(y, next), g); miss < slack && (w.N > 1 || slices.ContainsFunc(w.constantsIn(), func(v float64) bool {
		return agree(math.Abs(rate*w.gradient.Scale), v, 1e-6)
	})) {
		return untouched, rate
	}
	var rates []float64
	for _, n := range w.In(k) {
		if len(n.Numbers) == w.N && w.N > 1 {
			if rate, miss := multiple(minus(y, n.Numbers), g); miss < slack && !slices.Contains(rates, rate) {
				rates = append(rates, rate)
			}
		}
	}
	found := len(rates) // a projection is believed only of a point that the pass had
	for _, v := range w.constantsIn() {
		rates = append(rates, v/w.gradient.Scale)
	}
	for i, rate := range slices.Backward(rates) {
		z := along(y, -rate, g)
		if isThreshold(z, next, slack*norm(w.s(k))) {
			return threshold, rate
		} else if i < found && w.isProjection(z, k) {
			return projection, rate
		}
	}
	return unexplained, 0
}

// isThreshold reports whether x is z with every entry moved towards 0 by one amount and stopped there. An intercept may be spared,
// and an elastic net scales the rest.
func isThreshold(z, x []float64, slack float64) bool {
	var cuts []float64
	largestZero, spared := 0.0, 0
	for i := range z {
		switch cut := math.Abs(z[i]) - math.Abs(x[i]); {
		case x[i] == 0:
			largestZero = max(largestZero, math.Abs(z[i]))
		case x[i]*z[i] < 0:
			return false
		case math.Abs(cut) <= slack/10 && (i == 0 || i == len(z)-1):
			spared++
		default:
			cuts = append(cuts, cut)
		}
	}
	if len(cuts) == 0 {
		return largestZero > 0 && spared < 2 && slices.Min(z) < 0 && slices.Max(z) > 0
	}
	return (len(cuts) > 1 || largestZero > 0) && cuts[0] > 0 && largestZero <= cuts[0]+slack && slices.Max(cuts)-slices.Min(cuts) <= slack
}

// isProjection tests what defines one: no other iterate lies beyond the plane through the new one that faces z.
func (w *walk) isProjection(z []float64, k int) bool {
	next := w.x[k+1]
	outward := minus(z, next)
	return !slices.ContainsFunc(w.x[1:], func(other []float64) bool {
		return dot(outward, minus(other, next)) > 1e-7*norm(outward)*(norm(other)+norm(next))
	})
}

// byCoordinates: a pass moves one variable or place after another, each by its own derivative as the last has left it, or to its minimum.
func byCoordinates(w *walk) *Method {
	const most = 4 // sweeps
	if w.N < 2 || w.N > mostDense || !w.gradient.Steady {
		return nil
	}
	m := &Method{Words: "coordinate descent", Sign: 1, family: other}
	var slopes []float64
	if !slices.ContainsFunc(w.steps, func(k int) bool {
		slopes = append(slopes, -dot(w.s(k), w.g[k]))
		return len(slices.DeleteFunc(w.s(k), func(v float64) bool { return v == 0 })) != 1
	}) && len(w.steps) > 1 && signOf(slopes) != 0 {
		m.Sign = signOf(slopes)
		return m
	}
	sizes := [][]int{slices.Repeat([]int{1}, w.N), nil}
	for _, p := range w.Point {
		sizes[1] = append(sizes[1], p.Size)
	}
	for _, blocks := range sizes {
		var rates, rests []float64
		for _, k := range w.steps[:min(len(w.steps), most)] {
			own, left := w.sweep(k, blocks)
			rates, rests = append(rates, own...), append(rests, left...)
		}
		switch {
		case len(blocks) < 2 || len(rates) < 3:
		case finite(rates) && constant(rates, 1e-3) && rates[0] != 0:
			m.Words, m.Sign = "gradient steps on one variable after another", signOf(rates)
			return m
		case !finite(rates):
		case len(rests) > 0 && slices.Max(rests) < 1e-5*norm(w.g[0]):
			return m
		case w.leavesOnePenalty(rests):
			m.Words, m.Constrained = "coordinate descent with a soft threshold", true
			return m
		}
	}
	return nil
}

// sweep returns, for each variable that step k moved and left away from 0, the multiple of its derivative that it moved by,
// and the size of its derivative afterwards.
func (w *walk) sweep(k int, blocks []int) (rates, rests []float64) {
	points, from := [][]float64{w.x[k]}, 0
	for _, size := range blocks {
		from += size
		points = append(points, slices.Concat(w.x[k+1][:from], w.x[k][from:]))
	}
	gradients, s := w.At(w.gradient, points...), w.s(k)
	from = 0
	for b, size := range blocks {
		for i := from; i < from+size && len(gradients[b]) == w.N && len(gradients[b+1]) == w.N; i++ {
			if math.Abs(s[i]) > 1e-4*norm(s) && w.x[k+1][i] != 0 {
				rates, rests = append(rates, -s[i]/gradients[b][i]), append(rests, math.Abs(gradients[b+1][i]))
			}
		}
		from += size
	}
	return rates, rests
}

// leavesOnePenalty reports whether the derivatives that are left are all 0 or one weight, as in a lasso whose f has no penalty.
func (w *walk) leavesOnePenalty(rests []float64) bool {
	rests = slices.DeleteFunc(slices.Clone(rests), func(v float64) bool { return v < 1e-5*norm(w.g[0]) })
	return len(rests) > 2 && constant(rests, 1e-4)
}
