package formula

import (
	"gonum.org/v1/gonum/floats"

	"optstep/problems/internal/number"
)

// seed starts a reverse sweep of one block with the same adjoint in every lane.
func (t *tape) seed(adjoint float64) {
	t.clearRows(t.adjoint)
	fill(row(t, t.adjoint, t.out), adjoint)
}

func (t *tape) clearRows(buffer []float64) {
	if 2*t.lanes > t.width {
		clear(buffer)
		return
	}
	for i := range t.nodes {
		clear(row(t, buffer, i))
	}
}

// reverse carries the adjoints of one block back to x and to the outer tapes.
// It uses plain arithmetic, so 0·∞ gives NaN and calls for a careful pass.
func (t *tape) reverse(p *pass) {
	for i := t.out; i >= 0; i-- {
		n := &t.nodes[i]
		if !n.active {
			continue
		}
		adjoint := row(t, t.adjoint, i)
		switch n.op {
		case opVariable:
			p.gradient[n.first] += adjoint[0]
		case opImport:
			n.tape.adjoint[n.tape.at(n.a)] += sum(adjoint)
		case opSlice, opElement:
			t.scatter(n, adjoint, p.gradient)
		case opCall:
			t.reverseCall(n, adjoint, row(t, t.value, i), t.adjoint)
		case opIf:
			t.unpick(n, adjoint, t.adjoint)
		default:
			if !p.fuse || n.weight == 0 {
				for t.lane = range adjoint {
					t.reverseLoop(p, n, adjoint[t.lane])
				}
			}
		}
	}
}

// unpick adds the lanes of an if to the branches that it took.
func (t *tape) unpick(n *node, lanes, buffer []float64) {
	for lane, w := range lanes {
		if picked := t.picked(n, lane); picked != none {
			buffer[picked*t.width+lane] += w
		}
	}
}

func (t *tape) scatter(n *node, lanes, target []float64) {
	target = target[n.array.first:]
	if from, ok := t.inRange(n); ok {
		floats.Add(target[from:from+len(lanes)], lanes)
		return
	}
	for lane, w := range lanes {
		if i := t.index(n, lane); i != none {
			target[i] += w
		}
	}
}

// reverseCall adds w times a call's slopes to its operands in a buffer. v is its value.
func (t *tape) reverseCall(n *node, w, v, buffer []float64) {
	a, b := t.operandRows(n, t.value)
	da, db := t.operandRows(n, buffer)
	a, da = a[:len(w)], da[:len(w)]
	activeA, activeB := t.nodes[n.a].active, n.b != none && t.nodes[n.b].active
	switch n.fn {
	case add, subtract:
		if activeA {
			floats.Add(da, w)
		}
		if activeB {
			floats.AddScaled(db, 2*number.Truth[float64](n.fn == add)-1, w)
		}
	case multiply:
		if activeA {
			t.addTimesNode(da, w, n.b)
		}
		if activeB {
			t.addTimesNode(db, w, n.a)
		}
	case square:
		addTwiceProducts(da, w, a)
	case negate:
		floats.AddScaled(da, -1, w)
	case exp:
		addProducts(da, w, v)
	default:
		for i := range w {
			slope := n.fn.slopes(a[i], b[i], v[i])
			if da[i] += w[i] * slope.a; activeB {
				db[i] += w[i] * slope.b
			}
		}
	}
}

// addTimesNode adds w times the value of node i.
func (t *tape) addTimesNode(sum, w []float64, i int) {
	if values := row(t, t.value, i); t.uniform(i) {
		floats.AddScaled(sum, values[0], w)
	} else {
		addProducts(sum, w, values)
	}
}

func addTwiceProducts(sum, w, a []float64) {
	i := 0
	for ; i+4 <= len(sum); i += 4 {
		s, w, a := (*[4]float64)(sum[i:]), (*[4]float64)(w[i:]), (*[4]float64)(a[i:])
		s[0], s[1], s[2], s[3] = s[0]+w[0]*(2*a[0]), s[1]+w[1]*(2*a[1]), s[2]+w[2]*(2*a[2]), s[3]+w[3]*(2*a[3])
	}
	for ; i < len(sum); i++ {
		sum[i] += w[i] * (2 * a[i])
	}
}

func addProducts(sum, a, b []float64) {
	a, b = a[:len(sum)], b[:len(sum)]
	for i := range sum {
		sum[i] += a[i] * b[i]
	}
}

// reverseLoop evaluates the loop again, block by block, and sweeps back through each.
func (t *tape) reverseLoop(p *pass, loop *node, adjoint float64) {
	var others []dual
	if loop.op == opProduct {
		others = t.cofactors(loop, func(body *tape) { body.forward(p) }, false)
	}
	t.blocks(loop, func(body *tape, done int) bool {
		body.forward(p)
		body.seed(adjoint)
		if others != nil {
			for lane := range body.lanes {
				body.adjoint[body.out*body.width+lane] *= others[done+lane].value
			}
		}
		body.reverse(p)
		return true
	})
}

// dual is a value and its derivative along the direction.
type dual struct{ value, tangent float64 }

func (a dual) times(b dual) dual {
	return dual{a.value * b.value, scale(a.tangent, b.value) + scale(b.tangent, a.value)}
}

// cofactors returns, for each factor of a product, the product of the others.
// Prefixes and suffixes give it without dividing by a factor that may be 0.
func (t *tape) cofactors(loop *node, evaluate func(body *tape), withTangents bool) []dual {
	var factors []dual
	t.blocks(loop, func(body *tape, _ int) bool {
		evaluate(body)
		for lane, v := range row(body, body.value, body.out) {
			if factors = append(factors, dual{value: v}); withTangents {
				factors[len(factors)-1].tangent = body.tangent[body.out*body.width+lane]
			}
		}
		return true
	})
	others, running := make([]dual, len(factors)), dual{value: 1}
	for i, factor := range factors {
		others[i], running = running, running.times(factor)
	}
	running = dual{value: 1}
	for i := len(factors) - 1; i >= 0; i-- {
		others[i], running = others[i].times(running), running.times(factors[i])
	}
	return others
}
