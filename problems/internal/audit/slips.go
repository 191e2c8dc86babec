package audit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"optstep/internal/account"
	"optstep/problems/internal/loop"
	"optstep/problems/internal/number"
	"optstep/problems/internal/protocol"
	"optstep/problems/internal/trace"
)

func newSlip(kind, headline, advice string) *flaw {
	f := newFlaw(account.CodeSlip, 0, headline)
	f.Kind, f.Advice, f.final, f.exact = kind, advice, true, true
	return f
}

func (f *flaw) mendAt(c *Case, edit loop.Edit) {
	if m, ok := c.anywhere(edit); ok {
		f.mends = append(f.mends, m)
	}
}

// checkShuffle: a shuffle keeps all the rows. Python's own swaps views of a NumPy array, and so overwrites them.
func checkShuffle(c *Case) *flaw {
	distinct := func(n *loop.Node) int {
		rows := map[string]bool{}
		for row := range slices.Chunk(n.Numbers, len(n.Numbers)/n.Shape[0]) {
			rows[fmt.Sprint(row)] = true
		}
		return len(rows)
	}
	for _, call := range c.In(0) {
		if !call.Term.Is(protocol.Invoke, "shuffle") || len(call.Inputs) == 0 {
			continue
		}
		data := call.Inputs[len(call.Inputs)-1]
		for k := 1; k < walkedPasses && len(data.Shape) > 1 && data.Numbers != nil; k++ {
			later := c.lastOf(data, k)
			if later == nil || distinct(later) >= distinct(data) || !slices.Contains(data.Numbers, later.Numbers[0]) {
				continue
			}
			f := newSlip("shuffle", "The shuffle overwrites rows of the data with copies of others, so the loop trains on fewer and fewer.",
				"Shuffle an array with NumPy's own shuffle, or make the data a list.")
			f.Since = k
			f.mark(call, say("%v had %d different rows, and after %v has %d", data.Term.Brief(), distinct(data),
				number.Count(k, "shuffle"), distinct(later)))
			if c.numpy() != "" {
				f.mendAt(c, loop.Edit{Term: call.Term, Text: c.numpy() + ".random.shuffle(" + data.Term.Text() + ")"})
			}
			return f
		}
	}
	return nil
}

// checkBroadcast: a column that comes from the point meets a row of data, and each row is set against all the others.
// It passes a table of all pairs of one thing, and one for which an axis is added on the spot.
func checkBroadcast(c *Case) *flaw {
	const fewest = 3 // rows
	for _, n := range c.In(0) {
		operands := slices.DeleteFunc(slices.Clone(n.Inputs), func(input *loop.Node) bool { return input.Size() == 0 })
		if len(operands) != 2 || n.Callee != nil {
			continue
		}
		column, row := operands[0], operands[1]
		if len(row.Shape) == 2 {
			column, row = row, column
		}
		rows := row.Size()
		spread := n.Term.Is(protocol.Operator, "-") && slices.Equal(n.Shape, []int{rows, rows})
		loss := n.Term.Kind == protocol.Invoke && n.Tracked && n.Size() == 1 && column.Type == "Tensor" && row.Type == "Tensor" &&
			!n.Term.Is(protocol.Invoke, "dot", "matmul", "mv", "cross_entropy", "nll_loss") && row.Form.Numbers == protocol.Floats
		if rows < fewest || !slices.Equal(column.Shape, []int{rows, 1}) || len(row.Shape) != 1 || !spread && !loss ||
			c.comesFromPoint(column) == c.comesFromPoint(row) || addsAxis(column.Term) || spread && !c.matters(n) {
			continue
		}
		f := newSlip("broadcast", say("%v is a column and %v is not, so each of the %d rows is set against all the others.",
			column.Term.Brief(), row.Term.Brief(), rows), "Give the two the same shape.")
		f.mark(n, say("%v against %v becomes %v", number.Shape(column.Shape), number.Shape(row.Shape), number.Shape([]int{rows, rows})))
		f.mendAt(c, loop.Edit{Term: row.Term, Text: operand(row.Term) + ".reshape(-1, 1)"})
		f.mendAt(c, loop.Edit{Term: column.Term, Text: operand(column.Term) + ".reshape(-1)"})
		return f
	}
	return nil
}

func operand(t *trace.Term) string {
	if t.Kind == protocol.Operator {
		return "(" + t.Text() + ")"
	}
	return t.Text()
}

func addsAxis(t *trace.Term) bool {
	return t.Find(func(part *trace.Term) bool {
		return part.Kind == protocol.Nothing || part.Name == "newaxis" || part.Is(protocol.Invoke, "reshape", "unsqueeze")
	}) != nil
}

func (c *Case) comesFromPoint(n *loop.Node) bool {
	return n.Tracked || slices.ContainsFunc(loop.Upstream([]*loop.Node{n}, c.Visit.From, nil), func(source *loop.Node) bool {
		return source.IsRead() && c.isPoint(source, 0)
	})
}

// matters reports whether the step is computed from a node.
func (c *Case) matters(n *loop.Node) bool {
	return n.Tracked || slices.ContainsFunc(c.Feeding(c.Telling(), c.Point...),
		func(source *loop.Node) bool { return source.Term == n.Term })
}

// checkIntegers: a number that is stored in an array stays that number. It passes one that the code itself makes whole.
func checkIntegers(c *Case) *flaw {
	for _, n := range slices.Concat(c.In(0), c.In(1)) {
		if !n.Stored || n.Term.Kind != protocol.Index || n.Form.Numbers != protocol.Integers || len(n.Inputs) == 0 || n.Numbers == nil {
			continue
		}
		meant := n.Inputs[len(n.Inputs)-1].Numbers
		if sign, left, right := n.Operation(); (sign == "+" || sign == "-") && len(left.Numbers) == len(right.Numbers) {
			meant = along(left.Numbers, map[string]float64{"+": 1, "-": -1}[sign], right.Numbers)
		} else if sign != "" {
			continue
		}
		array := n.Term.Part(protocol.Receiver)
		at := slices.IndexFunc(c.Point, func(p *loop.Place) bool { return p.Text == array.Text() })
		if len(meant) != len(n.Numbers) || slices.Equal(meant, n.Numbers) || math.Trunc(meant[0]) != n.Numbers[0] ||
			at < 0 && !c.matters(n) {
			continue
		}
		f := newSlip("integers", say("%v holds whole numbers, so what is stored in it loses its fraction.", array.Brief()),
			"Make it an array of floats where you first define it.")
		f.mark(n, say("%v is stored as %v", meant, n.Numbers))
		if first := c.Initial(c.Point[max(0, at)]); at >= 0 && first != nil && first.Stored && len(first.Inputs) == 1 {
			f.mark(first, "this makes an array of whole numbers")
			f.mendAt(c, loop.Edit{Term: first.Inputs[0].Term, Text: operand(first.Inputs[0].Term) + ".astype(float)"})
		}
		return f
	}
	return nil
}

// checkSumOfOne: the step is divided by a sum of one number, and is too long by just as many times as there are rows.
func checkSumOfOne(w *walk) *flaw {
	if w.N != 1 || len(w.steps) == 0 || w.hessian(w.steps[0]) == nil {
		return nil
	}
	k, feeding := w.steps[0], w.Feeding(w.Telling(), w.Point...)
	over := math.Abs(w.s(k)[0] * w.hessian(k)[0] / w.g[k][0])
	isSum := func(n *loop.Node, count float64) bool {
		return n.Term.Is(protocol.Invoke, "sum") && len(n.Inputs) > 0 && agree(float64(n.Inputs[len(n.Inputs)-1].Size()), count, 1e-6)
	}
	at := slices.IndexFunc(feeding, func(n *loop.Node) bool { return isSum(n, 1) })
	if at < 0 || over < 1.5 || !slices.ContainsFunc(feeding, func(n *loop.Node) bool { return isSum(n, over) }) {
		return nil
	}
	f := newSlip("sum-of-one", say("The second derivative sums one number in place of %v, so each step is %v times too long.", over, over),
		"Multiply it by the number of rows.")
	f.mark(feeding[at], say("this is %v, since what it sums does not depend on the row; the derivative is %v",
		feeding[at].Numbers, over*feeding[at].Numbers[0]))
	f.mendAt(w.Case, inText(feeding[at].Term, say("%v * %v", over, feeding[at].Term.Text())))
	return f
}

// checkStaleGradients: backward() adds to the gradients, so they must be cleared after each step.
// It passes several calls at one point, as over the parts of a batch.
func checkStaleGradients(c *Case) *flaw {
	calls := slices.DeleteFunc(slices.Clone(c.Backwards), func(call loop.Aside) bool {
		return call.Run == nil || call.Run.Index < c.Visit.FirstRun || call.Run.Index >= c.Visit.EndRun || len(call.Numbers) < 3
	})
	part := func(i, which int) []float64 {
		return calls[i].Numbers[which*len(calls[i].Numbers)/3:][:len(calls[i].Numbers)/3]
	}
	const point, before, after = 0, 1, 2
	stale := 0
	for i := 1; i < len(calls); i++ {
		if slices.Equal(part(i, point), part(i-1, point)) {
			continue
		}
		if norm(part(i, before)) == 0 || !slices.Equal(part(i, before), part(i-1, after)) {
			return nil
		}
		if stale++; stale < 2 {
			continue
		}
		f := newFlaw(account.WrongUpdate, 1, "The gradients are never cleared, so each step uses the sum of all the earlier ones.")
		f.Advice, f.final, f.exact = "Clear them in each pass, with the optimizer's zero_grad() or each tensor's grad.zero_().", true, true
		f.Evidence["stale_norm"] = norm(part(i, before))
		statement := calls[i].Run.Term
		f.Marks = []account.Mark{statement.Mark(say("this adds a gradient of norm %v to one of norm %v, which is left from other points",
			norm(minus(part(i, after), part(i, before))), norm(part(i, before))))}
		if step := c.Optimizer(); step != nil && strings.HasSuffix(step.Run.Term.Text(), ".step()") {
			text := step.Run.Term.Text()
			f.mendAt(c, loop.Edit{Term: step.Run.Term,
				Text: text + "\n" + loop.Margin(step.Run.Term) + strings.TrimSuffix(text, "step()") + "zero_grad()"})
		}
		return f
	}
	return nil
}
