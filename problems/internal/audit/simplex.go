package audit

import (
	"cmp"
	"math"
	"slices"

	"optstep/internal/account"
	"optstep/problems/internal/loop"
)

// corners is how a loop holds a simplex: n + 1 rows in one place, each of which may have f beside its n numbers, or n + 1 places.
type corners struct {
	n, width, skip int
	byColumns      bool
	// f evaluates a vertex. It is bound to a point of n numbers, which the loop's own is not.
	f func(c *Case, points [][]float64) [][]float64
}

// findSimplex looks for a call of their function on n numbers, in a loop that carries n + 1 such points.
func (c *Case) findSimplex() bool {
	carried := slices.Concat(c.Point, c.Memory)
	for _, call := range c.In(c.Telling()) {
		if call.Callee == nil || !call.IsScalar() || len(call.Term.Operands()) == 0 {
			continue
		}
		argument := call.Inputs[slices.IndexFunc(call.Inputs,
			func(n *loop.Node) bool { return n.Size() > 1 || n == call.Inputs[len(call.Inputs)-1] })]
		n := argument.Size()
		places := slices.DeleteFunc(slices.Clone(carried), func(p *loop.Place) bool { return p.Size != n*(n+1) && p.Size != (n+1)*(n+1) })
		if each := slices.DeleteFunc(slices.Clone(carried), func(p *loop.Place) bool { return p.Size != n }); len(places) == 0 &&
			len(each) == n+1 {
			places = each
		} else {
			places = places[:min(1, len(places))]
		}
		if n > 1 && len(places) > 0 && argument.Run == call.Run && c.tryCorners(call, argument, places) {
			return true
		}
	}
	return false
}

func (c *Case) tryCorners(call, argument *loop.Node, places []*loop.Place) bool {
	n, vertex := argument.Size(), *c.Loop
	vertex.N = n
	probe := vertex.Call(call, argument.Term)
	if probe == nil {
		return false
	}
	f := func(c *Case, points [][]float64) [][]float64 {
		other := *c
		other.home = &vertex
		return other.compute(probe, false, points...)
	}
	if !near(f(c, [][]float64{argument.Numbers})[0], call.Numbers, 1e-9) {
		return false
	}
	held := *c
	held.Loop = c.With(places)
	width := held.N / (n + 1)
	for _, layout := range []corners{{n, width, 0, false, f}, {n, width, width - n, false, f}, {n, width, 0, true, f}} {
		if held.corners = &layout; held.evaluatesVertices(call) {
			*c = held
			c.f = &scalar{Function: derived(probed(true, probe), f), name: cmp.Or(call.Callee.Title(), call.Term.Word()), called: true}
			c.fits = match{likeness: exact, scale: 1}
			return true
		}
	}
	return false
}

// evaluatesVertices reports whether the points that the layout reads are ones that their function was called on.
func (c *Case) evaluatesVertices(call *loop.Node) bool {
	k := c.Telling()
	called := c.Nodes[max(0, c.Visit.From-nearby):c.Visit.Passes[min(k+1, len(c.Visit.Passes)-1)].To]
	return c.X(k) != nil && !slices.ContainsFunc(c.vertices(k), func(vertex []float64) bool {
		return !slices.ContainsFunc(called, func(n *loop.Node) bool { return call.Callee.Holds(n.Term) && slices.Equal(n.Numbers, vertex) })
	})
}

func (c *Case) vertices(k int) [][]float64 { return c.corners.rows(c.X(k)) }

func (layout *corners) rows(numbers []float64) (points [][]float64) {
	if numbers != nil && layout.byColumns {
		numbers = transposed(numbers, layout.n+1)
	}
	for row := range slices.Chunk(numbers, layout.width) {
		points = append(points, row[layout.skip:][:layout.n])
	}
	return points
}

// sorted returns a pass's vertices with their values, the best first.
func (c *Case) sorted(k int) (points [][]float64, values []float64) {
	unsorted := c.vertices(k)
	own := c.Values(c.f.Function, unsorted...)
	order := make([]int, len(own))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(own[i], own[j]) })
	for _, i := range order {
		points, values = append(points, unsorted[i]), append(values, own[i])
	}
	return points, values
}

func has(points [][]float64, x []float64) bool {
	return slices.ContainsFunc(points, func(other []float64) bool { return slices.Equal(x, other) })
}

// without returns the points that are not among the others.
func without(points, others [][]float64) [][]float64 {
	return slices.DeleteFunc(slices.Clone(points), func(x []float64) bool { return has(others, x) })
}

// simplexBreach says how a pass departs from Nelder and Mead's rules, or is "". Any coefficients are allowed, and
// either rule for expanding.
func (c *Case) simplexBreach(k int) string {
	const slack, collapsed = 1e-6, 1e-6
	old, values := c.sorted(k)
	n := c.corners.n
	size := norm(minus(old[n], old[0]))
	fresh, gone := without(c.vertices(k+1), old), without(old, c.vertices(k+1))
	centre := make([]float64, n)
	for _, x := range old[:n] {
		centre = along(centre, 1/float64(n), x)
	}
	switch {
	case !finite(values) || size < collapsed*(1+norm(old[0])) || values[n] == values[n-1]:
		return ""
	case len(fresh) == 0 && len(gone) == 0:
		if k+2 < len(c.Visit.Passes) && !c.Moves(k+1) {
			return say("the simplex stays as it is from here on, though it is %v wide and its worst vertex has f = %v", size, values[n])
		}
		return ""
	case len(fresh) == 0:
		return "a vertex is replaced by a copy of another"
	case len(fresh) != 1:
		if has(gone, old[0]) || slices.ContainsFunc(fresh, func(x []float64) bool {
			return !slices.ContainsFunc(old[1:], func(from []float64) bool {
				share, miss := multiple(minus(x, old[0]), minus(from, old[0]))
				return miss < slack && share > 0 && share < 1
			})
		}) {
			return "several vertices change, but they do not shrink towards the best one"
		}
		if passed := c.bestContraction(k, centre, old[n]); passed < values[n-1] {
			return say("it shrinks, though it had contracted to f = %v, which is better than the second worst vertex", passed)
		}
		return ""
	case !has(gone, old[n]):
		return "a vertex is replaced that is not the worst one"
	}
	reach, miss := multiple(minus(fresh[0], centre), minus(centre, old[n]))
	trials := c.Values(c.f.Function, fresh[0], along(centre, 1, minus(centre, old[n])))
	switch {
	case miss > slack || reach <= -1:
		return "the new vertex is not on the line from the worst through the centre of the others"
	case trials[0] > values[n]:
		return say("the new vertex has f = %v, which is worse than the %v that it replaces", trials[0], values[n])
	case reach > 1+slack && trials[0] > values[0] && trials[1] < values[0]:
		return say("the expanded point has f = %v, and is taken though the reflected one has %v", trials[0], trials[1])
	case reach < 1-slack && trials[1] < values[n-1] && trials[1] < trials[0]:
		return say("it contracts, though the reflected point, with f = %v, is better than the second worst vertex", trials[1])
	}
	return ""
}

// bestContraction returns the lowest f that a pass computed between the worst vertex and the centre, or +Inf.
func (c *Case) bestContraction(k int, centre, worst []float64) float64 {
	const slack = 1e-6
	best := math.Inf(1)
	for _, call := range c.In(k) {
		if call.Callee == nil || !call.IsScalar() || cmp.Or(call.Callee.Title(), call.Term.Word()) != c.f.name {
			continue
		}
		at := slices.IndexFunc(call.Inputs, func(n *loop.Node) bool { return len(n.Numbers) == c.corners.n })
		if at < 0 {
			continue
		}
		x := call.Inputs[at].Numbers
		if share, miss := multiple(minus(x, centre), minus(worst, centre)); miss < slack && share > 0 && share < 1-slack &&
			!slices.ContainsFunc(c.vertices(k+1), func(kept []float64) bool { return near(kept, x, slack) }) {
			best = min(best, call.Numbers[0])
		}
	}
	return best
}

// simplexPasses is how many are checked. A rule that is seldom needed may be wrong for long before that shows.
const simplexPasses = 200

func (c *Case) firstBreach() (int, string) {
	for k := range min(c.Visit.Leading()-1, simplexPasses) {
		if c.X(k) == nil || c.X(k+1) == nil {
			break
		}
		if words := c.simplexBreach(k); words != "" {
			return k, words
		}
	}
	return -1, ""
}

// onlyShrinks reports whether no pass replaces just one vertex. That breaks no rule, but any wrong trial point would do it.
func (c *Case) onlyShrinks() bool {
	for k := range min(c.Visit.Leading(), simplexPasses) {
		if len(without(c.vertices(k+1), c.vertices(k))) == 1 {
			return false
		}
	}
	return true
}

func (c *Case) bySimplex() *Method {
	if k, _ := c.firstBreach(); k >= 0 || !c.Moves(0) && !c.Moves(1) || c.onlyShrinks() {
		return nil
	}
	return &Method{Name: "nelder-mead", Words: "Nelder–Mead", Sign: 1, family: other}
}

// checkSimplex holds a loop to the rules only if its first move was one of them, since other searches keep n + 1 points too.
func checkSimplex(c *Case) *flaw {
	if c.corners == nil {
		return nil
	}
	k, words := c.firstBreach()
	if k < 0 {
		return nil
	}
	f := newFlaw(account.WrongUpdate, k, "The simplex does not move by Nelder and Mead's rules.")
	f.Detail = "A pass must replace the worst vertex by a better point on the line through the centre of the others, or else shrink."
	f.Advice = "Go through the cases in order: reflect, expand, contract, and shrink if the contraction fails."
	f.suspects, f.unproven = c.In(k), k == 0
	at := c.Update(c.Point[0], k)
	for _, n := range c.In(k) {
		if sign, _, _ := n.Operation(); isComparison(sign) && n.Run.Frame == c.Visit.Frame && len(c.Stores(c.Point[0], k)) == 0 &&
			!c.endsLoop(n) {
			at = n
		}
	}
	f.mark(at, words)
	// A test that is turned round comes first: a spoiled trial point may get round it too, and mend nothing.
	tests := *f
	tests.suspects = slices.DeleteFunc(slices.Clone(c.In(k)), func(n *loop.Node) bool {
		sign, _, _ := n.Operation()
		return !isComparison(sign)
	})
	f.mends = c.tokenEdits(&tests)
	return f
}
