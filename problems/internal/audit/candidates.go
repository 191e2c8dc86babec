package audit

import (
	"cmp"
	"slices"
	"strings"

	"optstep/problems/internal/loop"
	"optstep/problems/internal/protocol"
	"optstep/problems/internal/trace"
)

// take returns the function behind a node, if computing it again gives what the loop had.
// k is the pass whose point it was computed from.
func (c *Case) take(n *loop.Node, k int) *Function {
	const rounding = 1e4 // times the precision, since sums may be made in another order, or in float64
	x := c.X(k)
	from := c.Visit.To
	if n.At < c.Visit.To {
		from = 0
		if pass := c.passOf(n); pass > 0 {
			from = c.Visit.Passes[pass-1].From
		}
	}
	p := c.Probe(n, x, c.X(k+1), from)
	if p == nil {
		return nil
	}
	start := c.X(min(1, max(0, k-c.passOf(n))))
	values := c.compute(p, false, x, start, c.trialPoints()[1])
	if near(values[2], values[0], 0) || values[0] == nil {
		return nil
	}
	if near(values[0], n.Numbers, rounding*c.Precision()) {
		return probed(true, p)
	}
	if slices.ContainsFunc(c.In(0), func(first *loop.Node) bool {
		return first.Term == n.Term && near(values[1], first.Numbers, rounding*c.Precision())
	}) {
		return probed(false, p)
	}
	return nil
}

// passOf returns the pass that a node is in: −1 before the loop, and their count after it.
func (c *Case) passOf(n *loop.Node) int {
	if n.At >= c.Visit.To {
		return len(c.Visit.Passes)
	}
	at, _ := slices.BinarySearchFunc(c.Visit.Passes, n.At+1, func(p *loop.Pass, at int) int { return cmp.Compare(p.From, at) })
	return at - 1
}

// alike groups nodes by their values, in the order in which each first comes.
func alike(nodes []*loop.Node) (groups [][]*loop.Node) {
	places := map[uint64]int{}
	for _, n := range nodes {
		at, known := places[n.Key()]
		if !known {
			at, groups = len(groups), append(groups, nil)
		}
		places[n.Key()], groups[at] = at, append(groups[at], n)
	}
	return groups
}

// takeAny tries the nodes that have one value: those in the loop's own frame first, and a call before what stores it.
func (c *Case) takeAny(group []*loop.Node, anchors ...int) *Function {
	const mostTried = 4
	group = slices.DeleteFunc(slices.Clone(group), func(n *loop.Node) bool { return n.Term.Kind == protocol.Parameter })
	rank := func(n *loop.Node) int {
		return 4*truth(n.Run.Frame != c.Visit.Frame) + 2*truth(n.IsRead()) + truth(n.Callee == nil)
	}
	slices.SortStableFunc(group, func(a, b *loop.Node) int { return cmp.Or(rank(a)-rank(b), a.At-b.At) })
	var unsteady *Function
	for _, n := range group[:min(len(group), mostTried)] {
		for _, k := range anchors {
			if f := c.take(n, k); f != nil && f.Steady {
				return f
			} else if unsteady == nil {
				unsteady = f
			}
		}
	}
	return unsteady
}

// withCopies adds to nodes the others in the same passes that have their values, which a walk back by makers passes over.
func (c *Case) withCopies(nodes []*loop.Node, k int) []*loop.Node {
	origins := map[*loop.Node]bool{}
	for _, n := range nodes {
		origins[n.Origin()] = true
	}
	before := c.In(k - 1)
	if k == 0 {
		before = c.Nodes[max(0, c.Visit.From-nearby):c.Visit.Passes[0].From]
	}
	listed := map[*loop.Node]bool{}
	for _, n := range nodes {
		listed[n] = true
	}
	nodes = slices.Clone(nodes)
	for _, n := range slices.Concat(c.In(k), before) {
		if origins[n.Origin()] && !listed[n] {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

// often is how many runs of a term in one pass show it to be a part of a sum or of a search.
const often = 12

// nearby is how many nodes before or after a loop are looked at.
const nearby = 600

// feeding lists the functions of the point, of one size, that go into the step of some places. The nearest to the step comes first.
func (c *Case) feeding(size int, most int, places ...*loop.Place) (functions []*Function) {
	k := c.Telling()
	nodes := c.behindStep(places...)
	runs := map[*trace.Term]int{}
	for _, n := range c.In(k) {
		runs[n.Term]++
	}
	nodes = slices.DeleteFunc(nodes, func(n *loop.Node) bool {
		return runs[n.Term] > often || n.Stored && n.Term.Role == protocol.Receiver && c.isOwnName(n) || len(n.Numbers) != size ||
			n.Form.Numbers == protocol.Booleans || n.Term.Kind == protocol.Literal ||
			c.isPoint(n, k) || c.isPoint(n, k+1)
	})
	groups := alike(c.withCopies(nodes[:min(len(nodes), 10*most)], k))
	for _, group := range groups[:min(len(groups), 2*most)] {
		if f := c.takeAny(group, k); f != nil && len(functions) < most {
			functions = append(functions, f)
		}
	}
	return functions
}

// behindStep lists what went into the step of some places, the nearest first. If no step was taken, that is all of the pass.
func (c *Case) behindStep(places ...*loop.Place) []*loop.Node {
	k := c.Telling()
	if nodes := c.Feeding(k, places...); len(nodes) > 0 && c.Moves(k) {
		return nodes
	}
	nodes := slices.Clone(c.In(k))
	slices.Reverse(nodes)
	return nodes
}

func (c *Case) isOwnName(n *loop.Node) bool {
	return slices.ContainsFunc(c.Point, func(p *loop.Place) bool { return p.Text == n.Term.Text() })
}

// isPoint reports whether a node has the value of the point in a pass, or of one of its places.
func (c *Case) isPoint(n *loop.Node, k int) bool {
	return n.Numbers != nil && (len(n.Numbers) == c.N && slices.Equal(n.Numbers, c.X(k)) ||
		slices.ContainsFunc(c.Point, func(p *loop.Place) bool { return slices.Equal(n.Numbers, p.At(k)) }))
}

// scalar is a number that the script computes from the point, and may be its f.
type scalar struct {
	*Function
	name string
	// called: one of their functions gives it. feeds: the step is computed from it. decides: a test compares it.
	called, feeds, decides, sums bool
	// part says that it is added to something else that depends on the point, as a term of f is.
	part bool
}

// scalars lists them, from a pass and from the lines around the loop. The likeliest come first.
func (c *Case) scalars(gradients []*Function) (found []*scalar) {
	const most, few = 40, 2 // in all; of the values that one term gave
	k, last := c.Telling(), len(c.Visit.Passes)
	feeding := map[*loop.Node]bool{}
	for _, n := range c.Feeding(k, c.Point...) {
		feeding[n.Origin()] = true
	}
	stretches := []struct {
		nodes   []*loop.Node
		anchors []int
	}{
		{c.In(k), []int{k, k + 1}}, {c.In(0), []int{0, 1}},
		{c.after(), []int{last}}, {c.Nodes[max(0, c.Visit.From-nearby):c.Visit.From], []int{0}},
	}
	tried, attempts := map[*trace.Term]bool{}, map[*trace.Term]int{}
	for _, stretch := range stretches {
		for _, group := range c.ranked(stretch.nodes, tried) {
			if len(tried) > 4*most || len(found) >= most {
				break
			}
			if !slices.ContainsFunc(group, func(n *loop.Node) bool {
				return attempts[n.Term] < few &&
					n.Run.Frame == group[len(group)-1].Run.Frame
			}) {
				continue
			}
			for _, n := range group {
				attempts[n.Term]++
				tried[n.Term] = true
			}
			if f := c.takeAny(group, stretch.anchors...); f != nil && !c.isEntry(f, gradients) {
				found = append(found, c.describe(f, group, feeding))
			}
		}
	}
	return found
}

// isEntry reports whether a scalar is one of the numbers of a vector that goes into the step.
func (c *Case) isEntry(f *Function, vectors []*Function) bool {
	return c.N > 1 && slices.ContainsFunc(vectors, func(g *Function) bool {
		return g.node() != nil && slices.Contains(g.node().Numbers, f.node().Numbers[0])
	})
}

// after lists the nodes that follow the loop closely, and those further on that a statement at the top level gave as a whole.
func (c *Case) after() []*loop.Node {
	const far = 50 * nearby
	rest := c.Nodes[c.Visit.To:min(len(c.Nodes), c.Visit.To+far)]
	nodes := slices.Clone(rest[:min(len(rest), nearby)])
	for _, n := range rest[len(nodes):] {
		if n.Run.Caller == nil && n.Term.Within(protocol.Loop) == nil && len(nodes) < 2*nearby {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

// ranked groups the scalars in a stretch that are worth a try: not those of one row among many.
func (c *Case) ranked(nodes []*loop.Node, tried map[*trace.Term]bool) [][]*loop.Node {
	runs := map[*trace.Term]int{}
	for _, n := range nodes {
		runs[n.Term]++
	}
	kept := slices.DeleteFunc(slices.Clone(nodes), func(n *loop.Node) bool {
		isMany := runs[n.Term] > often && !n.Tracked // an optimizer may call its closure any number of times
		return !n.IsScalar() || n.Form.Numbers != protocol.Floats && !n.Term.Source.InR && n.Callee == nil ||
			n.Term.Kind == protocol.Literal ||
			(isMany || c.isOfRow(n)) && !c.passesPoint(n) || !finite(n.Numbers) || isInArray(n.Origin().Term)
	})
	used := map[*loop.Node]bool{} // by arithmetic, so that it is not a result
	for _, n := range nodes {
		if sign, _, _ := n.Operation(); sign != "" && !isComparison(sign) {
			for _, input := range n.Inputs {
				used[input.Origin()] = true
			}
		}
	}
	groups := slices.DeleteFunc(alike(kept), func(group []*loop.Node) bool {
		return !slices.ContainsFunc(group, func(n *loop.Node) bool { return !tried[n.Term] && !n.IsRead() }) &&
			!slices.ContainsFunc(group, func(n *loop.Node) bool { return !tried[n.Term] && n.Origin().At >= nodes[0].At })
	})
	ranks := map[*loop.Node]int{}
	for _, group := range groups {
		called := slices.ContainsFunc(group, func(n *loop.Node) bool { return n.Callee != nil })
		stored := slices.ContainsFunc(group, func(n *loop.Node) bool { return n.Stored && n.Run.Frame == c.Visit.Frame })
		own := slices.ContainsFunc(group, func(n *loop.Node) bool { return n.Run.Frame == c.Visit.Frame })
		ranks[group[0]] = 2*truth(!called) + 2*truth(used[group[0].Origin()]) + truth(!stored) + truth(!own)
	}
	slices.SortStableFunc(groups, func(a, b []*loop.Node) int { return ranks[a[0]] - ranks[b[0]] })
	return groups
}

// isInArray reports whether a term is part of an item of a vector that is written out, as one of several residuals is.
func isInArray(t *trace.Term) bool {
	list := t.Within(protocol.List)
	return list != nil && len(list.Parts) > 1 &&
		(list.Source.InR && list.Name == "c" && list.Outer.Is(protocol.Function) || list.Outer.Is(protocol.List) ||
			list.Outer.Is(protocol.Invoke, "array", "matrix", "Matrix", "tensor"))
}

// isOfRow reports whether a node is computed in a loop with a count that lies within this one's pass, or within a function.
func (c *Case) isOfRow(n *loop.Node) bool {
	around := n.Term.Within(protocol.Loop)
	return around != nil && n.Callee == nil && around.Part(protocol.Over) != nil && !around.Holds(c.Visit.Term) &&
		around.Within(protocol.Function) == n.Term.Within(protocol.Function)
}

// passesPoint reports whether a node is a call of theirs whose one array is as large as the point.
func (c *Case) passesPoint(n *loop.Node) bool {
	return n.Callee != nil && c.N > 1 && len(n.Term.Operands()) == 1 && n.Inputs[0].Size() == c.N
}

func isComparison(sign string) bool { return slices.Contains([]string{"<", "<=", ">", ">="}, sign) }

func (c *Case) describe(f *Function, group []*loop.Node, feeding map[*loop.Node]bool) *scalar {
	n := f.node()
	s := &scalar{Function: f, name: n.Term.Brief(), feeds: feeding[n.Origin()]}
	for _, same := range slices.Backward(group) {
		if same.Stored && same.Term.Kind != protocol.Parameter && !s.called {
			s.name = same.Term.Brief()
		}
		if same.Callee != nil {
			s.name, s.called = cmp.Or(same.Callee.Title(), same.Term.Word()), true
		}
	}
	if callee := returning(n.Origin()); callee != nil && !s.called {
		s.name, s.called = cmp.Or(callee.Title(), s.name), true
	}
	s.sums = slices.ContainsFunc(loop.Upstream([]*loop.Node{n}, n.At-nearby, nil), func(source *loop.Node) bool {
		return source.Size() > c.N || source.Term.Is(protocol.Invoke, "sum") || source.Tracked
	})
	s.decides, s.part = c.decidesBy(s), !s.called && c.isTerm(n)
	return s
}

// isTerm reports whether a number, or a multiple of it, is added to another in its own statement.
func (c *Case) isTerm(n *loop.Node) bool {
	for t := n.Origin().Term; t.Outer.Is(protocol.Operator); t = t.Outer {
		if t.Outer.Is(protocol.Operator, "+", "-") && len(t.Outer.Parts) == 2 {
			return true
		}
	}
	return false
}

// returning gives the function whose result a node is, or nil.
func returning(n *loop.Node) *trace.Term {
	function, statement := n.Term.Within(protocol.Function), n.Term.Statement()
	if function == nil {
		return nil
	}
	body := function.With(protocol.Body)
	if n.Term.Outer.Is(protocol.Return) || n.Term.Outer.Is(protocol.List) && n.Term.Outer.Outer == statement &&
		statement.Is(protocol.Return) || n.Term == body[len(body)-1] {
		return function
	}
	return nil
}

// decidesBy reports whether the loop compares the function's values at two points, as a search or a test of a step does.
func (c *Case) decidesBy(s *scalar) bool {
	maker := s.node().Origin().Term
	for _, n := range c.In(c.Telling()) {
		if sign, _, _ := n.Operation(); !isComparison(sign) {
			continue
		}
		var values []float64
		for _, source := range loop.Upstream(n.Inputs, c.Visit.From, func(m *loop.Node) bool { return !m.IsScalar() || m.Term == maker }) {
			if source.Term == maker && source.IsScalar() && !slices.Contains(values, source.Numbers[0]) {
				values = append(values, source.Numbers[0])
			}
		}
		if len(values) > 1 && !c.endsLoop(n) {
			return true
		}
	}
	return false
}

// endsLoop reports whether a comparison is in the loop's own test, or in one that leaves the loop.
func (c *Case) endsLoop(n *loop.Node) bool {
	statement := n.Run.Term
	if statement == c.Visit.Term {
		return true
	}
	inOwnBody := statement.Within(protocol.Loop) == c.Visit.Term || statement.Outer == c.Visit.Term
	return inOwnBody && statement.Kind == protocol.If && statement.Find(func(t *trace.Term) bool {
		return t.Kind == protocol.Return || t.Kind == protocol.Leave && strings.HasPrefix(t.Text(), "break")
	}) != nil
}

// uncalled lists their functions that give a number for the point, though the loop does not call them so.
// Each is tried with the arguments of the gradient's own call, with the point alone, and with the names of its own parameters.
func (c *Case) uncalled(gradients []*Function, known []*scalar) (found []*scalar) {
	const mostFunctions = 20
	functions := c.plainFunctions()
	for _, function := range functions[:min(len(functions), mostFunctions)] {
		if slices.ContainsFunc(known, func(s *scalar) bool { return s.name == function.Title() && s.Steady == c.isSteady(gradients) }) {
			continue
		}
		for _, f := range c.waysToCall(function, gradients) {
			if values := c.Values(f, c.trialPoints()...); finite(values) && !constant(values, 0) {
				found = append(found, &scalar{Function: f, name: function.Title(), called: true})
				break
			}
		}
	}
	return found
}

func (c *Case) isSteady(gradients []*Function) bool {
	return len(gradients) == 0 || slices.ContainsFunc(gradients, func(g *Function) bool { return g.Steady })
}

// plainFunctions lists those at the top level that only compute: they neither hold the loop, nor draw, nor wait for a test.
func (c *Case) plainFunctions() (functions []*trace.Term) {
	for _, source := range c.Sources {
		for _, t := range source.Terms {
			if t.Kind != protocol.Function || t.Title() == "" || t.Within(protocol.Function) != nil || t.Holds(c.Visit.Term) {
				continue
			}
			if t.Find(func(part *trace.Term) bool {
				drawn := part.Is(protocol.Invoke, "print", "plot", "figure", "subplots", "show", "open", "input", "cat", "contour")
				return drawn || part.Kind == protocol.Loop && part.Part(protocol.Test) != nil
			}) == nil {
				functions = append(functions, t)
			}
		}
	}
	return functions
}

func (c *Case) waysToCall(function *trace.Term, gradients []*Function) (ways []*Function) {
	var formals, own []string
	for _, part := range function.Parts {
		if part.Kind == protocol.Parameter {
			formals = append(formals, part.Name)
		}
	}
	call := func(arguments []string) string { return function.Title() + "(" + strings.Join(arguments, ", ") + ")" }
	for _, g := range gradients {
		if n := g.node(); n != nil && n.Callee != nil && n.Callee != function && len(n.Term.Operands()) == len(formals) {
			var arguments []string
			for _, operand := range n.Term.Operands() {
				arguments = append(arguments, operand.Text())
			}
			ways = append(ways, probed(g.Steady, g.Probes[0].Calling(call(arguments))))
		}
	}
	for _, p := range c.Point {
		own = append(own, p.Text)
	}
	lists := [][]string{own, formals}
	if len(own) == 1 && len(formals) == c.N && c.N > 1 && !c.InR {
		lists[0] = []string{"*" + own[0]}
	} else if len(own) != len(formals) {
		lists = lists[1:]
	}
	for _, arguments := range lists {
		if p := c.Expression(call(arguments)); p != nil {
			ways = append(ways, probed(true, p))
		}
	}
	return ways
}
