package audit

import (
	"cmp"
	"context"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"optstep/internal/account"
	"optstep/problems/internal/loop"
	"optstep/problems/internal/protocol"
	"optstep/problems/internal/trace"
)

// withValue gives another value to a constant that the loop reads. The patch changes it where it is written, which may be
// in a call or a default. It returns none if that place cannot be found.
func (c *Case) withValue(n *loop.Node, value float64) []mend {
	const furthest = 12 // names that it is handed through
	text := strconv.FormatFloat(value, 'g', 2, 64)
	if value >= 1 && n.Numbers[0] == math.Round(n.Numbers[0]) {
		text = strconv.FormatFloat(math.Round(value), 'f', 0, 64)
	}
	var read *loop.Node // the first on the way that the loop's own statements make
	for range furthest {
		if n.IsRead() && n.At >= c.Visit.From {
			read = n
		}
		at := slices.IndexFunc(n.Inputs, func(input *loop.Node) bool { return input.Equal(n.Value) })
		if at < 0 || n.Term.Kind == protocol.Operator {
			break
		}
		n = n.Inputs[at]
	}
	written := loop.Edit{Term: writtenAt(n), Text: text}
	switch {
	case written.Term == nil:
		return nil
	case n.At >= c.Visit.From && n.Term.Kind != protocol.Parameter:
		return []mend{{edits: []loop.Edit{written}}}
	case read == nil:
		return nil
	case read.Run.Frame == c.Visit.Frame:
		return []mend{{steps: []string{read.Term.Text() + " = " + text}, written: []loop.Edit{written}}}
	}
	return []mend{{edits: []loop.Edit{{Term: read.Term, Text: text}}, written: []loop.Edit{written}}}
}

// writtenAt returns the term that spells a constant out, or nil. For a parameter that is its default.
func writtenAt(n *loop.Node) *trace.Term {
	t := n.Term
	if t.Kind == protocol.Variable && !n.Stored && len(n.Inputs) == 0 && t.Within(protocol.Function) != nil { // R does not note a default
		t = t.Within(protocol.Function).Find(func(formal *trace.Term) bool { return formal.Is(protocol.Parameter, n.Term.Name) })
	}
	if t == nil || t.Kind != protocol.Parameter {
		if t != nil && t.Find(func(part *trace.Term) bool {
			return part.Kind != protocol.Literal &&
				part.Kind != protocol.Operator
		}) == nil {
			return t
		}
		return nil
	}
	rest := string([]rune(t.Source.Lines[t.To.Line-1])[t.To.Column:])
	found := defaultValue.FindStringSubmatch(rest)
	if found == nil {
		return nil
	}
	spelled := *t
	spelled.From = protocol.Position{Line: t.To.Line, Column: t.To.Column + len(found[1])}
	spelled.To = protocol.Position{Line: t.To.Line, Column: spelled.From.Column + len(found[2])}
	return &spelled
}

var defaultValue = regexp.MustCompile(`^(\s*=\s*)([\d.]+(?:[eE][-+]?\d+)?)\s*[,)]`)

// withRate lists the ways to multiply the step by a share: one for each constant that may be its length, the likeliest first.
func (c *Case) withRate(share float64) (mends []mend) {
	const most = 3
	steps := c.Steps()
	if maker := c.optimizerCall(); maker != nil {
		for _, operand := range maker.Operands() {
			if operand.Keyword == "lr" {
				m, ok := c.before(loop.Edit{Term: operand, Text: strconv.FormatFloat(share*c.Optimizer().Numbers[0], 'g', 2, 64)})
				return []mend{m}[:truth(ok)]
			}
		}
		return nil
	}
	if steps.Method == nil || steps.Method.Rate == 0 {
		return nil
	}
	var factors []*loop.Node
	for _, n := range steps.Feeding(0, steps.Point...) {
		sign, left, right := n.Operation()
		for _, operand := range []*loop.Node{left, right} {
			if (sign == "*" || sign == "/" && operand == left) && operand.IsScalar() && operand.Numbers[0] != 0 &&
				!c.comesFromPoint(operand) &&
				operand.Term.Kind != protocol.Operator &&
				!slices.ContainsFunc(factors, func(other *loop.Node) bool { return other.Equal(operand.Value) }) {
				factors = append(factors, operand)
			}
		}
	}
	distance := func(n *loop.Node) float64 {
		return math.Abs(math.Log(math.Abs(n.Numbers[0])/steps.Method.Rate)) +
			10*float64(truth(n.Numbers[0] == 2 || n.Numbers[0] == steps.Method.Momentum))
	}
	slices.SortStableFunc(factors, func(a, b *loop.Node) int { return cmp.Compare(distance(a), distance(b)) })
	for _, n := range factors[:min(len(factors), most)] {
		mends = append(mends, c.withValue(n, share*n.Numbers[0])...)
	}
	return mends
}

// optimizerCall returns the call that made PyTorch's optimizer, or nil.
func (c *Case) optimizerCall() *trace.Term {
	step := c.Optimizer()
	for _, n := range slices.Backward(c.Nodes[:c.Visit.From]) {
		if step != nil && n.Term.Is(protocol.Invoke, step.Type) {
			return n.Term
		}
	}
	return nil
}

// withCount lets the loop make more passes.
func (c *Case) withCount(times float64) []mend {
	count := float64(c.Visit.Count)
	for _, n := range c.Nodes[c.Visit.From:c.Visit.Passes[0].To] {
		if n.IsScalar() && math.Abs(n.Numbers[0]-count) <= 1 && count > 2 && c.isConstant(n) && !c.isInInnerLoop(n) &&
			n.Term.Kind != protocol.Operator {
			return c.withValue(n, times*n.Numbers[0])
		}
	}
	return nil
}

// Retry runs the loop again with a constant changed. It returns nil if there is no such way.
func (c *Case) Retry(change account.Change) *account.Rerun {
	var ways []mend
	switch factors := []float64{10, 100, 1000}; {
	case change.Start != nil || len(c.Visit.Passes) == 0 || !c.repeats():
	case change.Cure == account.Longer:
		ways = slices.Concat(c.withCount(factors[0]), c.withCount(factors[1]))
	case change.Cure == account.Bolder && c.Steps().Method != nil:
		if allowed := 1 / (c.Steps().steepest(0) * c.Steps().Method.Rate); allowed > 2 && allowed < 1e12 {
			ways = c.withRate(allowed)
		}
	case change.Cure == account.Tighter:
		for _, t := range c.testsIn(c.In(0)) {
			ways = slices.Concat(ways, c.withValue(t.tolerance, t.tolerance.Numbers[0]/factors[2]),
				c.withValue(t.tolerance, t.tolerance.Numbers[0]/1e6))
		}
	}
	if change.Way >= len(ways) {
		return nil
	}
	m, outcome := ways[change.Way], &account.Rerun{}
	fixed := c.triedWhole(m)
	if fixed == nil || fixed.Visit.Exit > protocol.Open {
		return outcome
	}
	if patch := c.patchOf(fixed); patch != nil {
		outcome = &account.Rerun{Arguments: map[string]string{"line": strings.Join(patch.Lines, "\n")}, Success: true, X: patch.X,
			F: patch.F}
		outcome.Offer = func(context.Context) *account.Patch { return patch }
	}
	return outcome
}
