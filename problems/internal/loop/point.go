package loop

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"optstep/problems/internal/number"
	"optstep/problems/internal/protocol"
	"optstep/problems/internal/trace"
)

// candidate is a place that may be the point, with what one pass did to it.
type candidate struct {
	*Place
	pass int
	// made is where the pass first had the new value of one of its elements, and added
	// are the nodes that were added to the old value on the way there.
	made  *Node
	added []*Node
	feeds bool // its new value depends on the earlier ones, other than by having something added
}

// findPoint sorts what a loop carries into its point and the rest. The point is nil for a loop that only counts or sums.
//
// A point accumulates: a step is added to it, and that step depends on where it was. A matrix that is learned, a sum
// of squares and a gradient that is kept up do too, and are told apart by their values.
func (r *Record) findPoint(v *Visit) (point, memory []*Place) {
	var live []*Place
	for _, p := range placesOf(v) {
		switch {
		case isTarget(p, v), p.Last().Learned && len(p.At(0)) != p.Size:
		case p.Last().Learned:
			point = append(point, p)
		case p.everMoves() && !p.counts() && r.isLive(p, v):
			live = append(live, p)
		}
	}
	live = withoutCopies(slices.DeleteFunc(slices.Clone(live), func(p *Place) bool { return slices.ContainsFunc(live, p.isHistoryOf) }))
	if point == nil {
		point = r.choose(v, live)
	}
	return point, slices.DeleteFunc(live, func(p *Place) bool { return slices.Contains(point, p) })
}

func isTarget(p *Place, v *Visit) bool {
	target := v.Term.Part(protocol.Target)
	return target != nil && slices.ContainsFunc(slices.Collect(target.All()), func(t *trace.Term) bool { return t.Binds(p.Name()) })
}

// isHistoryOf reports whether all that a pass changes in it is to write down the next value of one of its rows.
func (p *Place) isHistoryOf(row *Place) bool {
	if row.Name() != p.Text || row.Size >= p.Size {
		return false
	}
	const enough = 2 // passes that change it
	for k, changes := 0, 0; k < min(sampled, len(p.Series)-2) && changes < enough; k++ {
		if p.moves(k) {
			changes++
		}
		for i, now := range p.At(k + 1) {
			if i < len(p.At(k)) && now != p.At(k)[i] && now == now && !slices.Contains(row.At(k+1), now) {
				return false
			}
		}
	}
	return true
}

// withoutCopies drops a place that is the same as another, or a part of it, as a list's last item is.
func withoutCopies(places []*Place) (kept []*Place) {
	slices.SortStableFunc(places, func(a, b *Place) int {
		return cmp.Or(b.Size-a.Size, strings.Count(a.Text, "[")-strings.Count(b.Text, "["))
	})
	for _, p := range places {
		if !slices.ContainsFunc(kept, func(other *Place) bool { return p.follows(other, 0) }) {
			kept = append(kept, p)
		}
	}
	return kept
}

// follows reports whether it has the other's numbers, or some of them, so many passes later.
func (p *Place) follows(other *Place, lag int) bool {
	last := min(len(p.Series)-1, sampled)
	for k := 1; k < max(last, 2); k++ {
		if p.Series[k] == nil || p.Series[k].runIn(other.At(k-lag)) < 0 && !p.Series[k].Equal(orNothing(other.Series[k-lag])) {
			return false
		}
	}
	return true
}

// trails reports whether it only ever holds what another has held, as the last point or the best so far does.
func (p *Place) trails(others []*Place) bool {
	return slices.ContainsFunc(others, func(other *Place) bool {
		if other == p || other.Size != p.Size {
			return false
		}
		held := map[uint64]bool{}
		for k := range min(len(p.Series), sampled) {
			if k > 1 && p.moves(k-1) && !held[p.Series[k].key] {
				return false
			}
			held[orNothing(other.Series[k]).key] = true
		}
		return len(p.Series) > 2 && (p.moves(1) || p.moves(2))
	})
}

func (r *Record) choose(v *Visit, live []*Place) []*Place {
	var all []*candidate
	for _, p := range live {
		if c := r.follow(v, p); c != nil && !p.trails(live) && len(p.At(0)) == p.Size {
			all = append(all, c)
		}
	}
	if solution := r.solutionOfResidual(v, all); solution != nil {
		return []*Place{solution}
	}
	all = slices.DeleteFunc(slices.Clone(all), func(c *candidate) bool { return !c.feeds || c.isMatrixFor(all) || c.shrinksEvenly() })
	accumulating := slices.DeleteFunc(slices.Clone(all), func(c *candidate) bool {
		return c.added == nil || r.sumsSquares(v, c) || r.isRecomputed(v, c)
	})
	escaping := slices.DeleteFunc(slices.Clone(all), func(c *candidate) bool { return !r.escapes(v, c.Place) })
	escaping = largerThanScalars(escaping)
	used := slices.ContainsFunc(accumulating, func(c *candidate) bool { return r.escapes(v, c.Place) })
	switch {
	case len(accumulating) > 0 && (used || len(escaping) == 0 || escaping[0].Size == 1):
		all = accumulating
	case len(escaping) > 0:
		all = escaping
	default:
		all = largerThanScalars(all)
	}
	slices.SortStableFunc(all, func(a, b *candidate) int { return a.order() - b.order() })
	var point []*Place
	for _, c := range all {
		twin := slices.IndexFunc(point, c.isTwinOf)
		if twin < 0 {
			point = append(point, c.Place)
		} else if r.escapes(v, c.Place) {
			point[twin] = c.Place
		}
	}
	return point
}

// isTwinOf reports whether two vectors start as one and end close together, as the two sequences of an accelerated method do.
func (p *Place) isTwinOf(other *Place) bool {
	const near = 0.2 // of the way that they came
	end := p.Last().Numbers
	return p.Size > 1 && p.Series[0].Equal(other.Series[0]) && len(end) == p.Size && len(other.Last().Numbers) == p.Size &&
		len(p.Last().Shape) == len(other.Last().Shape) &&
		floats.Distance(end, other.Last().Numbers, 2) < near*floats.Distance(end, p.At(0), 2)
}

func (c *candidate) order() int {
	if c.made == nil {
		return math.MaxInt32
	}
	return c.made.Term.ID
}

func largerThanScalars(all []*candidate) []*candidate {
	if larger := slices.DeleteFunc(slices.Clone(all), func(c *candidate) bool { return c.Size == 1 }); len(larger) > 0 {
		return larger
	}
	return all
}

// telling picks a pass that moves the place and an element that it moves, if it can with values that nothing else will have.
func telling(v *Visit, p *Place) (pass, element int) {
	pass = -1
	for k := range min(len(v.Passes), sampled) {
		if !v.Passes[k].Lined || !p.moves(k) {
			continue
		}
		before, after := p.At(k), p.At(k+1)
		for i := range before {
			if before[i] == after[i] || before[i] != before[i] {
				continue
			}
			if k > 0 && isTelling(before[i]) && isTelling(after[i]) && number.Finite(after[i]) {
				return k, i
			}
			if pass < 0 || pass == 0 && k > 0 && number.Finite(after[i]) {
				pass, element = k, i
			}
		}
	}
	return pass, element
}

// clipping names the functions that hand an element on, or a bound in its stead.
var clipping = []string{"abs", "fabs", "absolute", "maximum", "minimum", "clip", "max", "min", "pmax", "pmin", "where", "ifelse"}

// follow traces one element of a place through a pass.
func (r *Record) follow(v *Visit, p *Place) *candidate {
	k, i := telling(v, p)
	if k < 0 {
		return nil
	}
	c, pass := &candidate{Place: p, pass: k}, v.Passes[k]
	goal := math.Abs(p.At(k + 1)[i])
	reached := map[float64][]*Node{math.Abs(p.At(k)[i]): nil} // with what has been added so far
	var partial *Node
	for _, n := range r.Nodes[pass.From:pass.To] {
		sign, left, right := n.Operation()
		if sign == "+" || sign == "-" {
			moved := extend(reached, n, left, right)
			moved = sign == "+" && extend(reached, n, right, left) || moved
			if moved && partial == nil && (n.Stored || n.Term.Outer.Is(protocol.Assign)) {
				partial = n
			}
		} else if n.Term.Is(protocol.Invoke, clipping...) {
			for _, input := range n.Inputs {
				extend(reached, n, input, nil)
			}
		}
		if !n.IsRead() && c.made == nil && slices.ContainsFunc(n.Numbers, func(u float64) bool { return math.Abs(u) == goal }) {
			c.made = n
		}
	}
	if c.added = reached[goal]; c.added == nil && pass.Cut && partial != nil {
		c.made, c.added = partial, partial.Inputs[1:]
	}
	c.feeds = pass.Cut && (c.made == nil || c.Size > 1 && c.added != nil) || r.feeds(v, c)
	return c
}

// extend notes what became of the operand's elements that have been reached, and reports whether there were any.
func extend(reached map[float64][]*Node, result, operand, added *Node) (some bool) {
	if len(operand.Numbers) != len(result.Numbers) {
		return false
	}
	for i, u := range operand.Numbers {
		before, found := reached[math.Abs(u)]
		if _, known := reached[math.Abs(result.Numbers[i])]; !found || known {
			continue
		}
		if some = true; added != nil {
			before = append(slices.Clip(before), added)
		}
		reached[math.Abs(result.Numbers[i])] = before
	}
	return some
}

// feeds reports whether what makes a place's new value comes from its earlier ones.
func (r *Record) feeds(v *Visit, c *candidate) bool {
	from := c.added
	if from == nil && c.made != nil {
		from = c.made.Sources()
	}
	held, word := map[float64]bool{}, c.word(r.InR)
	for k := max(0, c.pass-1); k <= c.pass; k++ {
		for _, u := range c.At(k) {
			held[u] = true
		}
	}
	start := v.Passes[max(0, c.pass-1)].From
	return slices.ContainsFunc(Upstream(from, start, nil), func(n *Node) bool {
		byName := n.IsRead() && n.Named().Name == word && n.At >= start
		// A step length may be one of an array's elements by chance.
		element := len(n.Numbers) > 1 || c.Size == 1 || n.Term.Kind == protocol.Index || c.Last().Type == "list" || c.Last().Type == "tuple"
		part := element && n.isTelling() && !slices.ContainsFunc(n.Numbers, func(u float64) bool { return !held[u] })
		return byName || part || c.Series[c.pass].isTelling() && n.Size() <= c.Size*sampled && c.Series[c.pass].runIn(n.Numbers) >= 0
	})
}

// isMatrixFor reports whether it is a symmetric matrix with a row for each number of some of the others.
func (c *candidate) isMatrixFor(all []*candidate) bool {
	n, first := int(math.Sqrt(float64(c.Size))), c.Series[0]
	scalars := 0
	for _, other := range all {
		scalars += number.Truth[int](other.Size == 1)
	}
	fits := scalars >= n || slices.ContainsFunc(all, func(other *candidate) bool { return other.Size == n })
	if n < 2 || !first.IsSquare(n) || !fits {
		return false
	}
	for i := range n {
		for j := range i + 1 {
			a, b := first.Numbers[i*n+j], first.Numbers[j*n+i]
			if math.Abs(a-b) > 1e-6*math.Abs(a) || i == j && a == 0 {
				return false
			}
		}
	}
	return floats.Min(first.Numbers) != floats.Max(first.Numbers)
}

// shrinksEvenly reports whether it is only ever multiplied by constants, as a step length is.
func (c *candidate) shrinksEvenly() bool {
	if c.Size != 1 || c.added != nil || c.made == nil {
		return false
	}
	sign, _, _ := c.made.Operation()
	return sign == "*" || sign == "/" || c.made.Term.Is(protocol.Invoke, "min", "max")
}

// sumsSquares reports whether what is added to it is the square of something else.
func (r *Record) sumsSquares(v *Visit, c *candidate) bool {
	square := c.added[0]
	if len(c.added) > 1 || len(square.Numbers) == 0 || floats.Min(square.Numbers) < 0 {
		return false
	}
	return slices.ContainsFunc(Upstream(c.added, v.Passes[c.pass].From, nil), func(n *Node) bool {
		return len(n.Numbers) == len(square.Numbers) && n.isTelling() && isSquareOf(square.Numbers, n.Numbers)
	})
}

func isSquareOf(squares, roots []float64) bool {
	for i, root := range roots {
		if math.Abs(root*root-squares[i]) > 1e-6*squares[i] {
			return false
		}
	}
	return true
}

// isRecomputed reports whether one of their functions had given its new value before the pass added up to it, as in g = g + y.
func (r *Record) isRecomputed(v *Visit, c *candidate) bool {
	old, next := c.Series[c.pass], c.At(c.pass+1)
	return slices.ContainsFunc(Upstream(c.added, v.Passes[c.pass].From, nil), func(n *Node) bool {
		return len(n.Numbers) == len(next) && !n.Equal(old) && floats.Distance(n.Numbers, next, 2) <= 1e-9*floats.Norm(next, 2) &&
			floats.Distance(old.Numbers, next, 2) > 1e-6*floats.Norm(next, 2)
	})
}

// escapes reports whether its last value is used after the loop, or is kept in an object.
func (r *Record) escapes(v *Visit, p *Place) bool {
	const soon = 500 // nodes
	last := p.Last()
	if p.word(r.InR) != p.Text {
		return true
	}
	after := r.Nodes[v.To:min(len(r.Nodes), v.To+soon)]
	if n := len(v.Passes); n > 0 && v.Exit == protocol.Broke { // it may have been returned from inside
		ending := v.Passes[n-1]
		for _, n := range r.Nodes[ending.From:ending.To] {
			if n.Run.Term.Is(protocol.Return) && n.Run.Frame == v.Frame {
				after = append(slices.Clip(after), n)
			}
		}
	}
	return slices.ContainsFunc(after, func(n *Node) bool { return n.Equal(last) && (n.IsRead() || r.InR) })
}

// solutionOfResidual finds the x of a linear solver that keeps its residual up by itself. Nothing then depends on x,
// but a pass moves both by the same multiple: of a direction, and of the matrix times that direction.
func (r *Record) solutionOfResidual(v *Visit, all []*candidate) *Place {
	for _, x := range all {
		for _, residual := range all {
			if x.feeds || !residual.feeds || len(x.added) != 1 || len(residual.added) != 1 || x.Size != residual.Size || x.Size < 2 {
				continue
			}
			from := v.Passes[x.pass].From
			nearby := func(n *Node) bool {
				return n.IsScalar() || n.Term.Kind != protocol.Operator && n.Maker == nil && !n.Stored
			}
			theirs := Upstream(residual.added, v.Passes[residual.pass].From, nearby)
			if slices.ContainsFunc(Upstream(x.added, from, nearby), func(alpha *Node) bool {
				return alpha.IsScalar() && alpha.Origin().At >= from && alpha.Origin().Term.Kind != protocol.Literal && alpha.isTelling() &&
					slices.ContainsFunc(theirs, func(n *Node) bool { return n.Equal(alpha.Value) })
			}) {
				return x.Place
			}
		}
	}
	return nil
}

// guessPoint is for a loop that moved nothing, as when its first pass raised an error. It takes what the text adds a step to.
func (r *Record) guessPoint(v *Visit) (point []*Place) {
	added, assigned := map[string]bool{}, map[string]bool{}
	for t := range v.Term.All() {
		if t.Is(protocol.Operator, "+", "-") && len(t.Parts) == 2 && !t.Parts[1].Is(protocol.Literal) {
			added[t.Parts[0].Text()] = true
		} else if t.Is(protocol.Update, "+", "-") && !t.Parts[len(t.Parts)-1].Is(protocol.Literal) {
			added[t.Part(protocol.Target).Text()] = true
		}
		if t.Stored {
			assigned[t.Text()] = true
		}
	}
	evaluated := func(p *Place) bool {
		return slices.ContainsFunc(r.Nodes[max(0, v.From-sampled):v.To], func(n *Node) bool {
			return n.Term.Kind == protocol.Parameter && n.runIn(p.At(0)) >= 0
		})
	}
	for _, p := range placesOf(v) {
		if added[p.Text] && assigned[p.Text] && p.At(0) != nil && evaluated(p) && !p.everMoves() {
			point = append(point, p)
		}
	}
	return slices.DeleteFunc(slices.Clone(point), func(p *Place) bool {
		return slices.ContainsFunc(point, func(other *Place) bool { return other.Size > 1 && p.Size == other.Size*other.Size })
	})
}
