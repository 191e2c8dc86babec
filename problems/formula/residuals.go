package formula

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/problems/internal/number"
)

// Residuals is a compiled vector of formulas, for one goroutine at a time.
type Residuals struct {
	// Squares is the sum of their squares.
	Squares *Function
	parts   []part
	count   int
}

// part is the residuals that one formula gives.
type part struct {
	*Function
	loop         *node // the top-level loop over them; nil for a single one
	first, count int
}

// CompileResiduals compiles formulas that each give residuals: one for a plain
// formula, one for each i for "r, i = 1..m", one for each data row for a
// formula that names a column outside a sum, and y − model for "y ~ model".
func CompileResiduals(exprs []*Expr, scope Scope) (r *Residuals, err error) {
	defer caught(&err)
	r = &Residuals{}
	var total *syntax
	for _, e := range exprs {
		family := familyOf(e.root, scope)
		c := newCompiler(scope)
		p := part{first: r.count, count: 1}
		if family.kind == loopSyntax && family.name == "each" {
			p.Function = c.finish(c.loop(family), family)
			p.loop = &p.root.nodes[p.root.out]
			p.prepare(&pass{x: make([]float64, scope.Size)})
			p.count = max(0, int(p.root.value[p.loop.b]-p.root.value[p.loop.a])+1)
		} else {
			p.Function = c.finish(c.compile(family), family)
		}
		r.parts, r.count = append(r.parts, p), r.count+p.count
		if squares := squaresOf(family); total == nil {
			total = squares
		} else {
			total = squares.within(callSyntax, "+", total, squares)
		}
	}
	if total == nil {
		return nil, &Error{Message: "there are no residuals"}
	}
	c := newCompiler(scope)
	r.Squares = c.finish(c.compile(total), total)
	return r, nil
}

// familyOf makes the loop over the rows explicit.
func familyOf(s *syntax, scope Scope) *syntax {
	if s.kind == callSyntax && s.name == "~" {
		s = s.within(callSyntax, "-", s.args...)
	}
	if usesRow(s, scope) {
		return s.within(loopSyntax, "each", s)
	}
	return s
}

func usesRow(s *syntax, scope Scope) bool {
	if s.kind == nameSyntax {
		return scope.Columns[s.name] != nil
	}
	return (s.kind != loopSyntax || s.counter != "") && slices.ContainsFunc(s.args, func(arg *syntax) bool {
		return usesRow(arg, scope)
	})
}

func squaresOf(family *syntax) *syntax {
	two := family.within(numberSyntax, "")
	two.value = 2
	if family.kind != loopSyntax || family.name != "each" {
		return family.within(callSyntax, "^", family, two)
	}
	loop := *family
	loop.name, loop.args = "sum", slices.Clone(family.args)
	loop.args[0] = family.within(callSyntax, "^", family.args[0], two)
	return &loop
}

// Len returns the number of residuals.
func (r *Residuals) Len() int { return r.count }

// prepare evaluates all that comes before the loop.
func (p part) prepare(pass *pass) {
	for i := range p.root.out {
		p.root.evaluate(pass, i)
	}
}

// Values fills the residuals at x.
func (r *Residuals) Values(values, x []float64) {
	for _, p := range r.parts {
		if p.loop == nil {
			values[p.first] = p.Value(x)
			continue
		}
		pass := &pass{x: x}
		p.prepare(pass)
		p.root.blocks(p.loop, func(body *tape, done int) bool {
			body.forward(pass)
			copy(values[p.first+done:], row(body, body.value, body.out))
			return true
		})
	}
}

// Jacobian fills the derivatives of the residuals at x, one row for each. The
// matrix must not be a view of a wider one.
func (r *Residuals) Jacobian(jac *mat.Dense, x []float64) {
	for _, p := range r.parts {
		if p.loop == nil {
			p.Gradient(jac.RawRowView(p.first), x)
			continue
		}
		var redo []int
		if body := p.loop.tape; slices.ContainsFunc(body.nodes, func(n node) bool {
			return n.active && (n.op == opSum || n.op == opProduct)
		}) {
			for i := range p.count {
				redo = append(redo, i)
			}
		} else {
			redo = p.rowsByBlock(jac, x)
		}
		p.rowsSingly(jac, x, redo)
	}
}

// rowsByBlock sweeps a block of rows at once and sends each lane to its own
// row. It returns the rows that did not come out finite.
func (p part) rowsByBlock(jac *mat.Dense, x []float64) (redo []int) {
	pass := &pass{x: x, gradient: make([]float64, len(x))}
	p.prepare(pass)
	imported := p.importGradients(x)
	p.root.blocks(p.loop, func(body *tape, done int) bool {
		body.forward(pass)
		body.seed(1)
		body.reverse(pass)
		first, n := p.first+done, len(x)
		block := jac.RawMatrix().Data[first*n : (first+body.lanes)*n]
		clear(block)
		for _, leaf := range imported {
			leaf.addTo(block, n, body)
		}
		if !number.AllFinite(block) {
			for lane := range body.lanes {
				if !number.AllFinite(block[lane*n : (lane+1)*n]) {
					redo = append(redo, done+lane)
				}
			}
		}
		return true
	})
	return redo
}

// source is a node through which a row depends on x.
type source struct {
	node     int
	variable int       // the place in x, if the node is one imported variable
	gradient []float64 // of the node, if it is an imported expression
}

// addTo adds the source's share to a block of rows of length n.
func (s source) addTo(block []float64, n int, body *tape) {
	adjoints := row(body, body.adjoint, s.node)
	switch {
	case s.gradient != nil:
		everywhere := !number.AllFinite(adjoints) // so that 0·∞ is seen, and the row done carefully
		for j, slope := range s.gradient {
			for lane := 0; (slope != 0 || everywhere) && lane < len(adjoints); lane++ {
				block[lane*n+j] += adjoints[lane] * slope
			}
		}
	case s.variable != none:
		for lane, w := range adjoints {
			block[lane*n+s.variable] += w
		}
	default:
		for lane, w := range adjoints {
			if j := body.variableAt(&body.nodes[s.node], lane); j != none {
				block[lane*n+j] += w
			}
		}
	}
}

func (p part) importGradients(x []float64) (sources []source) {
	for i, n := range p.loop.tape.nodes {
		switch {
		case !n.active || n.op == opCall || n.op == opIf:
		case n.op != opImport:
			sources = append(sources, source{i, none, nil})
		case p.root.nodes[n.a].op == opVariable:
			sources = append(sources, source{i, p.root.nodes[n.a].first, nil})
		default:
			head := *p.root // the top level, ending at the imported node
			head.out = n.a
			gradient := make([]float64, len(x))
			head.seed(1)
			head.reverse(&pass{x: x, gradient: gradient})
			sources = append(sources, source{i, none, gradient})
		}
	}
	return sources
}

// rowsSingly differentiates rows one at a time, carefully.
func (p part) rowsSingly(jac *mat.Dense, x []float64, rows []int) {
	if rows == nil {
		return
	}
	pass, root, body := &pass{x: x}, p.root, p.loop.tape
	root.carefulForward(pass)
	for _, i := range rows {
		pass.gradient = jac.RawRowView(p.first + i)
		clear(pass.gradient)
		root.clearCareful()
		body.start, body.lanes = int(root.value[p.loop.a])+i, 1
		body.carefulForward(pass)
		body.clearCareful()
		body.receive(body.out*body.width, dual{value: 1})
		body.carefulReverse(pass)
		root.carefulReverse(pass)
	}
}
