package formula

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
			linear = n.fn == add || n.fn == subtract || n.fn == negate || n.fn == multiply && (!varies(n.a) || !varies(n.b)) || n.fn == divide && !varies(n.b)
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
