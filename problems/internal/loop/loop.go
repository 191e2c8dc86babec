package loop

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"optstep/problems/internal/number"
	"optstep/problems/internal/protocol"
	"optstep/problems/internal/trace"
)

// Loop is one visit to a loop, with what was taken for its point.
type Loop struct {
	*Record
	Visit *Visit
	// Point are the places that make up x, and Memory the others that a pass hands to the next.
	Point, Memory []*Place
	N             int
	// Others are the other runs of the same code, as from other starts or with other steps.
	Others []*Loop
}

func (r *Record) newLoop(v *Visit, point, memory []*Place) *Loop {
	l := &Loop{Record: r, Visit: v, Point: point, Memory: memory}
	for _, p := range point {
		l.N += p.Size
	}
	return l
}

// Wish is what the user has said of which loop it is. The zero value leaves all to be found.
type Wish struct {
	Line  int
	Point []string
}

// Loops lists the loops that move a point, each with its other runs. One inside another is a part of that one's pass.
func (r *Record) Loops(wish Wish) (loops []*Loop) {
	loops = r.loopsBy(wish, func(v *Visit) ([]*Place, []*Place) {
		point, memory := r.findPoint(v)
		if wish.Point != nil {
			return named(v, wish.Point, slices.Concat(point, memory))
		}
		return point, memory
	})
	if loops == nil && wish.Point == nil {
		loops = r.loopsBy(wish, func(v *Visit) ([]*Place, []*Place) { return r.guessPoint(v), nil })
	}
	return loops
}

func (r *Record) loopsBy(wish Wish, find func(*Visit) (point, memory []*Place)) (loops []*Loop) {
	var taken []*Visit
	groups := map[string]*Loop{}
	for _, v := range r.Visits {
		if len(v.Carried) == 0 || wish.Line != 0 && v.Term.From.Line != wish.Line || slices.ContainsFunc(taken, v.Within) {
			continue
		}
		point, memory := find(v)
		if point == nil {
			continue
		}
		l := r.newLoop(v, point, memory)
		key := l.signature()
		if first := groups[key]; first != nil {
			first.Others = append(first.Others, l)
		} else {
			groups[key], loops = l, append(loops, l)
		}
		taken = append(taken, v)
	}
	return loops
}

// named takes the places that the user has named for the point.
func named(v *Visit, names []string, carried []*Place) (point, memory []*Place) {
	for _, name := range names {
		found := slices.DeleteFunc(placesOf(v), func(p *Place) bool { return p.Text != name && p.Name() != name || p.At(0) == nil })
		if len(found) == 0 {
			return nil, nil
		}
		point = append(point, withoutCopies(found)...)
	}
	return point, slices.DeleteFunc(carried, func(p *Place) bool {
		return slices.ContainsFunc(point, func(own *Place) bool { return own.Text == p.Text })
	})
}

// signature is the same for runs of the same code on a point of the same size.
func (l *Loop) signature() string {
	var functions []int
	if len(l.Visit.Passes) > 0 {
		first := l.Visit.Passes[0]
		for _, run := range l.Runs[first.FirstRun:first.EndRun] {
			if run.Term.Kind == protocol.Function {
				functions = append(functions, run.Term.ID)
			}
		}
	}
	slices.Sort(functions)
	optimizer := ""
	if step := l.Optimizer(); step != nil {
		optimizer = step.Type
	}
	return fmt.Sprint(l.Visit.Term.ID, l.N, slices.Compact(functions), optimizer)
}

// Optimizer returns PyTorch's, if one took the loop's steps.
func (l *Loop) Optimizer() *Aside {
	for i, step := range l.Steps {
		if step.Run != nil && l.Visit.FirstRun <= step.Run.Index && step.Run.Index < l.Visit.EndRun {
			return &l.Steps[i]
		}
	}
	return nil
}

// Like takes a visit to have the same places as this loop. It returns nil if it lacks one of the point's.
func (l *Loop) Like(r *Record, v *Visit) *Loop {
	all := placesOf(v)
	same := func(places []*Place) (found []*Place) {
		for _, p := range places {
			if i := slices.IndexFunc(all, func(other *Place) bool { return other.Text == p.Text && other.Size == p.Size }); i >= 0 {
				found = append(found, all[i])
			}
		}
		return found
	}
	point := same(l.Point)
	if len(point) != len(l.Point) {
		return nil
	}
	// What is read within an edit is not on the tape, so this loop's memory is taken to be the other's too.
	memory := same(l.Memory)
	found, remembered := r.findPoint(v)
	for _, p := range slices.Concat(found, remembered) {
		if !slices.ContainsFunc(slices.Concat(point, memory), func(own *Place) bool { return own.Text == p.Text }) {
			memory = append(memory, p)
		}
	}
	return r.newLoop(v, point, memory)
}

// With takes other places for the point.
func (l *Loop) With(point []*Place) *Loop {
	other := l.newLoop(l.Visit, point, slices.DeleteFunc(slices.Concat(l.Point, l.Memory),
		func(p *Place) bool { return slices.Contains(point, p) }))
	other.Others = l.Others
	return other
}

// Places lists all that were noted in the loop, whatever their part in it.
func (l *Loop) Places() []*Place { return placesOf(l.Visit) }

// Inner returns the loop inside a pass that itself takes steps, as one over batches does, or nil.
func (l *Loop) Inner() *Loop {
	for _, v := range l.Visits {
		if v.Outer != l.Visit || len(v.Passes) < 2 {
			continue
		}
		point, memory := l.findPoint(v)
		if inner := l.Like(l.Record, v); inner != nil && inner.Moves(0) {
			return inner
		} else if inner = l.newLoop(v, point, memory); point != nil && slices.Equal(inner.X(0), l.X(0)) {
			return inner
		}
	}
	return nil
}

// X returns the point at the start of a pass that was noted, or after the last. It is nil if some of it was not there.
func (l *Loop) X(k int) []float64 {
	x := make([]float64, 0, l.N)
	for _, p := range l.Point {
		x = append(x, p.At(k)...)
	}
	if len(x) != l.N {
		return nil
	}
	return x
}

// End is the point after the last pass.
func (l *Loop) End() []float64 { return l.X(len(l.Visit.Passes)) }

// Moves reports whether a pass changed the point.
func (l *Loop) Moves(k int) bool {
	return k < len(l.Visit.Passes) && slices.ContainsFunc(l.Point, func(p *Place) bool { return p.moves(k) })
}

// In returns the nodes of a pass, which are none if its lines were left out.
func (l *Loop) In(k int) []*Node {
	if k < 0 || k >= len(l.Visit.Passes) {
		return nil
	}
	return l.Nodes[l.Visit.Passes[k].From:l.Visit.Passes[k].To]
}

// Telling returns a pass that shows the loop at its usual work: if there is one, not the first, whose values are often 0.
func (l *Loop) Telling() int {
	for k := 1; k < min(l.Visit.Leading(), sampled); k++ {
		if l.Visit.Passes[k].Lined && l.Moves(k) && slices.ContainsFunc(l.X(k), isTelling) && number.AllFinite(l.X(k+1)) {
			return k
		}
	}
	return 0
}

// Stores returns the nodes that gave a place its new value in a pass, the last first.
func (l *Loop) Stores(p *Place, k int) (stores []*Node) {
	next := p.At(k + 1)
	for _, n := range slices.Backward(l.In(k)) {
		if n.Stored && n.Term.Kind != protocol.Parameter && n.runIn(next) >= 0 && n.runIn(p.At(k)) < 0 {
			stores = append(stores, n)
		}
	}
	return stores
}

// Update returns the node that computed a place's new value in a pass, or nil.
func (l *Loop) Update(p *Place, k int) *Node {
	if k+1 >= len(p.Series) || len(p.At(k)) != len(p.At(k+1)) && len(p.At(k)) != 1 {
		return nil
	}
	fresh := map[float64]bool{}
	for i, u := range p.At(k + 1) {
		fresh[u] = u != p.At(k)[i%len(p.At(k))]
	}
	var found *Node
	for _, n := range l.In(k) {
		matches := len(n.Numbers) > 0 && (n.Equal(orNothing(p.Series[k+1])) || n.isTelling() && fresh[n.Numbers[0]])
		if matches && !n.IsRead() && n.Term.Kind != protocol.Literal && (found == nil || !found.isTelling() && n.Stored && !found.Stored) {
			found = n
		}
	}
	if found != nil {
		return found
	}
	for _, n := range slices.Backward(l.In(k)) {
		if n.Stored && n.Term.Kind != protocol.Parameter && n.Term.Name == p.word(l.InR) {
			return n
		}
	}
	return nil
}

// Feeding lists what the point's new value came from in a pass and in the one before, the nearest first.
func (l *Loop) Feeding(k int, places ...*Place) []*Node {
	if k >= len(l.Visit.Passes) {
		return nil
	}
	var from []*Node
	for _, p := range places {
		if update := l.Update(p, k); update != nil {
			from = append(append(from, update), l.Stores(p, k)...)
		}
	}
	start := l.Visit.Passes[max(0, k-1)].From
	if k == 0 {
		start = max(0, l.Visit.From-10*sampled)
	}
	x := l.X(k)
	return Upstream(from, start, func(n *Node) bool { return n.runIn(x) >= 0 && n.isTelling() })
}

// Names gives each variable the script's own name, with an index as its language counts.
func (l *Loop) Names() (names []string) {
	for _, p := range l.Point {
		name, shape := p.Text, slices.DeleteFunc(slices.Clone(orNothing(p.Series[0]).Shape), func(length int) bool { return length == 1 })
		if !strings.ContainsAny(name, `'"`) {
			name = p.Name()
		}
		for i := range p.Size {
			names = append(names, name+index(i, shape, number.Truth[int](l.InR)))
		}
	}
	return names
}

func index(i int, shape []int, first int) string {
	if len(shape) == 0 {
		return ""
	}
	parts := make([]string, len(shape))
	for axis := len(shape) - 1; axis >= 0; axis-- {
		parts[axis], i = fmt.Sprint(i%shape[axis]+first), i/shape[axis]
	}
	return "[" + strings.Join(parts, ",") + "]"
}

// Variables are the script's own names for the point.
func (l *Loop) Variables() (names []string) {
	for _, p := range l.Point {
		if !slices.Contains(names, p.Name()) {
			names = append(names, p.Name())
		}
	}
	return names
}

// Precision is the relative rounding of the point's numbers.
func (l *Loop) Precision() float64 {
	for _, p := range l.Point {
		if last := p.Last(); last.Form.Numbers == protocol.Floats && last.Bits < 64 {
			return math.Pow(2, -23)
		}
	}
	return math.Pow(2, -52)
}

// Initial returns the statement's target that gave a place the value that the loop began with, or nil.
func (l *Loop) Initial(p *Place) *Node {
	word := p.word(l.InR)
	var found *Node
	for _, n := range slices.Backward(l.Nodes[:l.Visit.From]) {
		if n.Stored && n.Term.Name == word && (n.Run.Frame == l.Visit.Frame || n.Term.Kind == protocol.Attribute) {
			found = n
			break
		}
	}
	for found != nil && found.Term.Kind == protocol.Parameter && len(found.Inputs) == 1 {
		found = found.Inputs[0]
		if found.IsRead() && len(found.Inputs) == 1 {
			found = found.Inputs[0]
		}
	}
	return found
}

// Holds reports whether a term is in the loop's own text.
func (l *Loop) Holds(t *trace.Term) bool { return l.Visit.Term.Holds(t) }
