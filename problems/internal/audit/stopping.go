package audit

import (
	"math"
	"slices"

	"optstep/internal/account"
	"optstep/problems/internal/loop"
	"optstep/problems/internal/protocol"
	"optstep/problems/internal/trace"
)

// test is a comparison of something that the loop measures with a tolerance.
type test struct{ node, measure, tolerance *loop.Node }

// Finale returns the loop with its last passes recorded whole, running it again if need be. It is nil if that cannot be done.
func (c *Case) Finale() *Case {
	const last = 3
	v := c.Visit
	if len(v.Passes) == 0 || v.Passes[len(v.Passes)-1].Lined && v.Passes[len(v.Passes)-1].Number == v.Count-1 {
		return c
	}
	if c.finale == nil && (c.edits != nil || c.repeats()) && v.Exit != protocol.CutOff && (v.Error == nil || !v.Error.Interrupt) {
		again := c.rerun(c.mended, v.Count+truth(v.Exit != protocol.Open), v.Count-last, v.Count)
		if again != nil && again.Visit.Count == v.Count && (!finite(c.End()) || near(again.End(), c.End(), 1e3*c.Precision())) {
			c.finale = again
		}
	}
	return c.finale
}

// lastNodes are those of the last pass, or of the loop's test if it made none.
func (c *Case) lastNodes() []*loop.Node {
	if len(c.Visit.Passes) == 0 {
		return c.Nodes[c.Visit.From:c.Visit.To]
	}
	return c.In(len(c.Visit.Passes) - 1)
}

// testsIn lists the comparisons with a tolerance that the loop itself makes, and no loop inside it.
func (c *Case) testsIn(nodes []*loop.Node) (tests []test) {
	const loosest = 0.5
	for _, n := range nodes {
		sign, left, right := n.Operation()
		own := n.Run.In(c.Visit.Frame)
		if !isComparison(sign) || !left.IsScalar() || !right.IsScalar() || own == nil && c.Visit.Term.Kind == protocol.Loop ||
			c.isInInnerLoop(n) {
			continue
		}
		if c.isConstant(left) {
			left, right = right, left
		}
		steers := n.Run.Term.Kind != protocol.If || c.endsLoop(n) || n.Run.Term.Find(isFlag) != nil
		if steers && c.isConstant(right) && !c.isConstant(left) && right.Numbers[0] > 0 && right.Numbers[0] <= loosest {
			tests = append(tests, test{n, left, right})
		}
	}
	return tests
}

func (c *Case) isInInnerLoop(n *loop.Node) bool {
	return slices.ContainsFunc(c.Visits, func(v *loop.Visit) bool { return v.Outer == c.Visit && v.From <= n.At && n.At < v.To })
}

// isConstant reports whether a node's value comes from before the loop, or from numbers in its text.
func (c *Case) isConstant(n *loop.Node) bool {
	if n.Term.Kind == protocol.Literal {
		return true
	}
	if n.IsRead() {
		return !c.isAssigned(n) && !slices.ContainsFunc(loop.Upstream([]*loop.Node{n}, c.Visit.From, nil), func(source *loop.Node) bool {
			return source.At >= c.Visit.From && !source.IsRead() && source.Term.Kind != protocol.Parameter &&
				source.Term.Kind != protocol.Literal
		})
	}
	return n.Term.Kind == protocol.Operator && !slices.ContainsFunc(n.Inputs, func(input *loop.Node) bool { return !c.isConstant(input) })
}

func (c *Case) isAssigned(n *loop.Node) bool {
	return c.Visit.Term.Find(func(t *trace.Term) bool { return t.Stored && t.Text() == n.Term.Text() }) != nil
}

// isFlag reports whether a term gives a name a truth value, or leaves a function.
func isFlag(t *trace.Term) bool {
	return t.Kind == protocol.Return || t.Kind == protocol.Literal && slices.Contains([]string{"True", "False", "TRUE", "FALSE"}, t.Name) ||
		t.Is(protocol.Variable, "T", "F")
}

// byCount reports whether the loop ended because it had made so many passes.
func (c *Case) byCount() bool {
	v := c.Visit
	if v.Exit == protocol.Exhausted && v.Term.Part(protocol.Over) != nil {
		return true
	}
	finale := c.Finale()
	return finale != nil && slices.ContainsFunc(finale.lastNodes(), func(n *loop.Node) bool {
		sign, left, right := n.Operation()
		if !isComparison(sign) && sign != "==" && sign != "!=" || !left.IsScalar() || !right.IsScalar() || finale.isInInnerLoop(n) {
			return false
		}
		a, b := left.Numbers[0], right.Numbers[0]
		return a == math.Round(a) && b > 1 && math.Abs(a-b) <= 1 && math.Abs(a-float64(v.Count)) <= 2
	})
}

// checkStopping: a loop ends only where it is nearly stationary, and can end there.
// It passes an honest test with a loose tolerance, and one that gives up when f rises.
func checkStopping(c *Case) *flaw {
	v := c.Visit
	if v.Exit == protocol.Failed || v.Exit == protocol.Open {
		return nil
	}
	f := newFlaw(account.WrongStoppingTest, v.Count, "")
	f.late = true
	if v.Exit == protocol.CutOff || v.Count > 1 && c.byCount() {
		return c.checkEndless(f)
	}
	if tests := c.testsIn(c.In(0)); v.Count == 1 && c.byCount() && c.isShort() {
		return c.onePass(f, tests)
	}
	finale, constrained := c.Finale(), c.Method != nil && c.Method.Constrained
	if finale == nil || v.Count > 1 && (!c.isShort() && c.corners == nil || (constrained || c.corners != nil) && v.Count > 2 ||
		!finite(c.End())) {
		return nil
	}
	moved := c.Moves(len(v.Passes)-1) && !near(c.End(), c.X(len(v.Passes)-1), 1e-4)
	fell := v.Count > 0 && !(c.height(c.End()) > c.height(c.X(len(v.Passes)-1)))
	for _, t := range slices.Backward(finale.testsIn(finale.lastNodes())) {
		measure, tolerance := t.measure.Numbers[0], t.tolerance.Numbers[0]
		f.Evidence["measure"], f.Evidence["tolerance"] = measure, tolerance
		f.suspects = c.suspectsOf(t, finale)
		switch {
		case v.Count == 1 && !c.isShort() && c.corners == nil && measure != 0:
			continue
		case measure < -tolerance && fell:
			f.Headline = "The stopping test has no absolute value, so a large change downwards counts as a small one."
			f.Advice = "Compare the size of the change with the tolerance."
			f.mark(t.measure.Origin(), say("this is %v, which is below the tolerance %v only by its sign", measure, tolerance))
		case measure == 0 && moved:
			f.Headline = "The stopping test compares the point with itself."
			f.Advice = "Keep a copy of the old point before the step, and compare with that."
			f.mark(t.measure.Origin(), say("this is exactly 0, though the pass moved the point by %v",
				norm(minus(c.End(), c.X(len(v.Passes)-1)))))
			f.suspects = append(f.suspects, c.everything()...)
		case v.Count <= 2 && math.Abs(measure) > tolerance:
			f.Headline, f.Advice = "The stopping test goes the wrong way: it ends the loop while there is still far to go.",
				"Turn the comparison round."
			f.mark(t.node, say("%v is far above the tolerance %v, and the loop ends", measure, tolerance))
			f.unproven = true
		default:
			continue
		}
		if v.Count > 0 && !math.IsNaN(c.slopeLeft()) {
			f.Detail = say("The loop ends after pass %d, where the gradient is still %v of its first norm.", v.Count, c.slopeLeft())
		}
		return f
	}
	return nil
}

// onePass is for a loop that has a test, and is allowed but one pass in which to meet it.
func (c *Case) onePass(f *flaw, tests []test) *flaw {
	over := c.Visit.Term.Part(protocol.Over)
	if len(tests) == 0 || over == nil {
		return nil
	}
	f.Headline, f.Advice = "The loop is allowed one pass, so it ends before its test can be met.",
		"Give it a limit on its passes that leaves room."
	f.Marks, f.final = []account.Mark{over.Mark(say("this has one item; the test still compares %v with %v",
		tests[0].measure.Numbers, tests[0].tolerance.Numbers))}, true
	if operands := over.Operands(); len(operands) > 0 {
		f.mendAt(c, loop.Edit{Term: operands[len(operands)-1], Text: "20000"})
	}
	return f
}

func (c *Case) suspectsOf(t test, in *Case) []*loop.Node {
	from := in.Visit.From
	if len(in.Visit.Passes) > 0 {
		from = in.Visit.Passes[len(in.Visit.Passes)-1].From
	}
	nodes := loop.Upstream([]*loop.Node{t.node}, from, func(n *loop.Node) bool { return n.Size() > 1 && n.IsRead() })
	nodes = append(nodes, in.Nodes[t.node.Run.From:t.node.Run.To]...)
	if in == c {
		return nodes
	}
	return slices.DeleteFunc(c.everything(), func(own *loop.Node) bool {
		return !slices.ContainsFunc(nodes, func(n *loop.Node) bool { return n.Term == own.Term })
	})
}

// checkEndless is for a loop that has long arrived, and whose test does not notice.
func (c *Case) checkEndless(f *flaw) *flaw {
	const arrived, far, long = 1e-8, 1e3, 20
	last := len(c.Visit.Passes)
	if !(c.slopeLeft() < arrived) || c.Visit.Count < long || !near(c.X(last-1), c.End(), 1e-9) && norm(c.End()) > arrived {
		return nil
	}
	in := c.Finale()
	nodes := []*loop.Node(nil)
	if in != nil {
		nodes = in.lastNodes()
	}
	for k := last - 1; k >= 0 && in == nil; k-- {
		if c.Visit.Passes[k].Lined && len(c.In(k)) > 0 {
			in, nodes = c, c.In(k)
		}
	}
	f.Headline = "The stopping test cannot pass at the answer, so the loop goes on after it has arrived."
	f.Detail = say("The gradient has fallen to %v of its first norm.", c.slopeLeft())
	f.Advice = "Test something that vanishes at the answer, such as the norm of the newest gradient, " +
		"against a tolerance that rounding allows."
	f.unproven = c.Visit.Exit != protocol.CutOff
	tests := c.testsIn(nil)
	if in != nil {
		tests = in.testsIn(nodes)
	}
	if len(tests) == 0 && !f.unproven {
		f.Marks = []account.Mark{c.Visit.Term.Mark("this loop had not ended when optstep stopped it")}
		return f
	}
	if len(tests) == 0 || f.unproven && slices.ContainsFunc(tests, func(t test) bool {
		return math.Abs(t.measure.Numbers[0]) < far*max(t.tolerance.Numbers[0], arrived) && t.measure.Numbers[0] > t.tolerance.Numbers[0]
	}) {
		return nil
	}
	t := tests[len(tests)-1]
	f.mark(t.node, say("this compares %v with %v at the answer", t.measure.Numbers, t.tolerance.Numbers))
	f.suspects = c.suspectsOf(t, in)
	return f
}
