package audit

import (
	"math"
	"slices"
	"strconv"

	"optstep/internal/account"
	"optstep/problems/internal/loop"
	"optstep/problems/internal/protocol"
	"optstep/problems/internal/trace"
)

// checkGradient: what the loop steps by is f's gradient, up to a constant. It passes a gradient with a penalty that f lacks,
// and one of another function than the script reports, as where it trains on a likelihood and prints the squared error.
func checkGradient(c *Case) *flaw {
	const most = 4
	f := c.gradientFlaw()
	if f == nil || len(f.mends) > 0 || c.edits != nil || c.fits.likeness == penalized {
		return f
	}
	// Another of the vectors that go into the step may be the one that was meant.
	for _, field := range c.fields[:min(len(c.fields), most)] {
		other, t := *c, c.truthOf(c.f.Function)
		other.theirs, other.fits = field, t.compare(c.At(field, t.points...), c.toleranceFor(field))
		if own := other.gradientFlaw(); field != c.theirs && own != nil && len(own.mends) > 0 {
			c.theirs, c.gradient, c.fits, c.walked = field, field, other.fits, nil
			return own
		}
	}
	return f
}

func (c *Case) gradientFlaw() *flaw {
	if c.f == nil || c.theirs == nil || c.theirs.node() == nil || c.theirs.made != nil || c.fits.likeness >= parallel ||
		c.Optimizer() != nil {
		return nil
	}
	m, names := c.fits, c.Names()
	if m.at == nil || m.likeness == weighted && len(c.theirs.Probes) > 1 && c.theirs.node().Callee == nil {
		return nil
	}
	name := names[m.coordinate]
	f := newFlaw(account.WrongSlope, 0, say("The gradient is not that of %v.", c.f.name))
	f.Detail = say("At %v the loop has %v for the derivative by %v, and differences of %v give %v.", m.at, m.theirs, name,
		c.f.name, m.truth)
	f.Advice, f.Subjects = "Differentiate that term again.", []string{name}
	f.Evidence["given"], f.Evidence["measured"] = m.theirs, m.truth
	entry, note := c.entryOf(c.theirs, m.coordinate), say("this gives %v for %v, and the derivative is %v", m.theirs, name, m.truth)
	f.mark(entry, note)
	f.final, f.exact = true, true
	sure := m.likeness <= partly && !c.isDifferenced(c.theirs) &&
		(c.f.decides && c.Method != nil || c.isSwapped() || c.hasCurl(c.theirs) && c.isShort())
	if f.unproven = !sure; c.edits == nil {
		t := c.truthOf(c.f.Function)
		f.mends = c.mendsOfDerivative(c.theirs, entry, t.points, note, m.likeness != penalized,
			func(values [][]float64) ([]float64, []float64, bool) {
				var own []float64
				for _, v := range values {
					own = append(own, pick(v, t.coordinates)...)
				}
				return own, slices.Concat(t.values...), t.compare(values, c.toleranceFor(c.theirs)).likeness == exact
			})
	}
	return f
}

// isSwapped reports whether an entry of their gradient is the derivative by another variable.
func (c *Case) isSwapped() bool {
	t := c.truthOf(c.f.Function)
	values := c.At(c.theirs, t.points...)
	if len(t.points) < 3 || slices.ContainsFunc(values, func(v []float64) bool { return len(v) != c.N }) {
		return false
	}
	for i, j := range t.coordinates {
		for other := range t.coordinates {
			if _, miss := multiple(column(values, j), column(t.values, other)); other != i && miss < 1e-7 {
				if _, own := multiple(column(values, j), column(t.values, i)); own > 1e-5 {
					return true
				}
			}
		}
	}
	return false
}

// hasCurl reports whether a field is the gradient of nothing, even with a constant of its own for each entry.
func (c *Case) hasCurl(field *Function) bool {
	points, sample := c.trialPoints(), c.sample()
	first, second := c.differences(field, points[1], sample), c.differences(field, points[2], sample)
	if first.columns == nil || second.columns == nil || len(first.columns[0]) != c.N {
		return false
	}
	for a, i := range sample {
		for b, j := range sample[:a] {
			upper, lower := []float64{first.columns[a][j], second.columns[a][j]}, []float64{first.columns[b][i], second.columns[b][i]}
			noise := 10*(first.errors[a][j]+first.errors[b][i]+second.errors[a][j]+second.errors[b][i]) +
				1e-6*math.Sqrt(math.Abs(first.columns[a][i]*first.columns[b][j]))
			ratio, miss := multiple(upper, lower)
			if max(norm(upper), norm(lower)) > 100*noise &&
				(min(norm(upper), norm(lower)) < noise || ratio < 0 || miss*norm(upper) > 10*noise && miss > 1e-3) {
				return true
			}
		}
	}
	return false
}

// entryOf returns the node that computed one entry of a function, as far back as it was only handed on.
func (c *Case) entryOf(f *Function, i int) *loop.Node {
	for _, p := range f.Probes {
		if p.Node == nil {
			return nil
		}
		if i >= len(p.Node.Numbers) {
			i -= len(p.Node.Numbers)
			continue
		}
		found, value := p.Node.Origin(), p.Node.Numbers[i]
		for _, n := range loop.Upstream([]*loop.Node{p.Node}, p.Node.Run.From,
			func(n *loop.Node) bool { return !slices.Contains(n.Numbers, value) && n.Numbers != nil }) {
			if slices.Contains(n.Numbers, value) && !n.IsRead() && !n.Stored && n.Term.Kind != protocol.Literal {
				found = n
			}
		}
		return found
	}
	return nil
}

// agrees returns their numbers and the true ones end to end, and whether the two are now the same.
type agrees func(values [][]float64) (theirs, truth []float64, same bool)

// mendsOfDerivative finds the edits of one token after which a derivative is right. A constant is solved for.
func (c *Case) mendsOfDerivative(f *Function, entry *loop.Node, points [][]float64, note string, constants bool, judge agrees) []mend {
	const most = 400
	var suspects []*loop.Node
	stops := func(n *loop.Node) bool { return n.Term.Kind == protocol.Parameter && c.isPoint(n, c.passOf(n)) }
	for _, p := range f.Probes {
		from := c.Visit.From
		if pass := c.passOf(p.Node); pass >= 0 && pass < len(c.Visit.Passes) {
			from = c.Visit.Passes[pass].From
		}
		own := c.Nodes[p.Node.Run.From : p.Node.At+1]
		suspects = slices.Concat(suspects, loop.Upstream([]*loop.Node{entry, p.Node}, min(from, p.Node.Run.From), stops), own)
	}
	inProbe := func(t *trace.Term) bool {
		return slices.ContainsFunc(f.Probes, func(p *loop.Probe) bool {
			return slices.ContainsFunc(p.Statements(), func(s *trace.Term) bool { return s.Holds(t) }) ||
				t.Within(protocol.Function) != nil && t.Within(protocol.Function) != p.Node.Term.Within(protocol.Function)
		})
	}
	suspects = slices.DeleteFunc(suspects, func(n *loop.Node) bool { return !inProbe(n.Term) })
	with := func(edit loop.Edit) (theirs, truth []float64, same bool) {
		edited := *c
		edited.edits = []loop.Edit{edit}
		values := edited.At(f, points...)
		if slices.ContainsFunc(values, func(v []float64) bool { return !finite(v) || len(v) != len(values[0]) }) ||
			len(values[0]) != c.sizeOf(f) {
			return nil, nil, false
		}
		return judge(values)
	}
	all := c.editsOf(suspects)
	if !constants {
		all = slices.DeleteFunc(all, func(e loop.Edit) bool { return e.Term.Kind == protocol.Literal })
	}
	var mends []mend
	try := func(edit loop.Edit) bool {
		if _, _, same := with(edit); same {
			mends = append(mends, mend{edits: []loop.Edit{edit}, place: edit.Term, note: note})
		}
		return len(mends) > 0 || c.err != nil || c.isLate()
	}
	if slices.ContainsFunc(all[:min(len(all), most)], try) || !constants {
		return mends
	}
	for _, factor := range factorsOf(suspects) {
		if edit, ok := factor.solve(with); ok && try(edit) {
			break
		}
	}
	return mends
}

func (c *Case) sizeOf(f *Function) (size int) {
	for _, p := range f.Probes {
		size += len(p.Node.Numbers)
	}
	return size
}

// factor is a constant that may be wrong, or left out: a literal, or 1 before a term of a sum.
type factor struct {
	term  *trace.Term
	value float64
}

func factorsOf(suspects []*loop.Node) (factors []factor) {
	const most = 80
	var missing []factor
	for _, n := range suspects {
		t := n.Term
		if slices.ContainsFunc(slices.Concat(factors, missing), func(f factor) bool { return f.term == t }) ||
			t.Within(protocol.Index) != nil {
			continue
		}
		if t.Kind == protocol.Literal && n.IsScalar() && t.Outer.Kind != protocol.Invoke {
			factors = append(factors, factor{t, n.Numbers[0]})
		} else if (t.Outer.Is(protocol.Operator, "+", "-") || t.Outer.Is(protocol.List)) && !n.Stored &&
			!t.Is(protocol.Operator, "+", "-") {
			missing = append(missing, factor{t, 1})
		}
	}
	factors = append(factors, missing...)
	return factors[:min(len(factors), most)]
}

func (f factor) as(value float64) loop.Edit {
	text := strconv.FormatFloat(value, 'g', 5, 64)
	if f.term.Kind != protocol.Literal {
		text += " * " + f.term.Text()
	}
	return inText(f.term, text)
}

// solve finds the value with which the derivative is a multiple of the truth, if it is linear in the constant.
func (f factor) solve(with func(loop.Edit) (theirs, truth []float64, same bool)) (loop.Edit, bool) {
	own, truth, _ := with(f.as(f.value))
	raised, _, _ := with(f.as(f.value + 1))
	if own == nil || raised == nil {
		return loop.Edit{}, false
	}
	weights, miss := combination(own, truth, minus(own, raised))
	if miss > 1e-4 || f.value+weights[1] < 1e-4*math.Abs(f.value) || math.Abs(weights[0])*norm(truth) < 1e-3*norm(own) {
		return loop.Edit{}, false
	}
	return f.as(f.value + weights[1]), true
}

// checkMatrix is for a Hessian or a Jacobian that is not the derivative of a vector of theirs.
func (c *Case) checkMatrix(theirs, of *Function, what string) *flaw {
	x, tolerance := c.trialPoints()[1], max(c.toleranceFor(theirs), c.toleranceFor(of))
	truth, own := c.differences(of, x, c.all()), c.At(theirs, x)[0]
	if truth.columns == nil || len(own) != c.N*len(truth.columns[0]) {
		return nil
	}
	points, truths := c.trialPoints(), []float64(nil)
	for _, x := range points {
		truths = append(truths, c.differences(of, x, c.all()).matrix()...)
	}
	judge := func(values [][]float64) ([]float64, []float64, bool) {
		_, miss := multiple(slices.Concat(values...), truths)
		return slices.Concat(values...), truths, miss < tolerance && compareMatrix(values[1], truth, x, tolerance).likeness == exact
	}
	if values := c.At(theirs, points...); len(slices.Concat(values...)) != len(truths) {
		return nil
	} else if _, _, same := judge(values); same {
		return nil
	}
	measured, worst := truth.matrix(), 0
	scale := commonest(ratios(own, measured), 1)
	for i := range own {
		if math.Abs(own[i]-scale*measured[i]) > math.Abs(own[worst]-scale*measured[worst]) {
			worst = i
		}
	}
	if c.N == 1 && len(own) == 1 {
		scale = 1 / of.Scale
	}
	f := newFlaw(account.WrongSlope, 0, say("The %v is wrong.", what))
	place := say("row %d, column %d", worst/c.N+1, worst%c.N+1)
	f.Detail = say("At %v it has %v in %v, and differences give %v.", x, own[worst], place, scale*measured[worst])
	f.Advice, f.final, f.exact = "Differentiate that entry again.", true, true
	f.Evidence["given"], f.Evidence["measured"] = own[worst], scale*measured[worst]
	entry, note := c.entryOf(theirs, worst), say("%v is %v here, and the derivative is %v", place, own[worst], scale*measured[worst])
	if f.mark(entry, note); c.edits == nil && entry != nil {
		f.mends = c.mendsOfDerivative(theirs, entry, points, note, true, judge)
	}
	return f
}

func ratios(a, b []float64) (all []float64) {
	for i := range a[:min(len(a), 100)] {
		if math.Abs(b[i]) > 1e-6*norm(b) {
			all = append(all, a[i]/b[i])
		}
	}
	return all
}

// checkJacobian: a matrix whose other columns are those of the residuals' Jacobian has this one too.
func checkJacobian(c *Case) *flaw {
	if c.rows == nil || c.rowsFit.likeness == exact {
		return nil
	}
	f := c.checkMatrix(c.rows, c.residuals, "Jacobian")
	if f != nil {
		f.unproven = c.isDifferenced(c.rows) || c.Method != nil && c.Method.Doubt == "" && c.hasBoth()
	}
	return f
}

// checkHessian: the matrix of a Newton step is the Hessian. It passes one that is repaired, and any other symmetric
// one, as Fisher's information and JᵀJ are, unless a change of one token makes it the Hessian.
func checkHessian(w *walk) *flaw {
	if w.Method != nil && w.Method.Doubt == "" || w.learned() != nil || !w.gradient.Steady || w.N > mostDense/8 {
		return nil
	}
	var matrices []*Function
	if w.edits != nil {
		matrices = w.matrices
	} else if own := w.ownMatrix(); own != nil {
		matrices = []*Function{w.takeAny(w.withCopies([]*loop.Node{own.node}, w.Telling()), w.Telling())}
	} else if w.N > 1 {
		matrices = slices.DeleteFunc(w.feeding(w.N*w.N, 4, w.Point...), func(m *Function) bool { return m.node().Callee == nil })
		matrices = matrices[max(0, len(matrices)-1):]
	}
	if w.matrices = matrices; len(matrices) == 0 || matrices[0] == nil {
		return nil
	}
	f := w.checkMatrix(matrices[0], w.gradient, "Hessian")
	if f == nil {
		return nil
	}
	own := w.At(matrices[0], w.trialPoints()[1])[0]
	f.unproven = isSymmetric(own, 1e-3) || !isSymmetric(w.jacobian(w.gradient, w.trialPoints()[1]), 1e-3)
	// Fisher's information is the Hessian with a mean in place of the data, so another name proves nothing by itself.
	f.exact = !slices.ContainsFunc(f.mends, func(m mend) bool { return m.place.Kind == protocol.Variable })
	return f
}

// checkCurl is for a loop with no f: its steps follow something that is the gradient of no function, and do not settle.
// A game or a simulation does so on purpose, so it takes an edit to prove it.
func checkCurl(w *walk) *flaw {
	if w.f != nil || w.theirs.node() == nil || w.theirs.made != nil || w.Method == nil || w.Method.family == secondOrder ||
		!w.hasCurl(w.theirs) {
		return nil
	}
	f := newFlaw(account.WrongSlope, 0, "What the loop takes for a gradient is that of no function.")
	f.Detail = "Its derivative by one variable and then another is not the same as in the other order, as a gradient's must be."
	f.Advice, f.unproven = "Differentiate each entry again.", true
	for _, p := range w.theirs.Probes {
		f.suspects = append(f.suspects, loop.Upstream([]*loop.Node{p.Node}, p.Node.Run.From, nil)...)
	}
	return f
}
