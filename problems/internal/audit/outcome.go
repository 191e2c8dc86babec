package audit

import (
	"math"
	"slices"
	"strings"

	"optstep/internal/account"
	"optstep/problems/internal/loop"
	"optstep/problems/internal/number"
	"optstep/problems/internal/protocol"
)

// checkIndefinite: a run that failed took a step uphill, because its matrix was not definite and nothing tested for that.
func checkIndefinite(w *walk) *flaw {
	if w.Method == nil || w.Method.family != secondOrder && w.Method.family != quasiNewton || !w.gradient.Steady ||
		!w.isShort() && w.Visit.Exit != protocol.Failed || w.f == nil {
		return nil
	}
	own, sign := w.learned(), w.Method.Sign
	for k := 0; k < min(len(w.Visit.Passes), len(w.g)) && finite(w.g[k]); k++ {
		matrix := scaled(sign, w.hessian(k))
		if own != nil {
			matrix = scaled(math.Copysign(1, own.used(0)[0]), own.direct(k))
		}
		lowest, _ := extremes(matrix)
		if inverse(matrix) == nil || dot(w.g[k], times(inverse(matrix), w.g[k])) > 0 {
			continue
		}
		failedHere := k == w.Visit.Count-1 && w.Visit.Exit == protocol.Failed
		if !failedHere && (k+1 >= len(w.x) || sign*dot(w.g[k], w.s(k)) <= 0 || w.height(w.End()) < w.height(w.x[k])) {
			continue
		}
		f := newFlaw(account.Indefinite, k,
			"The matrix of the step is not positive definite, so the direction goes uphill, and nothing tests for that.")
		f.Detail = say("In pass %d it has the eigenvalue %v. The formulas themselves are right.", k+1, lowest)
		f.Advice = "Test that the direction goes downhill. If it does not, step against the gradient, or add a multiple of I to the matrix."
		f.Evidence["lambda_min"], f.final = lowest, true
		direction := times(inverse(matrix), w.g[k])
		at := slices.IndexFunc(w.In(k), func(n *loop.Node) bool {
			_, miss := multiple(n.Numbers, direction)
			return miss < 1e-3 && !n.IsRead() && w.N > 1
		})
		if note := say("this is uphill: its slope is %v", -dot(w.g[k], direction)); at >= 0 {
			f.mark(w.In(k)[at], note)
		} else {
			f.mark(w.Update(w.Point[0], w.Telling()), note)
		}
		return f
	}
	return nil
}

// overshoots reports whether the loop ran away or swings for ever, and returns the first pass that made things worse.
func (c *Case) overshoots() (since int, does bool) {
	const far, lately = 10, 6
	last := len(c.Visit.Passes)
	for last > 0 && !finite(c.X(last)) {
		last--
	}
	var heights []float64
	for k := range min(last, walkedPasses) + 1 {
		heights = append(heights, c.height(c.X(k)))
	}
	for since+1 < len(heights) && heights[since+1] <= heights[since] {
		since++
	}
	end := c.height(c.X(last))
	// A gradient also grows on the way down from a plateau.
	if c.slopeLeft() < fallen || !c.heightIsF() && finite(c.End()) && c.keepsDescending(last) {
		return since, false
	}
	if !finite(c.End()) || !number.Finite(end) && !math.IsNaN(heights[0]) || end-heights[0] > far*math.Abs(heights[0]) {
		return since, true
	}
	if c.gradient == nil || !c.gradient.Steady || c.Batches != nil || last < lately || !c.isShort() || c.Method.family == adaptive {
		return since, end > heights[0] && c.Batches == nil && (c.gradient == nil || c.gradient.Steady) && last >= lately
	}
	// It swings if each of the last steps undoes the one before, and is no shorter than the one before that.
	for k := last - lately + 3; k <= last; k++ {
		s, before, earlier := minus(c.X(k), c.X(k-1)), minus(c.X(k-1), c.X(k-2)), minus(c.X(k-2), c.X(k-3))
		if dot(s, before) >= 0 || norm(s) < norm(earlier)*(1-1e-6) || c.Visit.Leading() < c.Visit.Count {
			return since, end > heights[0]
		}
	}
	return since, true
}

// checkStep: a step that nothing tests is too long for the curvature.
func checkStep(c *Case) *flaw {
	steps := c.Steps()
	m := steps.Method
	if m == nil || c.corners != nil || steps.f != nil && steps.f.decides && m.Rate == 0 || c.outer {
		return nil
	}
	judged := *c
	judged.Method = m
	since, does := judged.overshoots()
	if !does {
		return nil
	}
	f := newFlaw(account.StepTooLarge, since, "The step is too long: it jumps over the valley, so the loop cannot settle.")
	f.Advice = "Take a shorter step, or let a line search choose it. " +
		"If the variables have very different units, standardise the data first."
	f.final, f.late = true, true
	note, shares := "this step is taken untested", []float64{0.1, 0.01, 1e-3}
	if curvature := steps.steepest(min(since, steps.Visit.Leading())); m.family <= accelerated &&
		m.Rate*curvature > 2*(1+m.Momentum) || m.Constrained && m.Rate*curvature > 2 {
		limit := 2 * (1 + m.Momentum) / curvature
		f.Evidence["step"], f.Evidence["lambda_max"], f.Evidence["stable_below"] = m.Rate, curvature, limit
		f.Detail = say("The curvature, %v, allows a step below %v, and the step is %v.", curvature, limit, m.Rate)
		note, shares = say("this step is %v times the longest that is stable", m.Rate/limit),
			[]float64{limit / m.Rate / 2, limit / m.Rate / 20}
	} else if m.family == secondOrder {
		f.Detail, f.Advice = "The formulas are right, but a full step is safe only near the answer.",
			"Halve the step until f falls, or start nearer."
	}
	if step := c.Optimizer(); step != nil {
		f.Marks = []account.Mark{step.Run.Term.Mark(note)}
	} else {
		f.mark(steps.Update(steps.Point[0], steps.Telling()), note)
	}
	for _, share := range shares {
		f.mends = append(f.mends, c.withRate(share)...)
	}
	if maker := c.optimizerCall(); maker != nil && m.Name == "lbfgs" && !strings.Contains(maker.Text(), "line_search_fn") {
		f.Detail, f.Advice = "PyTorch's LBFGS has no line search unless it is asked for one.", "Give it one."
		f.mends = nil
		f.mendAt(c, loop.Edit{Term: maker, Text: strings.TrimRight(strings.TrimSuffix(maker.Text(), ")"), ", \n") +
			`, line_search_fn="strong_wolfe")`})
	}
	return f
}

// steepest is the largest curvature at an iterate, by the power method on differences of the gradient. It is NaN if there is none.
func (c *Case) steepest(k int) float64 {
	const rounds = 20
	x, curvature := c.X(k), math.NaN()
	if c.gradient == nil || !finite(x) {
		return curvature
	}
	g := c.At(c.gradient, x)[0]
	for v, round := g, 0; round < rounds && finite(v) && norm(v) > 0; round++ {
		width := 1e-6 * (1 + norm(x)) / norm(v)
		moved := c.At(c.gradient, along(x, width, v))[0]
		if len(moved) != len(g) {
			break
		}
		product := scaled(1/width, minus(moved, g))
		v, curvature = scaled(1/norm(v), product), norm(product)/norm(v)
	}
	return curvature
}

// checkError is for a loop that raised an error, or that was held by a loop inside it. The place is where a number was first lost.
func checkError(c *Case) *flaw {
	failure := c.Visit.Error
	held := slices.IndexFunc(c.Visits, func(v *loop.Visit) bool { return v.Within(c.Visit) && v.Exit == protocol.CutOff })
	if failure == nil || failure.Interrupt && held < 0 {
		return nil
	}
	f := newFlaw(account.ProgramError, c.Visit.Count,
		say("Pass %d raises %v", c.Visit.Count, strings.TrimSuffix(failure.Summary(), "."))+".")
	f.Advice, f.suspects, f.late = "Step through the last pass: open the script in optstep, and press s.", c.everything(), true
	if held >= 0 {
		f.Headline = say("Pass %d never ends.", c.Visit.Count)
		f.Marks = []account.Mark{c.Visits[held].Term.Mark(say("this loop had made %d passes when optstep stopped it",
			c.Visits[held].Count))}
		return f
	}
	finale := c.Finale()
	if finale == nil {
		finale = c
	}
	nodes := finale.lastNodes()
	if finale == c {
		f.suspects = slices.Clone(nodes)
		slices.Reverse(f.suspects)
	}
	for _, n := range nodes {
		if len(n.Numbers) > 0 && !number.AllFinite(n.Numbers) && !n.IsRead() && len(n.Inputs) > 0 &&
			!slices.ContainsFunc(n.Inputs, func(input *loop.Node) bool {
				return !number.AllFinite(input.Numbers) || input.Term.Kind == protocol.Literal && input.Size() == 0
			}) && n.Inputs[len(n.Inputs)-1].Numbers != nil {
			f.mark(n, say("this is %v, from %v", n.Numbers, n.Inputs[len(n.Inputs)-1].Numbers))
			break
		}
	}
	for _, run := range slices.Backward(finale.Runs[finale.Visit.FirstRun:finale.Visit.EndRun]) {
		if t := run.Term; failure.Place.Line == 0 || t.From.Line <= failure.Place.Line && failure.Place.Line <= t.To.Line {
			f.Marks = append(f.Marks, t.Mark("this raises the error"))
			break
		}
	}
	return f
}

// checkRunaway is for a loop with no f, on which the engine's experiments would be slow and coarse: the slope
// goes down however far the end point is scaled up, and dies away there. That is how separated data show.
func checkRunaway(c *Case) *flaw {
	const doublings, vanished = 16, 1e-9
	end := c.End()
	if c.hasBoth() || c.Method == nil || c.gradient == nil || !c.gradient.Steady || c.Method.Constrained || !finite(end) ||
		norm(end) < 2*norm(c.X(0)) {
		return nil
	}
	var points [][]float64
	for i := range doublings {
		points = append(points, scaled(math.Pow(2, float64(i)), end))
	}
	var slopes []float64
	for _, g := range c.At(c.gradient, points...) {
		if !finite(g) {
			break
		}
		slopes = append(slopes, c.Method.Sign*dot(g, end))
	}
	if len(slopes) < 3 || !(slopes[2] < 0) || slices.Max(slopes) > -vanished*slopes[0] || slopes[len(slopes)-1] < vanished*slopes[0] {
		return nil
	}
	f := newFlaw(account.AtInfinity, 0, say("There is no minimum to reach: f goes on falling as %v is scaled up, however far.",
		number.List(c.Variables())))
	f.Detail = say("Its slope that way is %v at the end point and %v at four times that, and it dies away without turning. "+
		"A logistic model is like this when the data are separated. Where the loop ended only says how long it ran.", slopes[0], slopes[2])
	f.Advice, f.final = "No step or number of passes can help. Add a small penalty on the coefficients, or use more data.", true
	f.Evidence["slope"] = slopes[0]
	f.mark(c.Update(c.Point[0], c.Telling()), "this goes on growing for ever")
	return f
}

// checkTwins: the columns of a matrix that start alike get the same steps for ever. That is a fault if a start
// that tells them apart does better.
func checkTwins(c *Case) *flaw {
	if len(c.Point) < 2 || c.f == nil || !c.f.Steady && c.Batches != nil || !finite(c.End()) {
		return nil
	}
	var m mend
	f := newFlaw(account.Symmetry, 0, "")
	for _, p := range c.Point {
		last, first := p.Last(), c.Initial(p)
		if len(last.Shape) != 2 || min(last.Shape[0], last.Shape[1]) < 2 || last.Equal(p.Series[0]) || first == nil ||
			len(first.Inputs) != 1 ||
			!hasTwinRows(last.Numbers, last.Shape[1]) && !hasTwinRows(transposed(last.Numbers, last.Shape[1]), last.Shape[0]) {
			continue
		}
		f.mark(first, say("every entry of %v starts at %v, and it ends with the same numbers in each column or row", p.Name(), p.At(0)[0]))
		start := first.Inputs[0].Term
		noise := say("0.01 * %v.random.standard_normal(%v.shape)", c.numpy(), p.Text)
		if c.InR {
			noise = say("rnorm(length(%v), sd = 0.01)", p.Text)
		}
		step := say("%v = %v + %v", p.Text, p.Text, noise)
		statement := start.Statement()
		m.steps, m.written = append(m.steps, step),
			append(m.written, loop.Edit{Term: statement, Text: statement.Text() + "\n" + loop.Margin(statement) + step})
	}
	if m.steps == nil {
		return nil
	}
	f.Headline = "The start is symmetric, and equal values get equal steps, so the loop can only reach a saddle."
	f.Advice, f.final, f.unproven, f.late, f.mends = "Start from small random values.", true, true, true, []mend{m}
	return f
}

func hasTwinRows(numbers []float64, width int) bool {
	return !slices.ContainsFunc(slices.Collect(slices.Chunk(numbers, width)),
		func(row []float64) bool { return !near(row, numbers[:width], 1e-9) })
}

// keepsDescending reports whether the first and the last steps all end on the side of the valley where they began.
func (c *Case) keepsDescending(last int) bool {
	if c.gradient == nil || !c.gradient.Steady {
		return false
	}
	for k := range last {
		if k >= walkedPasses && k < last-walkedPasses {
			continue
		}
		s, g := minus(c.X(k+1), c.X(k)), c.At(c.gradient, c.X(k), c.X(k+1))
		if g[0] == nil || g[1] == nil || !(dot(g[0], s)*dot(g[1], s) > 0) {
			return false
		}
	}
	return last > 0
}
