package formula

import (
	"math"

	"optstep/problems/internal/number"
)

// Bandwidth returns how far apart in x two variables can be that meet in one nonlinear
// operation. The Hessian has no entry further from its diagonal, at any point.
func (f *Function) Bandwidth() int {
	w := bandWalk{pass: pass{x: make([]float64, f.size)}, reaches: map[*tape][]reach{}}
	w.walk(f.root)
	return w.width
}

// reach is the first and last place in x on which a value depends smoothly.
type reach struct{ first, last int }

var nowhere = reach{math.MaxInt32, math.MinInt32}

func (r reach) join(other reach) reach {
	return reach{min(r.first, other.first), max(r.last, other.last)}
}

// bandWalk evaluates a formula, for its indexes and ranges, and follows each value's reach.
type bandWalk struct {
	pass
	reaches map[*tape][]reach // laid out as the tape's values are
	width   int
}

// couple notes that any variable of a may have a second derivative with any of b.
func (w *bandWalk) couple(a, b reach) {
	if a != nowhere && b != nowhere {
		w.width = max(w.width, a.last-b.first, b.last-a.first)
	}
}

// walk goes through one block, and returns the reaches of its nodes.
func (w *bandWalk) walk(t *tape) []reach {
	if w.reaches[t] == nil {
		w.reaches[t] = make([]reach, len(t.value))
	}
	reaches := w.reaches[t]
	for i := range t.nodes {
		n := &t.nodes[i]
		if n.op == opSum || n.op == opProduct {
			for t.lane = range t.lanes {
				t.value[t.at(i)], reaches[t.at(i)] = w.loop(t, n)
			}
			continue
		}
		t.evaluate(&w.pass, i)
		for lane := range t.lanes {
			reaches[i*t.width+lane] = w.reachOf(t, n, lane, reaches)
		}
	}
	return reaches
}

func (w *bandWalk) loop(t *tape, n *node) (total float64, all reach) {
	total, all = number.Truth[float64](n.op == opProduct), nowhere
	t.blocks(n, func(body *tape, _ int) bool {
		for _, term := range w.walk(body)[body.out*body.width:][:body.lanes] {
			all = all.join(term)
		}
		total = n.fold(total, row(body, body.value, body.out))
		return true
	})
	if n.op == opProduct {
		w.couple(all, all)
	}
	return total, all
}

func (w *bandWalk) reachOf(t *tape, n *node, lane int, reaches []reach) reach {
	switch {
	case !n.active:
		return nowhere
	case n.op == opVariable:
		return reach{n.first, n.first}
	case n.op == opImport:
		return w.reaches[n.tape][n.tape.at(n.a)]
	case n.op == opSlice || n.op == opElement:
		if j := t.variableAt(n, lane); j != none {
			return reach{j, j}
		}
		return nowhere
	}
	a, b := reaches[n.a*t.width+lane], reaches[n.second()*t.width+lane]
	switch {
	case n.op == opIf && !t.nodes[n.c].varies: // the same branch is taken at every point
		if picked := t.picked(n, lane); picked != none {
			return reaches[picked*t.width+lane]
		}
	case n.op == opIf || n.fn == add || n.fn == subtract || n.fn == negate:
	case n.fn == multiply:
		w.couple(a, b)
	case n.fn == divide:
		w.couple(a.join(b), b)
	default:
		w.couple(a.join(b), a.join(b))
	}
	return a.join(b)
}
