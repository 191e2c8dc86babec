package formula

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"optstep/problems/internal/number"
)

// pass is what one evaluation works on.
type pass struct {
	x        []float64
	gradient []float64 // where derivatives are added
	fuse     bool      // differentiate weighted sums on the way forward
	// For a careful pass: the direction, and where H·direction is added. Both may be nil.
	direction, product []float64
	// watch is shown each node after it is evaluated, and inspect each lane
	// whose derivative counts.
	watch   func(t *tape, i int)
	inspect func(t *tape, i, lane int, p partials)
}

func fill(lanes []float64, v float64) {
	for i := range lanes[:min(len(lanes), 16)] {
		lanes[i] = v
	}
	for done := 16; done < len(lanes); done *= 2 {
		copy(lanes[done:], lanes[:done])
	}
}

// forward evaluates one block.
func (t *tape) forward(p *pass) {
	for i := range t.nodes {
		t.evaluate(p, i)
		if p.watch != nil {
			p.watch(t, i)
		}
	}
}

func (t *tape) evaluate(p *pass, i int) {
	n := &t.nodes[i]
	out := row(t, t.value, i)
	switch n.op {
	case opVariable:
		out[0] = p.x[n.first]
	case opCounter:
		for lane := range out {
			out[lane] = float64(t.start + lane)
		}
	case opImport:
		fill(out, n.tape.value[n.tape.at(n.a)])
	case opSlice, opElement:
		t.gather(p.x, n, out)
	case opCall:
		if a, b := row(t, t.value, n.a), row(t, t.value, n.second()); n.fn == multiply && t.uniform(n.a) {
			floats.ScaleTo(out, a[0], b)
		} else {
			apply(n.fn, out, a, b)
		}
	case opIf:
		t.pick(n, t.value, out)
	case opSum, opProduct:
		for t.lane = range out {
			out[t.lane] = t.accumulate(p, n)
		}
	}
}

// second returns the operand b, or a again for a function of one number.
func (n *node) second() int {
	if n.b == none {
		return n.a
	}
	return n.b
}

// picked returns the branch that an if takes at a lane, or none if its test is NaN.
func (t *tape) picked(n *node, lane int) int {
	switch condition := t.value[n.c*t.width+lane]; {
	case condition == 0:
		return n.b
	case math.IsNaN(condition):
		return none
	}
	return n.a
}

// pick fills out from the branches that an if takes, in a buffer.
func (t *tape) pick(n *node, buffer, out []float64) {
	for lane := range out {
		if picked := t.picked(n, lane); picked != none {
			out[lane] = buffer[picked*t.width+lane]
		} else {
			out[lane] = math.NaN()
		}
	}
}

func (t *tape) gather(x []float64, n *node, out []float64) {
	elements := n.array.data
	if elements == nil {
		elements = x[n.array.first:]
	}
	if from, ok := t.inRange(n); ok {
		copy(out, elements[from:])
		return
	}
	for lane := range out {
		if i := t.index(n, lane); i != none {
			out[lane] = elements[i]
		} else {
			out[lane] = math.NaN()
		}
	}
}

func apply(fn *function, out, a, b []float64) {
	a, b = a[:len(out)], b[:len(out)]
	switch fn {
	case add:
		floats.AddTo(out, a, b)
	case subtract:
		floats.SubTo(out, a, b)
	case multiply:
		multiplyTo(out, a, b)
	case divide:
		floats.DivTo(out, a, b)
	case square:
		multiplyTo(out, a, a)
	case negate:
		floats.ScaleTo(out, -1, a)
	case exp:
		for i := range out {
			out[i] = math.Exp(a[i])
		}
	default:
		for i := range out {
			out[i] = fn.value(a[i], b[i])
		}
	}
}

func multiplyTo(out, a, b []float64) {
	i := 0
	for ; i+8 <= len(out); i += 8 {
		o, a, b := (*[8]float64)(out[i:]), (*[8]float64)(a[i:]), (*[8]float64)(b[i:])
		o[0], o[1], o[2], o[3] = a[0]*b[0], a[1]*b[1], a[2]*b[2], a[3]*b[3]
		o[4], o[5], o[6], o[7] = a[4]*b[4], a[5]*b[5], a[6]*b[6], a[7]*b[7]
	}
	for ; i < len(out); i++ {
		out[i] = a[i] * b[i]
	}
}

// accumulate evaluates a sum or a product for the current lane.
func (t *tape) accumulate(p *pass, loop *node) float64 {
	total := number.Truth[float64](loop.op == opProduct)
	t.blocks(loop, func(body *tape, _ int) bool {
		body.forward(p)
		total = loop.fold(total, row(body, body.value, body.out))
		if p.fuse && loop.weight != 0 {
			body.seed(loop.weight)
			body.reverse(p)
		}
		return true
	})
	return total
}

// fold takes a block of terms into the total. Summing by blocks also keeps the
// rounding error of a long sum small.
func (n *node) fold(total float64, terms []float64) float64 {
	if n.op == opProduct {
		for _, term := range terms {
			total *= term
		}
		return total
	}
	return total + sum(terms)
}

func sum(terms []float64) float64 {
	var a, b, c, d float64 // four chains, which the processor runs side by side
	for ; len(terms) >= 4; terms = terms[4:] {
		a, b, c, d = a+terms[0], b+terms[1], c+terms[2], d+terms[3]
	}
	for _, term := range terms {
		a += term
	}
	return (a + b) + (c + d)
}
