package audit

import (
	"math"
	"slices"

	"optstep/problems/internal/loop"
)

// walk is a loop's first iterates with their gradients, which is what a method is recognised by.
type walk struct {
	*Case
	x, g [][]float64
	// steps lists the passes that moved the point by enough for their rounding not to matter.
	steps    []int
	hessians map[int][]float64
}

// The passes that are looked at, and those that an edit is first tried on.
const walkedPasses, trialPasses = 25, 8

// Fewer are looked at where a gradient takes an evaluation for each variable, or has very many.
const fewPasses, affordable, manyVariables = 4, 100, 1000

func (c *Case) walk() *walk {
	if c.walked != nil {
		return c.walked
	}
	w := &walk{Case: c, hessians: map[int][]float64{}}
	c.walked = w
	count := c.Visit.Leading()
	if count < len(c.Visit.Passes) || count < c.Visit.Count {
		count--
	}
	if c.gradient != nil && c.gradient.differenced || c.N > manyVariables {
		count = min(count, max(fewPasses, affordable/c.N))
	}
	for k := 0; k <= min(count, walkedPasses) && finite(c.X(k)); k++ {
		w.x = append(w.x, c.X(k))
	}
	if c.gradient != nil && c.gradient.Steady {
		w.g = c.At(c.gradient, w.x...)
	} else if c.gradient != nil {
		w.g = c.recorded(c.gradient, len(w.x))
	}
	const coarse, vanished = 1e-3, 1e-6
	for k := 0; k+1 < len(w.x) && k < len(w.g) && finite(w.g[k]) && len(w.g[k]) == c.N; k++ {
		if norm(w.g[k]) > vanished*norm(w.g[0]) && norm(w.s(k)) > 0 && w.tolerance(k) < coarse {
			w.steps = append(w.steps, k)
		}
	}
	return w
}

// recorded returns what a function's terms gave in each pass, for one that cannot be computed again.
func (c *Case) recorded(f *Function, count int) (series [][]float64) {
	for k := 0; k < count && f.made == nil; k++ {
		var whole []float64
		for _, p := range f.Probes {
			if n := c.lastOf(p.Node, k); n != nil {
				whole = append(whole, n.Numbers...)
			}
		}
		series = append(series, scaled(f.Scale, whole))
	}
	return series
}

// lastOf returns the last node in a pass of the term that gave another, or nil.
func (c *Case) lastOf(like *loop.Node, k int) *loop.Node {
	for _, n := range slices.Backward(c.In(k)) {
		if like != nil && n.Term == like.Term && len(n.Numbers) == len(like.Numbers) {
			return n
		}
	}
	return nil
}

func (w *walk) s(k int) []float64 { return minus(w.x[k+1], w.x[k]) }

// y is the change in the gradient over a step, or nil.
func (w *walk) y(k int) []float64 {
	if k < 0 || k+1 >= len(w.g) || len(w.g[k]) != w.N || len(w.g[k+1]) != w.N {
		return nil
	}
	return minus(w.g[k+1], w.g[k])
}

// tolerance is the share of a step that a relation may miss: by rounding in x, and in a gradient that comes from differences.
func (w *walk) tolerance(k int) float64 {
	const least = 2e-6
	share := least + 10*w.Precision()*norm(w.x[k])/norm(w.s(k))
	if w.gradient != w.theirs {
		share += 1e-4 + 1e-9*norm(w.g[0])/norm(w.g[k])
	}
	return share
}

// hessian is the Jacobian of the gradient at an iterate, or nil.
func (w *walk) hessian(k int) []float64 {
	if _, known := w.hessians[k]; !known && w.gradient.Steady && (w.gradient == w.theirs || w.N <= mostDense/8) {
		w.hessians[k] = w.jacobian(w.gradient, w.x[k])
	}
	return w.hessians[k]
}

// rates returns the multiple of a direction that each step is, or nil if one is none. A nil direction is passed over.
func (w *walk) rates(slack float64, direction func(k int) []float64) (rates []float64) {
	for _, k := range w.steps {
		d := direction(k)
		if d == nil {
			return nil
		}
		rate, miss := multiple(w.s(k), d)
		if miss > slack+w.tolerance(k) {
			return nil
		}
		rates = append(rates, rate)
	}
	return rates
}

// signOf is 1 or −1 if all the values have that sign, and else 0.
func signOf(values []float64) float64 {
	switch {
	case len(values) == 0:
	case slices.Min(values) > 0:
		return 1
	case slices.Max(values) < 0:
		return -1
	}
	return 0
}

// scalarsIn lists the different numbers between 0 and 1 that a pass has.
func (w *walk) scalarsIn(passes ...int) (values []float64) {
	for _, k := range passes {
		for _, n := range slices.Concat(w.In(k), w.home.In(k)) { // what is within an edit is not noted
			if !n.IsScalar() {
				continue
			}
			if v := math.Abs(n.Numbers[0]); v > 0 && v < 1 && !slices.Contains(values, v) {
				values = append(values, v)
			}
		}
	}
	return values
}

// constantsIn lists those that are the same in two passes.
func (w *walk) constantsIn() []float64 {
	const most = 12
	later := w.scalarsIn(min(1, len(w.x)-2))
	found := slices.DeleteFunc(w.scalarsIn(0), func(v float64) bool { return !slices.Contains(later, v) })
	return found[:min(len(found), most)]
}

// remembers reports whether the loop carries something as large as one of the point's places besides it.
func (c *Case) remembers() bool {
	return slices.ContainsFunc(c.Memory, func(m *loop.Place) bool {
		return slices.ContainsFunc(c.Point, func(p *loop.Place) bool { return m.Size >= p.Size })
	})
}

// isExact reports whether each step ends where the gradient is at right angles to it.
func (w *walk) isExact() bool {
	return !slices.ContainsFunc(w.steps, func(k int) bool {
		return w.y(k) == nil || math.Abs(dot(w.g[k+1], w.s(k))) > 10*w.tolerance(k)*math.Abs(dot(w.g[k], w.s(k)))
	})
}
