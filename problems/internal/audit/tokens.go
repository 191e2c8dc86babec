package audit

import (
	"slices"
	"strconv"
	"strings"

	"optstep/internal/account"
	"optstep/problems/internal/loop"
	"optstep/problems/internal/protocol"
	"optstep/problems/internal/trace"
)

// A rewording lists the texts that a term may have been meant to have.
type rewording func(c *Case, n *loop.Node) []loop.Edit

// rewordings has the commonest slips first, so that of two edits which both work the likelier is offered.
var rewordings = []rewording{otherOperator, withoutMinus, otherFunction, otherName, otherIndex, withMinus, otherNumber, wrapped, unwrapped}

// tokenEdits lists the changes of one token to a flaw's suspects.
func (c *Case) tokenEdits(f *flaw) (mends []mend) {
	suspects := f.suspects
	if f.Check != account.WrongSlope {
		trusted := c.trustedTerms()
		suspects = slices.DeleteFunc(slices.Clone(suspects), func(n *loop.Node) bool { return trusted(n.Term) })
	}
	for _, edit := range c.editsOf(suspects) {
		if m, ok := c.anywhere(edit); ok {
			m.place = edit.Term
			mends = append(mends, m)
		}
	}
	elsewhere := func(m mend) int {
		return truth(f.unproven || len(f.Marks) == 0 || f.Marks[0].Line != m.place.From.Line)
	}
	slices.SortStableFunc(mends, func(a, b mend) int { return elsewhere(a) - elsewhere(b) })
	return mends
}

func (c *Case) editsOf(suspects []*loop.Node) (edits []loop.Edit) {
	var nodes []*loop.Node
	seen := map[*trace.Term]bool{}
	for _, n := range suspects {
		shown := n.Term.Statement().Is(protocol.Invoke, "print", "cat", "plot", "message", "scatter")
		if !seen[n.Term] && !shown && n.Term.Kind != protocol.Parameter {
			seen[n.Term], nodes = true, append(nodes, n)
		}
	}
	for _, reword := range rewordings {
		for _, n := range nodes {
			edits = append(edits, reword(c, n)...)
		}
	}
	return edits
}

// trustedTerms tells the terms of the functions that give f and a gradient that agrees with it.
func (c *Case) trustedTerms() func(*trace.Term) bool {
	var functions []*trace.Term
	for _, f := range []*Function{c.theirs, c.objective()} {
		if n := f.node(); n != nil && (f.Steady || c.hasBoth()) {
			for _, inner := range c.home.Nodes[n.Run.From : n.At+1] {
				if function := inner.Term.Within(protocol.Function); n.Callee != nil && inner.Run.Frame != n.Run.Frame &&
					function == n.Callee {
					functions = append(functions, function)
					break
				}
			}
		}
	}
	return func(t *trace.Term) bool {
		return slices.ContainsFunc(functions, func(function *trace.Term) bool { return function.Holds(t) })
	}
}

func (c *Case) objective() *Function {
	if c.f == nil {
		return nil
	}
	return c.f.Function
}

func edits(t *trace.Term, texts ...string) (all []loop.Edit) {
	for _, text := range texts {
		all = append(all, loop.Edit{Term: t, Text: text})
	}
	return all
}

var confused = map[string][]string{
	"+": {"-", "*"}, "-": {"+"}, "*": {"/", "+", "**"}, "/": {"*"}, "**": {"*"}, "//": {"/"}, "^": {"**"},
	"<": {">"}, "<=": {">=", ">"}, ">": {"<"}, ">=": {"<=", "<"}, "and": {"or"}, "or": {"and"}, "&&": {"||"}, "||": {"&&"}, "@": {"*"},
}

// signs spells an operator as the language does.
func (c *Case) spelled(sign string) string {
	if own := map[string]string{"**": "^", "@": "%*%"}[sign]; c.InR && own != "" {
		return own
	}
	return sign
}

// otherOperator changes the sign between two operands, or swaps them. The term that is edited is one whose meaning
// is then that of its text.
func otherOperator(c *Case, n *loop.Node) (all []loop.Edit) {
	t := n.Term
	if t.Kind != protocol.Operator && t.Kind != protocol.Update || len(t.Parts) != 2 {
		return nil
	}
	left, right := t.Parts[0], t.Parts[1]
	between, others := t.Source.Text(left.To, right.From), confused[t.Name]
	if t.Name == "*" && len(n.Inputs) == 2 && n.Inputs[0].Size() > 1 && n.Inputs[1].Size() > 1 {
		others = append([]string{"@"}, others...)
	}
	whole := arithmeticAround(t)
	head, tail := t.Source.Text(whole.From, left.To), t.Source.Text(right.From, whole.To)
	for _, other := range others {
		if strings.Count(between, c.spelled(t.Name)) == 1 && (other != "**" || right.Kind == protocol.Literal) {
			all = append(all, loop.Edit{Term: whole, Text: head + strings.Replace(between, c.spelled(t.Name), c.spelled(other), 1) + tail})
		}
	}
	if t.Kind == protocol.Update {
		return append(all, loop.Edit{Term: t, Text: left.Text() + " = " + right.Text()})
	}
	if (t.Name == "-" || t.Name == "/" || t.Name == "@") && strings.TrimSpace(between) == c.spelled(t.Name) &&
		left.Kind != protocol.Operator && right.Kind != protocol.Operator {
		all = append(all, loop.Edit{Term: t, Text: right.Text() + between + left.Text()})
	}
	return all
}

// arithmeticAround returns the largest expression of operators that a term is in. An edit that may bind otherwise must be made to that.
func arithmeticAround(t *trace.Term) *trace.Term {
	for t.Kind == protocol.Operator && t.Outer.Is(protocol.Operator) {
		t = t.Outer
	}
	return t
}

// inText makes an edit that puts a text in a term's place, and is read as the whole expression then is.
func inText(t *trace.Term, text string) loop.Edit {
	whole := t
	for whole.Outer.Is(protocol.Operator) {
		whole = whole.Outer
	}
	return loop.Edit{Term: whole, Text: loop.Edited(whole, []loop.Edit{{Term: t, Text: text}})}
}

func withoutMinus(_ *Case, n *loop.Node) []loop.Edit {
	if t := n.Term; t.Is(protocol.Operator, "-") && len(t.Parts) == 1 {
		return []loop.Edit{inText(t, strings.TrimSpace(strings.TrimPrefix(t.Text(), "-")))}
	}
	return nil
}

// withMinus negates the first factor of what a statement gives, of an item of a list, or of an argument of exp.
func withMinus(_ *Case, n *loop.Node) []loop.Edit {
	t := n.Term
	gives := t.Outer.Is(protocol.Assign) || t.Outer.Is(protocol.Return) || t.Outer.Is(protocol.List) ||
		t.Outer.Is(protocol.Invoke, "exp") ||
		t.Outer.Is(protocol.Function)
	if !gives || n.Stored || n.Size() == 0 || n.Form.Numbers == protocol.Booleans || t.Kind == protocol.List ||
		strings.HasPrefix(t.Text(), "-") {
		return nil
	}
	return edits(t, "-"+t.Text())
}

var confusedFunctions = map[string][]string{
	"sum": {"mean"}, "mean": {"sum"}, "max": {"min"}, "min": {"max"}, "maximum": {"minimum"}, "minimum": {"maximum"},
	"pmax": {"pmin"}, "pmin": {"pmax"}, "sin": {"cos"}, "cos": {"sin"}, "argmin": {"argmax"}, "argmax": {"argmin"},
	"dot": {"outer"}, "inner": {"outer"}, "matmul": {"outer"}, "crossprod": {"tcrossprod"}, "tcrossprod": {"crossprod"},
	"zeros": {"ones"}, "ones": {"zeros"}, "sqrt": {"square"}, "square": {"sqrt"},
}

func otherFunction(c *Case, n *loop.Node) (all []loop.Edit) {
	t, operands := n.Term, n.Term.Operands()
	if t.Is(protocol.Operator, "@", "*") && len(n.Inputs) == 2 && !c.InR && len(n.Inputs[0].Shape) == 1 && n.Inputs[0].Size() == c.N &&
		slices.Equal(n.Inputs[0].Shape, n.Inputs[1].Shape) && c.numpy() != "" {
		return edits(t, c.numpy()+".outer("+t.Parts[0].Text()+", "+t.Parts[1].Text()+")")
	}
	if t.Kind != protocol.Invoke || n.Stored {
		return nil
	}
	for _, other := range confusedFunctions[t.Word()] {
		text := strings.Replace(t.Text(), t.Word()+"(", other+"(", 1)
		if other == "outer" && len(operands) == 1 && c.numpy() != "" {
			text = c.numpy() + ".outer(" + t.Part(protocol.Receiver).Text() + ", " + operands[0].Text() + ")"
		}
		if other == "outer" {
			text = strings.NewReplacer(".T,", ",", ".T)", ")").Replace(text)
		}
		all = append(all, loop.Edit{Term: t, Text: text})
	}
	if len(operands) == 2 && operands[0].Keyword+operands[1].Keyword == "" && t.Is(protocol.Invoke, "outer", "dot", "matmul", "subtract") {
		swapped := []loop.Edit{{Term: operands[0], Text: operands[1].Text()}, {Term: operands[1], Text: operands[0].Text()}}
		all = append(all, loop.Edit{Term: t, Text: loop.Edited(t, swapped)})
	}
	return all
}

// numpy is what the script calls it, or "".
func (c *Case) numpy() string {
	for _, line := range c.Visit.Term.Source.Lines {
		if words := strings.Fields(line); len(words) >= 2 && words[0] == "import" && words[1] == "numpy" {
			if len(words) >= 4 && words[2] == "as" {
				return strings.TrimRight(words[3], ",;")
			}
			return "numpy"
		}
	}
	return ""
}

// otherName reads another variable of the same shape. It never leaves the old one unread, since that would only
// cut a part of the method out.
func otherName(c *Case, n *loop.Node) (all []loop.Edit) {
	const most = 8
	t := n.Term
	named := t.Kind == protocol.Variable || t.Kind == protocol.Attribute && t.Part(protocol.Receiver).Is(protocol.Variable, "self")
	if !named || !n.IsRead() || n.Size() == 0 || t.Role == protocol.Receiver && t.Outer.Stored {
		return nil
	}
	scope := t.Within(protocol.Function)
	var names []string
	elsewhere := false
	for _, other := range slices.Backward(c.Nodes[max(0, n.At-nearby):min(len(c.Nodes), n.At+nearby/2)]) {
		if other.Term.Within(protocol.Function) != scope || other.Term.Kind == protocol.Index ||
			other.Named().Base() == nil && other.Term.Kind != protocol.Parameter {
			continue
		}
		text := other.Named().Text()
		if other.Term.Kind == protocol.Parameter {
			text = other.Term.Name
		}
		elsewhere = elsewhere || other.IsRead() && text == t.Text() && other.Term != t
		plain := other.Term.Kind == protocol.Variable || other.Term.Kind == protocol.Parameter ||
			strings.HasPrefix(text, "self.") && other.Term.Kind == protocol.Attribute
		if plain && text != t.Text() && other.Size() == n.Size() &&
			(other.Form.Numbers == protocol.Floats) == (n.Form.Numbers == protocol.Floats) &&
			!slices.Contains(names, text) {
			names = append(names, text)
		}
	}
	slices.SortStableFunc(names, func(a, b string) int { return shared(b, t.Text()) - shared(a, t.Text()) })
	if !elsewhere {
		return nil
	}
	return edits(t, names[:min(len(names), most)]...)
}

// shared counts the letters with which two names begin alike, and end alike. It only orders what is tried.
func shared(a, b string) (count int) {
	for i := 0; i < min(len(a), len(b)) && a[i] == b[i]; i++ {
		count += 2
	}
	for i := 1; i <= min(len(a), len(b)) && a[len(a)-i] == b[len(b)-i]; i++ {
		count++
	}
	return count
}

func otherIndex(c *Case, n *loop.Node) []loop.Edit {
	t := n.Term
	i, err := strconv.Atoi(t.Name)
	if t.Kind != protocol.Literal || err != nil || t.Within(protocol.Index) == nil {
		return nil
	}
	return slices.DeleteFunc(edits(t, strconv.Itoa(i+1), strconv.Itoa(i-1)),
		func(e loop.Edit) bool { return e.Text == "-1" || c.InR && e.Text == "0" })
}

// otherNumber is for the small constants of a formula. It never makes one 0, which would cut its term out.
func otherNumber(_ *Case, n *loop.Node) []loop.Edit {
	if t := n.Term; t.Kind == protocol.Literal && t.Within(protocol.Index) == nil && t.Outer.Is(protocol.Operator) && n.IsScalar() {
		return edits(t, map[float64][]string{1: {"2", "0.5"}, 2: {"1", "3", "4"}, 3: {"2", "4"}, 4: {"2", "3"},
			0.5: {"1", "2"}}[n.Numbers[0]]...)
	}
	return nil
}

// wrapped adds what is easily left out: a transpose, a square, a root, a magnitude, an inverse or a copy.
func wrapped(c *Case, n *loop.Node) (all []loop.Edit) {
	t, text := n.Term, n.Term.Text()
	if n.Stored || n.Size() == 0 || n.Form.Numbers == protocol.Booleans || t.Kind == protocol.Literal ||
		t.Kind == protocol.Update || t.Role == protocol.Receiver {
		return nil
	}
	operand, library := text, c.numpy()+"."
	if t.Kind == protocol.Operator {
		operand = "(" + text + ")"
	}
	if c.InR || library == "." {
		library = ""
	}
	compared := t.Outer.Kind == protocol.Operator && isComparison(t.Outer.Name)
	if len(n.Shape) == 2 && n.Size() > 1 && t.Kind != protocol.Operator {
		all = edits(t, map[bool]string{false: text + ".T", true: "t(" + text + ")"}[c.InR])
	}
	if n.IsSquare(c.N) && c.N > 1 && t.Kind != protocol.Operator {
		all = append(all, edits(t, map[bool]string{false: library + "linalg.inv(" + text + ")", true: "solve(" + text + ")"}[c.InR])...)
	}
	if compared || t.Is(protocol.Operator, "-") && len(t.Parts) == 2 || t.Outer.Is(protocol.Invoke, "max", "sum") {
		all = append(all, edits(t, "abs("+text+")")...)
	}
	if t.Kind != protocol.Operator && t.Outer.Kind != protocol.Assign || t.Is(protocol.Operator, "-") && t.Outer.Kind == protocol.Invoke {
		all = append(all, inText(t, operand+c.spelled("**")+"2"))
	}
	if divides := t.Outer.Is(protocol.Operator, "/", "+"); divides && n.Numbers != nil && slices.Min(n.Numbers) >= 0 &&
		t.Kind != protocol.Invoke {
		all = append(all, edits(t, library+"sqrt("+text+")")...)
	}
	if t.Outer.Is(protocol.Assign) && n.IsRead() && n.Size() > 1 && !c.InR {
		all = append(all, edits(t, text+".copy()")...)
	}
	return all
}

func unwrapped(_ *Case, n *loop.Node) []loop.Edit {
	switch t := n.Term; {
	case t.Is(protocol.Attribute, "T"):
		return edits(t, t.Part(protocol.Receiver).Text())
	case t.Is(protocol.Invoke, "t", "inv", "sqrt", "abs") && len(t.Operands()) == 1:
		return edits(t, "("+t.Operands()[0].Text()+")")
	}
	return nil
}
