package formula

import (
	"optstep/problems/internal/number"
)

// A careful pass goes lane by lane. It carries tangents, for Hessian-vector
// products, and it knows which zeros are structural: a branch that is not
// taken, or a term such as t/τ in a row with t = 0. Those add nothing to a
// derivative even when the factor beside them is infinite.

type careful struct {
	tangent, adjointTangent []float64
	moves                   []bool // the value depends on x here
	live                    []bool // the result depends on the value here
}

// scale returns tangent·slope, where a zero tangent wins over an infinite slope.
func scale(tangent, slope float64) float64 {
	if tangent == 0 {
		return 0
	}
	return tangent * slope
}

func (t *tape) needCareful() {
	if t.careful == nil {
		size := len(t.value)
		t.careful = &careful{make([]float64, size), make([]float64, size), make([]bool, size), make([]bool, size)}
	}
}

func (t *tape) carefulForward(p *pass) {
	t.needCareful()
	for i := range t.nodes {
		n := &t.nodes[i]
		if n.active && (n.op == opSum || n.op == opProduct) {
			for t.lane = range t.lanes {
				t.carefulAccumulate(p, n, t.at(i))
			}
			continue
		}
		if t.evaluate(p, i); !n.active {
			continue
		}
		for lane := range t.lanes {
			at := i*t.width + lane
			t.tangent[at], t.moves[at] = t.tangentAt(p, n, lane, t.value[at])
		}
	}
}

func (t *tape) carefulAccumulate(p *pass, loop *node, at int) {
	total, running, moves := number.Truth[float64](loop.op == opProduct), dual{value: 1}, false
	t.blocks(loop, func(body *tape, _ int) bool {
		body.carefulForward(p)
		terms, tangents := row(body, body.value, body.out), row(body, body.tangent, body.out)
		total = loop.fold(total, terms)
		for lane, term := range terms {
			moves = moves || body.moves[body.out*body.width+lane]
			if loop.op == opProduct {
				running = running.times(dual{term, tangents[lane]})
			} else {
				running.tangent += tangents[lane]
			}
		}
		return true
	})
	t.value[at], t.tangent[at], t.moves[at] = total, running.tangent, moves
}

// variableAt returns the place in x that a leaf reads at a lane, or none.
func (t *tape) variableAt(n *node, lane int) int {
	if n.op == opVariable {
		return n.first
	}
	if i := t.index(n, lane); i != none {
		return n.array.first + i
	}
	return none
}

func (t *tape) tangentAt(p *pass, n *node, lane int, v float64) (tangent float64, moves bool) {
	switch n.op {
	case opImport:
		at := n.tape.at(n.a)
		return n.tape.tangent[at], n.tape.moves[at]
	case opIf:
		if picked := t.picked(n, lane); picked != none {
			return t.tangent[picked*t.width+lane], t.moves[picked*t.width+lane]
		}
		return 0, false
	case opCall:
		a, b := n.a*t.width+lane, n.second()*t.width+lane
		useA, useB := t.operandsThatCount(n, a, b, v)
		if p.direction == nil || t.tangent[a] == 0 && t.tangent[b] == 0 {
			return 0, useA || useB
		}
		slope := n.fn.slopes(t.value[a], t.value[b], v)
		if useA {
			tangent = scale(t.tangent[a], slope.a)
		}
		if useB {
			tangent += scale(t.tangent[b], slope.b)
		}
		return tangent, useA || useB
	}
	if i := t.variableAt(n, lane); i != none && p.direction != nil {
		tangent = p.direction[i]
	}
	return tangent, true
}

// operandsThatCount says through which operands, at places a and b, a call's value v depends on x.
func (t *tape) operandsThatCount(n *node, a, b int, v float64) (useA, useB bool) {
	useA, useB = t.moves[a], n.b != none && t.moves[b]
	switch n.fn {
	case minimum, maximum:
		return useA && v == t.value[a], useB && v != t.value[a]
	case multiply, divide, raise, raiseTo:
		if !useA && t.value[a] == 0 || !useB && t.value[b] == 0 && n.fn != divide {
			return false, false
		}
	}
	return useA, useB
}

func (t *tape) clearCareful() {
	t.clearRows(t.adjoint)
	t.clearRows(t.adjointTangent)
	for i := range t.nodes {
		clear(row(t, t.live, i))
	}
}

// receive adds an adjoint and its tangent at a place in the buffers.
func (t *tape) receive(at int, w dual) {
	t.adjoint[at] += w.value
	t.adjointTangent[at] += w.tangent
	t.live[at] = true
}

func (t *tape) carefulReverse(p *pass) {
	for i := t.out; i >= 0; i-- {
		n := &t.nodes[i]
		for lane := 0; n.active && lane < t.lanes; lane++ {
			if at := i*t.width + lane; t.live[at] && t.moves[at] {
				t.passBack(p, i, lane, dual{t.adjoint[at], t.adjointTangent[at]})
			}
		}
	}
}

func (t *tape) passBack(p *pass, i, lane int, w dual) {
	switch n := &t.nodes[i]; n.op {
	case opImport:
		n.tape.receive(n.tape.at(n.a), w)
	case opIf:
		t.receive(t.picked(n, lane)*t.width+lane, w)
	case opCall:
		a, b, v := n.a*t.width+lane, n.second()*t.width+lane, t.value[i*t.width+lane]
		useA, useB := t.operandsThatCount(n, a, b, v)
		slope := n.fn.slopes(t.value[a], t.value[b], v)
		if !useA {
			slope.a, slope.aa, slope.ab = 0, 0, 0
		}
		if !useB {
			slope.b, slope.bb, slope.ab = 0, 0, 0
		}
		if p.inspect != nil {
			p.inspect(t, i, lane, slope)
		}
		ta, tb := t.tangent[a], t.tangent[b]
		if useA {
			t.receive(a, w.times(dual{slope.a, scale(ta, slope.aa) + scale(tb, slope.ab)}))
		}
		if useB {
			t.receive(b, w.times(dual{slope.b, scale(ta, slope.ab) + scale(tb, slope.bb)}))
		}
	case opSum, opProduct:
		t.lane = lane
		t.carefulReverseLoop(p, n, w)
	default:
		if j := t.variableAt(n, lane); j != none {
			if p.gradient[j] += w.value; p.product != nil {
				p.product[j] += w.tangent
			}
		}
	}
}

func (t *tape) carefulReverseLoop(p *pass, loop *node, w dual) {
	var others []dual
	if loop.op == opProduct {
		others = t.cofactors(loop, func(body *tape) { body.carefulForward(p) }, true)
	}
	t.blocks(loop, func(body *tape, done int) bool {
		body.carefulForward(p)
		body.clearCareful()
		for lane := range body.lanes {
			seed := w
			if others != nil {
				seed = w.times(others[done+lane])
			}
			body.receive(body.out*body.width+lane, seed)
		}
		body.carefulReverse(p)
		return true
	})
}
