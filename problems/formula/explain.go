package formula

import (
	"fmt"
	"strings"

	"optstep/problems/internal/number"
)

// Explain traces a value, gradient or Hessian that is not finite at x to the
// sub-expression where it starts. Both results are empty if there is none.
func (f *Function) Explain(x []float64) (term, sentence string) {
	p := &pass{x: x}
	if !number.Finite(f.Value(x)) {
		return f.root.trace(p, f.root.out, 0, "")
	}
	order := 3
	p.gradient = make([]float64, len(x))
	p.inspect = func(t *tape, i, lane int, slope partials) {
		found, what := 1, "derivative"
		if number.Finite(slope.a) && number.Finite(slope.b) {
			found, what = 2, "second derivative"
		}
		if found < order && (found == 1 || !number.Finite(slope.aa+slope.ab+slope.bb)) {
			n := &t.nodes[i]
			order, term = found, n.source.String()
			sentence = fmt.Sprintf("%s has no finite %s%s%s", term, what, t.operands(n, lane), t.where(lane))
		}
	}
	f.carefully(p)
	return term, sentence
}

// trace follows a value that is not finite down to the node that first made one.
func (t *tape) trace(p *pass, i, lane int, where string) (term, sentence string) {
	n := &t.nodes[i]
	term = n.source.String()
	bad := func(operand int) bool { return operand != none && !number.Finite(t.value[operand*t.width+lane]) }
	switch n.op {
	case opImport:
		return n.tape.trace(p, n.a, n.tape.lane, "")
	case opSlice, opElement:
		if t.index(n, lane) == none {
			return term, t.badIndex(n, lane)
		}
	case opIf:
		if picked := t.picked(n, lane); picked != none {
			return t.trace(p, picked, lane, where)
		}
		return t.trace(p, n.c, lane, where)
	case opCall:
		for _, operand := range []int{n.a, n.b} {
			if bad(operand) {
				return t.trace(p, operand, lane, where)
			}
		}
	case opSum, opProduct:
		t.lane, sentence = lane, term+" overflows"+where
		t.blocks(n, func(body *tape, _ int) bool {
			body.forward(p)
			for inner, v := range row(body, body.value, body.out) {
				if !number.Finite(v) {
					term, sentence = body.trace(p, body.out, inner, body.where(inner)+where)
					return false
				}
			}
			return true
		})
		return term, sentence
	}
	return term, fmt.Sprintf("%s is %v%s%s", term, t.value[i*t.width+lane], t.operands(n, lane), where)
}

// operands lists the values that a call was given, by the names the user wrote.
func (t *tape) operands(n *node, lane int) string {
	if n.op != opCall {
		return ""
	}
	var parts []string
	for _, operand := range []int{n.a, n.b} {
		if operand == none || t.nodes[operand].op == opConstant {
			continue
		}
		inner := t.nodes[operand]
		if inner.op == opImport {
			inner = inner.tape.nodes[inner.a]
		}
		name := inner.source.String()
		if name == n.source.String() { // the square of a residual is not written anywhere
			name = "its square overflows: the residual"
		}
		parts = append(parts, fmt.Sprintf("%s = %.4g", name, t.value[operand*t.width+lane]))
	}
	if parts == nil {
		return ""
	}
	return " because " + strings.Join(parts, " and ")
}

func (t *tape) where(lane int) string {
	switch {
	case t.depth == 0:
		return ""
	case t.counter == "":
		return fmt.Sprintf(", in data row %d", t.start+lane)
	}
	return fmt.Sprintf(", at %s = %d", t.counter, t.start+lane)
}

func (t *tape) badIndex(n *node, lane int) string {
	name, position := n.array.name, t.position(n, lane)
	message := fmt.Sprintf("%s[%g] does not exist%s: %s has elements 1 to %d",
		name, position, t.where(lane), name, n.array.length)
	if position == 0 {
		message += " (indexes start at 1)"
	}
	return message
}
