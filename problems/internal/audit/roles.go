package audit

import (
	"cmp"
	"slices"

	"optstep/problems/internal/loop"
	"optstep/problems/internal/protocol"
)

// Wish is what the user has said of the loop.
type Wish struct{ Objective, Method string }

// Case is a loop under examination.
type Case struct {
	*loop.Loop
	*Bench
	Roles
	Method *Method // nil if it was not recognised
	// Batches is the loop inside a pass, if that is the one that takes the steps.
	Batches *Case

	home       *loop.Loop // the visit that the shim keeps, which this one may be a rerun of
	edits      []loop.Edit
	wish       Wish
	walked     *walk
	repeatable *bool
	finale     *Case
	mended     mend // with which it was run again
	outer      bool
}

// Roles are what was taken for what.
type Roles struct {
	// f is the script's, and fits is how their gradient stands to its.
	f    *scalar
	fits match
	// theirs is the gradient that the loop computes, in f's units if they agree. It may be nil.
	theirs *Function
	// gradient is the one that the steps are judged by.
	gradient *Function
	// For least squares: the residuals, and the loop's own Jacobian with how that stands to theirs.
	residuals, rows *Function
	rowsFit         match
	// linear says that the loop solves Ax = b, and keeps its residual up by itself.
	linear bool
	// fields are all that may be its gradient, if none is f's.
	fields []*Function
	// matrices has the one that may be its Hessian.
	matrices []*Function
	// corners is set for a simplex, whose best vertex is the point.
	corners *corners
}

// Read finds the roles in a loop, and its method.
func Read(b *Bench, l *loop.Loop, wish Wish) *Case {
	c := &Case{Loop: l, Bench: b, home: l, wish: wish}
	if len(l.Visit.Passes) > 0 && finite(l.X(0)) {
		b.guarded(c.read)
	}
	return c
}

func (c *Case) read() {
	if c.findSimplex() {
		c.Method = c.recognise()
		return
	}
	c.findRoles()
	if inner := c.Inner(); inner != nil && (c.Method == nil || c.Optimizer() != nil) {
		if batches := Read(c.Bench, inner, Wish{Method: c.wish.Method}); batches.Method != nil ||
			batches.theirs != nil && !batches.theirs.Steady {
			c.Batches, batches.outer = batches, true
			c.theirs, c.gradient, c.walked = nil, nil, nil
		}
	}
	if c.Method == nil && c.Batches == nil {
		c.recogniseInDouble()
	}
}

// recogniseInDouble runs a float32 loop again as it stands, in float64, since its short steps are mostly rounding.
// Otherwise any edit at all would seem to have made it a method.
func (c *Case) recogniseInDouble() {
	const double = 1e-12
	if c.Precision() < double || c.gradient == nil || !c.repeats() {
		return
	}
	if again := c.tried(mend{}, walkedPasses, walkedPasses); again != nil {
		c.Method = again.Method
	}
	if c.Method != nil && c.theirs == nil && c.f != nil { // on f's own gradient
		c.fits = match{likeness: exact, scale: 1}
	}
}

// Optimizes reports whether it has an f that it was shown to work on, or is a method.
func (c *Case) Optimizes() bool {
	steps := c.Steps()
	return steps.f != nil && steps.fits.likeness > unlike ||
		steps.Method != nil && (steps.Method.Rate != 1 || !steps.Method.isPlain()) && c.slopeLeft() < 1 ||
		c.Optimizer() != nil || c.f != nil && c.f.called
}

// Steps returns the loop whose passes are the method's steps.
func (c *Case) Steps() *Case {
	if c.Batches != nil {
		return c.Batches.Steps()
	}
	return c
}

// mostFields is how many of the vectors that go into a step are tried as its gradient.
const mostFields = 10

func (c *Case) findRoles() {
	fields, parts := c.feeding(c.N, mostFields, c.Point...), [][]*Function(nil)
	if len(c.Point) > 1 && len(c.Point) <= 2*mostFields {
		for _, p := range c.Point {
			parts = append(parts, c.feeding(p.Size, mostFields, p))
		}
	}
	if own := c.residualOfLinearSolver(); own != nil {
		fields, c.linear = []*Function{own}, true
	}
	scalars := c.scalars(slices.Concat(append(slices.Clone(parts), fields)...))
	if c.findResiduals(); c.residuals != nil {
		scalars = append(scalars, &scalar{Function: sumOfSquares(c.residuals), sums: true})
	}
	tentative := c.matchAny(scalars, fields, parts)
	if c.fits.likeness < penalized && c.Optimizer() == nil {
		tentative = append(c.matchAny(c.uncalled(slices.Concat(append(parts, fields)...), scalars), fields, parts), tentative...)
	}
	if c.fits.likeness >= penalized {
		if c.f.Steady && !c.theirs.Steady && c.fits.likeness == exact { // it is taken at a point ahead, and on no batch
			c.theirs.Steady = true
		}
		c.gradient = c.theirs
		if c.Method = c.recognise(); c.Method == nil && c.fits.likeness == parallel {
			c.judgeBy(c.gradientOf(c.f.Function))
		}
		if c.Method != nil || !c.f.part {
			return
		}
		defer c.preferToStep(c.Roles)
		c.fits, c.theirs, c.gradient, c.walked = match{}, nil, nil, nil // a term of f and its derivative
	}
	c.fields, tentative = fields, slices.DeleteFunc(tentative, func(s *scalar) bool { return s.part })
	c.withoutAgreement(tentative, fields, parts)
}

// preferToStep goes back to a term of f with its derivative, if all that was found in its place is that the steps follow themselves.
func (c *Case) preferToStep(term Roles) {
	if c.theirs != nil && c.theirs.isStep() && c.fits.likeness < exact && c.Method != nil && c.Method.isPlain() {
		c.Roles, c.Method, c.walked = term, nil, nil
	}
}

// judgeBy tries another gradient, and keeps it if the steps are then a method's.
func (c *Case) judgeBy(gradient *Function) bool {
	before := c.gradient
	if c.gradient, c.walked = gradient, nil; gradient != nil {
		c.Method = c.recognise()
	}
	if c.Method == nil {
		c.gradient, c.walked = before, nil
	}
	return c.Method != nil
}

// matchAny finds the scalar whose gradient the loop computes. It returns those that could be f all the same, the likeliest first.
func (c *Case) matchAny(scalars []*scalar, fields []*Function, parts [][]*Function) (tentative []*scalar) {
	merit := map[*scalar]int{}
	for _, s := range scalars {
		if c.wish.Objective != "" && s.name != c.wish.Objective {
			continue
		}
		t := c.truthOf(s.Function)
		if t == nil || t.isLinear() && c.wish.Objective == "" {
			continue
		}
		theirs, m := c.bestMatch(s, t, fields, parts)
		if m.likeness < exact && m.likeness > partly && !s.called && !s.sums { // a part of a formula may be so by chance
			m.likeness = unlike
		}
		merit[s] = 8*truth(m.likeness == partly && (s.called || s.sums || s.node() != nil && s.node().Stored)) +
			4*truth(s.decides) + 2*truth(s.called) + truth(s.sums)
		if c.wish.Objective != "" || !s.feeds && merit[s] > 0 && !c.measuresStep(s, fields, parts) || s.decides ||
			s.node() != nil && s.node().Tracked {
			tentative = append(tentative, s)
		}
		better := c.f == nil || cmp.Or(cmp.Compare(m.likeness, c.fits.likeness), truth(s.Steady)-truth(c.f.Steady),
			truth(c.f.part)-truth(s.part),
			truth(s.decides)-truth(c.f.decides), truth(c.f.feeds)-truth(s.feeds)) > 0
		// With one variable, a derivative has a derivative too.
		if m.likeness >= penalized && better && (c.N > 1 && s.called || !s.feeds || s.decides || c.isDifferenced(theirs)) {
			c.f, c.fits, c.theirs = s, m, theirs.times(1/m.scale)
		}
		if c.fits.likeness == exact && c.f.Steady && (c.f.called || c.f.decides) && c.N > 1 {
			break
		}
	}
	slices.SortStableFunc(tentative, func(a, b *scalar) int { return merit[b] - merit[a] })
	return tentative
}

// measuresStep reports whether a scalar is computed from the gradient or from two points, as a stopping test's is.
func (c *Case) measuresStep(s *scalar, fields []*Function, parts [][]*Function) bool {
	n := s.node()
	if n == nil || s.made != nil {
		return false
	}
	all := slices.Concat(append(slices.Clone(parts), fields)...)
	k := c.passOf(n)
	sources := loop.Upstream([]*loop.Node{n}, n.At-nearby, func(m *loop.Node) bool { return c.isPoint(m, k) || c.isPoint(m, k+1) })
	reads := func(k int) bool {
		return slices.ContainsFunc(sources, func(m *loop.Node) bool { return c.isPoint(m, k) && m.Term.Kind != protocol.Literal })
	}
	return c.Moves(max(0, k)) && reads(k) && reads(k+1) && c.N > 1 || slices.ContainsFunc(sources,
		func(source *loop.Node) bool {
			return slices.ContainsFunc(all, func(g *Function) bool {
				own := g.node()
				return own != nil && g.Steady && !c.isOwnName(own) && own.Origin().Term == source.Origin().Term &&
					(own.Callee != nil || !s.sums || c.N > 1 && source.Size() == c.N && !s.called)
			})
		})
}

// bestMatch returns the vector, whole or joined from one for each place, that is most like a scalar's gradient.
func (c *Case) bestMatch(s *scalar, t *truthAt, fields []*Function, parts [][]*Function) (best *Function, m match) {
	closest := func(t *truthAt, among []*Function) (best *Function, m match) {
		for _, g := range among {
			if g.node() != nil && s.node() != nil && g.node().Origin() == s.node().Origin() {
				continue
			}
			own := t.compare(c.At(g, t.points...), c.toleranceFor(g))
			if best == nil || cmp.Or(cmp.Compare(own.likeness, m.likeness), c.standing(g, own)-c.standing(best, m)) > 0 {
				best, m = g, own
			}
		}
		return best, m
	}
	joined, from := probed(true), 0
	for i, among := range parts {
		part, _ := closest(t.within(from, c.Point[i].Size), among)
		if part == nil {
			return closest(t, fields)
		}
		joined.Probes, joined.Steady = append(joined.Probes, part.Probes...), joined.Steady && part.Steady
		from += c.Point[i].Size
	}
	if parts != nil {
		fields = append(slices.Clone(fields), joined)
	}
	return closest(t, fields)
}

// standing ranks vectors that are equally like the gradient: one that their own function gives, or that has a name, is the one they meant.
func (c *Case) standing(g *Function, m match) int {
	n := g.node()
	if n == nil {
		return 0
	}
	named := slices.ContainsFunc(c.home.Nodes[n.At:min(len(c.home.Nodes), n.At+3)],
		func(next *loop.Node) bool { return next.Stored && next.Equal(n.Value) })
	return 8*truth(g.Steady) + 4*truth(n.Callee != nil) + 2*truth(named) + truth(agree(m.scale, 1, 1e-3))
}

func (c *Case) toleranceFor(g *Function) float64 {
	if c.isDifferenced(g) {
		return differenced
	}
	return written
}

// isDifferenced reports whether a vector comes from subtracting two close values of one of their functions.
func (c *Case) isDifferenced(g *Function) bool {
	n := g.node()
	return n != nil && slices.ContainsFunc(loop.Upstream([]*loop.Node{n}, n.At-10*nearby, nil), func(source *loop.Node) bool {
		sign, left, right := source.Operation()
		return sign == "-" && left.Origin().Term == right.Origin().Term && left.Origin().Term.Kind != protocol.Literal &&
			near(left.Numbers, right.Numbers, 0.1) && left.Origin() != right.Origin()
	})
}
