package loop

import (
	"cmp"
	"slices"
	"strings"

	"optstep/problems/internal/protocol"
	"optstep/problems/internal/trace"
)

// Probe is the way to compute one of the loop's values at any point: the statements
// that lead from the point to it, and the names under which they read the point.
type Probe struct {
	Node *Node // that it gives again; nil for one that the script never computed
	// Text is the expression that is evaluated after the steps.
	Text string

	result   *trace.Term
	scope    int
	bindings []protocol.Binding
	steps    []*trace.Term
	dropped  []*trace.Term // statements within the steps that lead nowhere
	replaced []Edit        // of an argument, by the name that the point is given
}

// Edit puts a text in place of a term's.
type Edit struct {
	Term *trace.Term
	Text string
}

// slicer works back from a value to the point.
type slicer struct {
	*Loop
	x, next []float64
	frame   int
	from    int // the earliest node that may be computed again
	probe   *Probe
	hangs   map[*Run]bool // on the point
	needs   map[*Run][]*Node
	broken  bool
}

// Probe returns the way to a node from a point that the loop had then. It is nil if the node
// does not depend on that, or does so by way of the next point. No statement before the node at from is run again.
func (l *Loop) Probe(n *Node, x, next []float64, from int) *Probe {
	const mostSteps = 40
	if x == nil || n.Term.Kind == protocol.Parameter || n.Term.Kind == protocol.Update || inComprehension(n.Term) {
		return nil
	}
	s := &slicer{Loop: l, x: x, next: next, frame: n.Run.Frame, from: from, hangs: map[*Run]bool{}, needs: map[*Run][]*Node{}}
	s.probe = &Probe{Node: n, result: n.Term, Text: n.Term.Text(), scope: l.scopeOf(n.Run)}
	kept := map[*Run]bool{}
	var hangs bool
	if n.Stored {
		hangs = s.keep(n.Run, kept)
	} else {
		var needs []*Node
		hangs, needs = s.reads(l.Nodes[l.firstOf(n):n.At+1], n.Run)
		hangs = s.keepAll(needs, nil, kept) || hangs
	}
	if !hangs || s.broken || s.probe.scope == 0 {
		return nil
	}
	s.arrange(kept, n.Run.Term)
	if len(s.probe.steps) > mostSteps || s.broken {
		return nil
	}
	return s.probe
}

func inComprehension(t *trace.Term) bool {
	around := t.Within(protocol.Loop)
	return around != nil && around.Statement() != around && around.Within(protocol.Function) == t.Within(protocol.Function)
}

// firstOf returns where the nodes of an expression begin, with those of the functions that it called.
func (l *Loop) firstOf(n *Node) int {
	first := n.At
	for first > n.Run.From {
		before := l.Nodes[first-1]
		if before.Run == n.Run && !n.Term.Holds(before.Term) || before.Run.In(n.Run.Frame) != n.Run {
			break
		}
		first--
	}
	return first
}

// scopeOf returns the number under which the shim keeps the names that a statement saw, when it first ran in this visit.
func (l *Loop) scopeOf(run *Run) int {
	first := 0
	if run.Index >= l.Visit.FirstRun && run.Index < l.Visit.EndRun {
		first = l.Visit.FirstRun
	} else if run.Scope != 0 {
		return run.Scope
	}
	for _, other := range l.Runs[first : run.Index+1] {
		if other.Term == run.Term && other.Scope != 0 {
			return other.Scope
		}
	}
	return 0
}

// pieceOf returns where in the point a value that is read stands, or −1. One that might be there by chance must have the point's name.
func (s *slicer) pieceOf(n *Node) int {
	offset := 0
	for _, p := range s.Point {
		if len(n.Numbers) == p.Size && slices.Equal(n.Numbers, s.x[offset:offset+p.Size]) {
			if n.Named().Name == p.word(s.InR) || n.Named().Text() == p.Text {
				return offset
			}
		} else if s.next != nil && len(n.Numbers) == p.Size && slices.Equal(n.Numbers, s.next[offset:offset+p.Size]) {
			s.broken = s.broken || n.Named().Name == p.word(s.InR) || n.Origin().At >= s.from && p.Size > 1 && isStep(n.Origin())
		}
		offset += p.Size
	}
	if n.isTelling() || len(n.Numbers) == len(s.x) && (len(s.x) > 1 && slices.Max(s.x) != slices.Min(s.x) || s.isPassedOn(n)) {
		return n.runIn(s.x)
	}
	return -1
}

// isStep reports whether a node adds one thing to another.
func isStep(n *Node) bool {
	sign, _, _ := n.Operation()
	return sign == "+" || sign == "-"
}

// isPassedOn reports whether a name has its value from the point's, by assignments and arguments alone.
func (s *slicer) isPassedOn(n *Node) bool {
	for len(n.Inputs) == 1 && n.Inputs[0].Equal(n.Value) {
		n = n.Inputs[0]
		if slices.ContainsFunc(s.Point, func(p *Place) bool { return p.word(s.InR) == n.Term.Name }) {
			return true
		}
	}
	return false
}

// reads goes through a statement's nodes. It binds the names that hold the point, and lists what else was read.
func (s *slicer) reads(nodes []*Node, run *Run) (hangs bool, needs []*Node) {
	var bound []*trace.Term
	for _, n := range slices.Backward(nodes) {
		hangs = hangs || n.Tracked
		if n.Term.Kind == protocol.Parameter && s.pieceOf(n) >= 0 {
			hangs = true
		}
		if !n.IsRead() || slices.ContainsFunc(bound, func(t *trace.Term) bool { return t.Holds(n.Term) && n.Run == run }) {
			continue
		}
		if from := s.pieceOf(n); from >= 0 && !s.isPartOfPiece(n) {
			if hangs = true; n.Run == run && isAssignable(n.Named()) {
				bound = append(bound, n.Term)
				s.bind(protocol.Binding{Place: n.Named().Text(), From: from, Count: len(n.Numbers)})
				continue
			} else if n.Run != run {
				continue
			}
		}
		for _, input := range n.Inputs {
			if input.Run != n.Run && input.Run.In(s.frame) != run {
				needs = append(needs, input)
			}
		}
	}
	return hangs, needs
}

// isPartOfPiece reports whether it is an element or a view of something that is itself the point's.
func (s *slicer) isPartOfPiece(n *Node) bool {
	return n.Term.Kind != protocol.Variable && len(n.Inputs) > 0 && n.Inputs[0].Term.Role == protocol.Receiver &&
		n.Inputs[0].Run == n.Run && s.pieceOf(n.Inputs[0]) >= 0
}

func isAssignable(t *trace.Term) bool {
	return t.Base() != nil && comprehensionOver(t.Base()) == nil && !t.Is(protocol.Attribute, "T", "A1", "A", "values") &&
		t.Find(func(part *trace.Term) bool { return part.Kind == protocol.Invoke }) == nil
}

func (s *slicer) bind(b protocol.Binding) {
	if !slices.ContainsFunc(s.probe.bindings, func(other protocol.Binding) bool { return other.Place == b.Place }) {
		s.probe.bindings = append(s.probe.bindings, b)
	}
}

// hangsOnPoint reports whether a statement's result depends on the point.
func (s *slicer) hangsOnPoint(run *Run) bool {
	hangs, known := s.hangs[run]
	const most = 2000 // statements, past which it is the loop's whole work and no function of the point
	if s.broken = s.broken || len(s.hangs) > most; known || s.broken {
		return hangs
	}
	s.hangs[run] = false
	bindings := len(s.probe.bindings)
	hangs, s.needs[run] = s.reads(s.Nodes[run.From:run.To], run)
	for _, need := range s.needs[run] {
		if source := s.sourceOf(need); source != nil && s.hangsOnPoint(source) {
			hangs = true
		}
	}
	if !hangs {
		s.probe.bindings = s.probe.bindings[:bindings]
	}
	s.hangs[run] = hangs
	return hangs
}

// sourceOf returns the statement of the probe's frame that made a node, if it can be run again.
func (s *slicer) sourceOf(n *Node) *Run {
	run := n.Run.In(s.frame)
	if run == nil || run.From < s.from || run.Term.Kind == protocol.Function || run.Term == s.Visit.Term {
		return nil
	}
	return run
}

func (s *slicer) keep(run *Run, kept map[*Run]bool) bool {
	hangs := s.hangsOnPoint(run)
	if !kept[run] && !s.broken {
		kept[run] = true
		s.keepAll(s.needs[run], run, kept)
	}
	return hangs
}

// keepAll keeps the statements that depend on the point, and those that begin a sum which such a statement adds to.
func (s *slicer) keepAll(needs []*Node, by *Run, kept map[*Run]bool) (hangs bool) {
	for _, need := range needs {
		source := s.sourceOf(need)
		if source == nil {
			continue
		}
		if s.hangsOnPoint(source) {
			hangs = true
			s.keep(source, kept)
		} else if by != nil && stores(by.Term, need.Term.Name) {
			s.keep(source, kept)
		}
	}
	if by != nil { // an element's store builds on the array as it was
		for _, n := range s.Nodes[by.From:by.To] {
			if n.Run == by && n.Stored && n.Term.Role == protocol.Receiver && len(n.Inputs) == 2 && s.sourceOf(n.Inputs[1]) != nil &&
				!s.isInEarlierPass(n.Inputs[1], n) {
				s.keep(s.sourceOf(n.Inputs[1]), kept)
			}
		}
	}
	return hangs
}

func (s *slicer) isInEarlierPass(earlier, later *Node) bool {
	return slices.ContainsFunc(s.Visit.Passes[:min(len(s.Visit.Passes), sampled+1)], func(p *Pass) bool {
		return earlier.At < p.From && p.From <= later.At
	})
}

// stores reports whether a statement assigns to a name, or to an element under it.
func stores(statement *trace.Term, name string) bool {
	return statement.Kind != protocol.Loop && statement.Find(func(t *trace.Term) bool {
		if t.Is(protocol.Invoke, "append") {
			return t.Part(protocol.Receiver).Is(protocol.Variable, name)
		}
		return t.Stored && (t.Name == name || t.Base().Is(protocol.Variable, name))
	}) != nil
}

// arrange puts the statements in order. One that lies in a loop or a branch brings that with it.
func (s *slicer) arrange(kept map[*Run]bool, last *trace.Term) {
	first, own := map[*trace.Term]int{}, map[*trace.Term]bool{}
	for grown := true; grown && !s.broken; {
		grown = false
		for run := range kept {
			own[run.Term] = true
			whole := run.Term
			for around := whole.Outer; around != nil && around.Kind != protocol.Function && !around.Holds(last); around = around.Outer {
				if around.Kind != protocol.Loop && around.Kind != protocol.If {
					continue
				}
				whole, s.broken = around, s.broken || around == s.Visit.Term
				if head := s.headOf(around, run); head != nil && !kept[head] && around.Kind == protocol.If {
					s.keep(head, kept)
					grown = true
				}
			}
			if at, known := first[whole]; !known || run.Index < at {
				first[whole] = run.Index
			}
		}
	}
	for step := range first {
		if step == last || !step.Holds(last) {
			s.probe.steps = append(s.probe.steps, step)
		}
	}
	slices.SortFunc(s.probe.steps, func(a, b *trace.Term) int { return cmp.Compare(first[a], first[b]) })
	s.probe.steps = slices.DeleteFunc(s.probe.steps, func(step *trace.Term) bool { return step == last && !s.probe.Node.Stored })
	for _, step := range s.probe.steps {
		for t := range step.All() {
			simple := t != step && t.Statement() == t && t.Kind != protocol.Loop && t.Kind != protocol.If && len(t.With(protocol.Body)) == 0
			if simple && !own[t] && !inComprehension(t) && t.Within(protocol.Function) == step.Within(protocol.Function) && s.ran(t) {
				s.probe.dropped = append(s.probe.dropped, t)
			}
		}
	}
}

func (s *slicer) headOf(branch *trace.Term, run *Run) *Run {
	const nearby = 200 // statements
	for _, head := range slices.Backward(s.Runs[max(0, run.Index-nearby):run.Index]) {
		if head.Term == branch {
			return head
		}
	}
	return nil
}

func (s *slicer) ran(statement *trace.Term) bool {
	return statement.Kind == protocol.Invoke || statement.Kind == "" || statement.Kind == protocol.Leave ||
		slices.ContainsFunc(s.Runs, func(run *Run) bool { return run.Term == statement })
}

// pointName stands for the point in a probe of a call.
const pointName = "optstep_point"

// Call returns the way to make a call of one of their functions with any point for an argument. It is nil if there is none.
func (l *Loop) Call(call *Node, argument *trace.Term) *Probe {
	scope := l.scopeOf(call.Run)
	if scope == 0 || inComprehension(call.Term) {
		return nil
	}
	return &Probe{
		Node: call, result: call.Term, Text: call.Term.Text(), scope: scope, replaced: []Edit{{argument, pointName}},
		bindings: []protocol.Binding{{Place: argument.Text(), Count: l.N, As: pointName}},
	}
}

// Calling returns a probe that evaluates another expression where this one's stands.
func (p *Probe) Calling(text string) *Probe {
	other := *p
	other.Node, other.result, other.Text = nil, nil, text
	return &other
}

// Expression returns a probe of a text that reads the point under the loop's own names.
func (l *Loop) Expression(text string) *Probe {
	if len(l.Visit.Passes) == 0 {
		return nil
	}
	first := l.Visit.Passes[0]
	for _, run := range l.Runs[first.FirstRun:first.EndRun] {
		if run.Frame == l.Visit.Frame && run.Scope != 0 && run.Term != l.Visit.Term {
			return &Probe{Text: text, scope: run.Scope, bindings: l.bindings(false)}
		}
	}
	return nil
}

// FirstPass is the probe that gives the point after one pass, with all else as it was at the loop's start.
var FirstPass = &Probe{}

func (l *Loop) bindings(own bool) (bindings []protocol.Binding) {
	from := 0
	for _, p := range l.Point {
		bindings = append(bindings, protocol.Binding{Place: p.Text, From: from, Count: p.Size, Own: own})
		from += p.Size
	}
	return bindings
}

// Work writes a probe out for the shim, with edits in force.
func (l *Loop) Work(p *Probe, edits []Edit) protocol.Work {
	w := protocol.Work{Visit: l.Visit.Number, Scope: p.scope, Size: l.N, Edits: ForShim(edits), Bindings: p.bindings}
	if p.replaced == nil {
		w.Bindings = append(l.bindings(true), p.bindings...)
	}
	all := slices.Concat(edits, p.replaced)
	for _, t := range p.dropped {
		all = append(all, Edit{t, map[bool]string{false: "pass", true: "NULL"}[l.InR]})
	}
	for _, step := range p.steps {
		w.Steps = append(w.Steps, Runnable(step, all))
	}
	switch {
	case p.result != nil:
		w.Results = []string{Edited(p.result, all)}
	case p.scope != 0:
		w.Results = []string{p.Text}
	default:
		for _, place := range l.Point {
			w.Results = append(w.Results, place.Text)
		}
	}
	return w
}

// ForShim writes edits as the protocol has them.
func ForShim(edits []Edit) (written []protocol.Edit) {
	for _, edit := range edits {
		written = append(written, protocol.Edit{Term: edit.Term.ID, Text: edit.Text})
	}
	return written
}

// Edited returns a term's text with the edits that lie in it.
func Edited(t *trace.Term, edits []Edit) string {
	return splice(t, slices.DeleteFunc(slices.Clone(edits), func(e Edit) bool { return !t.Holds(e.Term) }))
}

// splice goes by where the edits are.
func splice(t *trace.Term, edits []Edit) string {
	within := slices.DeleteFunc(slices.Clone(edits), func(e Edit) bool { return e.Term.Source != t.Source || compare(e.Term.To, t.To) > 0 })
	slices.SortStableFunc(within, func(a, b Edit) int { return compare(a.Term.From, b.Term.From) })
	var text strings.Builder
	at := t.From
	for _, edit := range within {
		if compare(edit.Term.From, at) >= 0 {
			text.WriteString(t.Source.Text(at, edit.Term.From) + edit.Text)
			at = edit.Term.To
		}
	}
	return text.String() + t.Source.Text(at, t.To)
}

func compare(a, b protocol.Position) int { return cmp.Or(a.Line-b.Line, a.Column-b.Column) }

// Runnable returns a statement's text, with edits, in a form that can be run by itself.
func Runnable(statement *trace.Term, edits []Edit) string {
	text, margin := Edited(statement, edits), Margin(statement)
	if statement.Source.InR || margin == "" || strings.TrimSpace(margin) != "" {
		return text
	}
	return "if True:\n" + margin + text
}

// Margin is what stands before a term on its line.
func Margin(t *trace.Term) string {
	return t.Source.Text(protocol.Position{Line: t.From.Line}, t.From)
}

// Statements lists those that a probe runs, and the term that it evaluates.
func (p *Probe) Statements() []*trace.Term {
	if p.result == nil {
		return p.steps
	}
	return append(slices.Clone(p.steps), p.result)
}
