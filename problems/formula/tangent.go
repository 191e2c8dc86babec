package formula

// A tangent pass gives Hessian-vector products a block at a time, in plain
// arithmetic. Products, and results that are not finite, are left to the careful pass.

func (t *tape) tangentForward(p *pass) {
	t.needCareful()
	for i := range t.nodes {
		n := &t.nodes[i]
		out := row(t, t.tangent, i)
		if n.active && n.op == opSum {
			for t.lane = range out {
				t.value[t.at(i)], out[t.lane] = t.tangentSum(p, n)
			}
			continue
		}
		if t.evaluate(p, i); !n.active {
			continue
		}
		switch n.op {
		case opVariable:
			out[0] = p.direction[n.first]
		case opImport:
			fill(out, n.tape.tangent[n.tape.at(n.a)])
		case opSlice, opElement:
			t.gather(p.direction, n, out)
		case opIf:
			t.pick(n, t.tangent, out)
		default:
			t.tangentCall(n, out, row(t, t.value, i))
		}
	}
}

func (t *tape) tangentSum(p *pass, loop *node) (value, tangent float64) {
	t.blocks(loop, func(body *tape, _ int) bool {
		body.tangentForward(p)
		value, tangent = value+sum(row(body, body.value, body.out)), tangent+sum(row(body, body.tangent, body.out))
		if loop.weight != 0 {
			body.tangentReverse(p, dual{value: loop.weight})
		}
		return true
	})
	return value, tangent
}

// operandRows returns a call's two operands in a buffer.
func (t *tape) operandRows(n *node, buffer []float64) (a, b []float64) {
	return row(t, buffer, n.a), row(t, buffer, n.second())
}

func (t *tape) tangentCall(n *node, out, v []float64) {
	a, b := t.operandRows(n, t.value)
	ta, tb := t.operandRows(n, t.tangent)
	switch n.fn {
	case add, subtract, negate:
		apply(n.fn, out, ta, tb)
	case multiply:
		apply(multiply, out, ta, b)
		addProducts(out, a, tb)
	case exp:
		apply(multiply, out, ta, v)
	case square:
		for i := range out {
			out[i] = 2 * a[i] * ta[i]
		}
	default:
		for i := range out {
			slope := n.fn.slopes(a[i], b[i], v[i])
			out[i] = scale(ta[i], slope.a) + scale(tb[i], slope.b)
		}
	}
}

// tangentReverse sweeps back through one block from the same seed in every lane.
func (t *tape) tangentReverse(p *pass, seed dual) {
	t.seedTangent(seed)
	t.tangentSweep(p)
}

func (t *tape) seedTangent(seed dual) {
	t.needCareful()
	t.seed(seed.value)
	t.clearRows(t.adjointTangent)
	fill(row(t, t.adjointTangent, t.out), seed.tangent)
}

func (t *tape) tangentSweep(p *pass) {
	for i := t.out; i >= 0; i-- {
		n := &t.nodes[i]
		w, dw := row(t, t.adjoint, i), row(t, t.adjointTangent, i)
		switch {
		case !n.active || n.weight != 0:
		case n.op == opVariable:
			p.product[n.first] += dw[0]
		case n.op == opImport:
			n.tape.receive(n.tape.at(n.a), dual{sum(w), sum(dw)})
		case n.op == opSlice || n.op == opElement:
			t.scatter(n, dw, p.product)
		case n.op == opIf:
			t.unpick(n, w, t.adjoint)
			t.unpick(n, dw, t.adjointTangent)
		case n.op == opCall:
			t.reverseCall(n, w, row(t, t.value, i), t.adjoint)
			t.reverseCall(n, dw, row(t, t.value, i), t.adjointTangent)
			t.addCurvature(n, i, w)
		default:
			for t.lane = range w {
				t.blocks(n, func(body *tape, _ int) bool {
					body.tangentForward(p)
					body.tangentReverse(p, dual{w[t.lane], dw[t.lane]})
					return true
				})
			}
		}
	}
}

// addCurvature adds the terms with the second derivatives of call i, whose adjoint is w.
func (t *tape) addCurvature(n *node, i int, w []float64) {
	ta, tb := t.operandRows(n, t.tangent)
	da, db := t.operandRows(n, t.adjointTangent)
	switch n.fn {
	case add, subtract, negate:
	case multiply:
		addProducts(da, w, tb)
		addProducts(db, w, ta)
	case exp:
		addProducts(da, w, row(t, t.tangent, i))
	case square:
		for lane := range w {
			da[lane] += 2 * w[lane] * ta[lane]
		}
	default:
		a, b := t.operandRows(n, t.value)
		for lane, v := range row(t, t.value, i) {
			slope := n.fn.slopes(a[lane], b[lane], v)
			da[lane] += w[lane] * (scale(ta[lane], slope.aa) + scale(tb[lane], slope.ab))
			db[lane] += w[lane] * (scale(ta[lane], slope.ab) + scale(tb[lane], slope.bb))
		}
	}
}
