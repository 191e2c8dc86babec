package formula

import (
	"math"
	"slices"

	"optstep/problems/internal/limit"
)

// finish makes the tapes ready to run, and checks every range and index.
func (c *compiler) finish(result ref, source *syntax) *Function {
	c.root.out = c.root.local(result, source)
	for _, t := range c.all {
		width := 256
		if t == c.root {
			width = 1
		}
		t.allocate(width)
		t.fillConstants()
	}
	c.root.weighSums()
	f := &Function{root: c.root, size: c.scope.Size, hasProduct: c.hasProduct}
	if c.walked {
		// Counting leaves out the innermost loops' terms, so a formula past the limit is refused quickly.
		c.root.check(&pass{}, new(0.0), true)
		c.root.check(&pass{}, new(0.0), false)
	}
	return f
}

func (t *tape) fillConstants() {
	for i, n := range t.nodes {
		if n.op == opConstant {
			fill(t.value[i*t.width:(i+1)*t.width], math.Float64frombits(n.bits))
		}
	}
}

// check runs the nodes that do not depend on x, for one block.
func (t *tape) check(p *pass, work *float64, counting bool) {
	for i := range t.nodes {
		n := &t.nodes[i]
		switch n.op {
		case opSum, opProduct:
			for t.lane = range t.lanes {
				t.checkRange(n, work)
			}
			if counting && !slices.ContainsFunc(n.tape.nodes, func(inner node) bool {
				return inner.op == opSum || inner.op == opProduct
			}) {
				break
			}
			for t.lane = range t.lanes {
				t.blocks(n, func(body *tape, _ int) bool {
					body.check(p, work, counting)
					return true
				})
			}
		case opSlice, opElement:
			t.checkIndexes(n)
		}
		if !n.varies {
			t.evaluate(p, i)
		}
	}
}

func (t *tape) checkRange(loop *node, work *float64) {
	first, last := t.value[t.at(loop.a)], t.value[t.at(loop.b)]
	for _, bound := range []float64{first, last} {
		if bound != math.Trunc(bound) || math.Abs(bound) > 1e15 {
			loop.source.fail("a range needs whole numbers, but this one is %g..%g", first, last)
		}
	}
	maxWork := float64(limit.Operations.Get())
	const perLoop = 20 // the cost of entering a loop, in operations
	if *work += perLoop + max(0, last-first+1)*float64(len(loop.tape.nodes)); *work > maxWork {
		loop.source.fail("one evaluation would take more than the limit of %g operations; "+
			"shorten the ranges, or give the function as a program with --exec", maxWork)
	}
}

func (t *tape) checkIndexes(n *node) {
	if _, ok := t.inRange(n); ok || n.guarded {
		return
	}
	for lane := range t.lanes {
		if t.index(n, lane) == none {
			n.source.fail("%s", t.badIndex(n, lane))
		}
	}
}

// weighSums finds the top-level sums that enter the formula with a constant factor.
func (t *tape) weighSums() {
	weight, tangled := make([]float64, len(t.nodes)), make([]bool, len(t.nodes))
	weight[t.out] = 1
	for i := t.out; i >= 0; i-- {
		n := &t.nodes[i]
		if n.op == opSum || n.op == opProduct {
			n.tape.markImports(t, tangled)
			if n.op == opSum && n.active && !tangled[i] {
				n.weight = weight[i]
			}
		}
		slope, linear := t.constantSlopes(n)
		for k, operand := range [...]int{n.a, n.b, n.c} {
			if operand != none {
				weight[operand] += weight[i] * slope[k]
				tangled[operand] = tangled[operand] || tangled[i] || !linear
			}
		}
	}
}

func (t *tape) constantSlopes(n *node) (slope [3]float64, linear bool) {
	constant := func(i int) bool { return t.nodes[i].op == opConstant }
	if n.isLinear(constant) {
		p := n.fn.slopes(t.value[n.a], t.value[max(n.b, 0)], 0)
		return [3]float64{p.a, p.b}, true
	}
	return slope, false
}

// markImports marks the nodes of outer that t or a loop inside it reads.
func (t *tape) markImports(outer *tape, marks []bool) {
	for _, n := range t.nodes {
		switch {
		case n.op == opImport && n.tape == outer:
			marks[n.a] = true
		case n.op == opSum || n.op == opProduct:
			n.tape.markImports(outer, marks)
		}
	}
}
