package formula

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// NonlinearTerm returns a sub-expression that keeps the formula from being
// affine in the variables, or "" if it is affine.
func (f *Function) NonlinearTerm() string { return f.root.nonlinearTerm() }

func (t *tape) nonlinearTerm() string {
	varies := func(i int) bool { return t.nodes[i].varies }
	for _, n := range t.nodes {
		linear := true
		switch {
		case !n.varies:
		case n.op == opCall:
			linear = n.isLinear(func(i int) bool { return !varies(i) })
		case n.op == opIf:
			linear = !varies(n.c)
		case n.op == opProduct:
			linear = false
		case n.op == opSum:
			if term := n.tape.nonlinearTerm(); term != "" {
				return term
			}
		}
		if !linear {
			return n.source.String()
		}
	}
	return ""
}

// Kinks returns the sub-expressions that have a corner or a jump between x − d and x + d.
func (f *Function) Kinks(x, d []float64) (terms []string) {
	behind, here, ahead := f.pieces(x, d, -1), f.pieces(x, d, 0), f.pieces(x, d, 1)
	for n, middle := range here {
		for i, v := range middle {
			kinked := behind[n][i] != ahead[n][i]
			if n.isRoot() { // its argument touches 0, as the one of sqrt(x^2 + y^2) does
				kinked = v < behind[n][i]/2 && v < ahead[n][i]/2
			}
			if kinked {
				terms = append(terms, n.source.String())
				break
			}
		}
	}
	slices.Sort(terms)
	return terms
}

func (n *node) isRoot() bool { return n.fn == functions["sqrt"] || n.fn == raiseTo }

// pieces records, at x + t·d, which smooth piece each node is on, or for a root its argument.
func (f *Function) pieces(x, d []float64, t float64) map[*node][]float64 {
	pieces := map[*node][]float64{}
	f.root.forward(&pass{x: floats.AddScaledTo(make([]float64, len(x)), x, t, d), watch: func(t *tape, i int) {
		n := &t.nodes[i]
		if n.op != opCall || !n.varies || n.fn.branch == nil && !n.isRoot() {
			return
		}
		a, b := t.operandRows(n, t.value)
		for lane := range a {
			switch {
			case !n.isRoot():
				pieces[n] = append(pieces[n], n.fn.branch(a[lane], b[lane]))
			case n.b == none || b[lane] > 0 && b[lane] < 1:
				pieces[n] = append(pieces[n], a[lane])
			}
		}
	}})
	return pieces
}
