package loop

import (
	"slices"
	"strconv"
	"strings"

	"optstep/problems/internal/protocol"
	"optstep/problems/internal/trace"
)

// Node is one value that one term gave.
type Node struct {
	*Value
	At   int // among the record's
	Term *trace.Term
	Run  *Run
	// Inputs are the nodes of its parts, or of what was last stored under its name.
	Inputs []*Node
	// Maker computed the value, if this node only passes it on. That sees through tuples, tables and second names.
	Maker  *Node
	Stored bool
	Callee *trace.Term // the user's own function that it called
}

// Sources are the nodes that its value came from.
func (n *Node) Sources() []*Node {
	if n.Maker != nil {
		return []*Node{n.Maker}
	}
	return n.Inputs
}

// Origin is the node that computed its value.
func (n *Node) Origin() *Node {
	if n.Maker != nil {
		return n.Maker
	}
	return n
}

// IsRead reports whether it takes a value from a name, as an update does from its target.
func (n *Node) IsRead() bool {
	switch n.Term.Kind {
	case protocol.Variable, protocol.Attribute, protocol.Index, protocol.Update:
		return !n.Stored
	}
	return false
}

// Named is the term that names what is read or stored.
func (n *Node) Named() *trace.Term {
	if n.Term.Kind == protocol.Update {
		return n.Term.Part(protocol.Target)
	}
	return n.Term
}

// Operation returns the sign and the two operands of arithmetic, whether it is written as a + b or as a += b. The sign is "" otherwise.
func (n *Node) Operation() (sign string, left, right *Node) {
	switch {
	case len(n.Inputs) != 2:
	case n.Term.Kind == protocol.Operator:
		return n.Term.Name, n.Inputs[0], n.Inputs[1]
	case n.Stored && n.Term.Outer.Is(protocol.Update) && n.Inputs[0].Term == n.Term.Outer:
		return n.Term.Outer.Name, n.Inputs[0], n.Inputs[1]
	}
	return "", nil, nil
}

// Upstream lists the nodes and what they came from, the nearest first. It goes no further back than
// the node at from, and not through one that stops it, though that is listed.
func Upstream(nodes []*Node, from int, stops func(*Node) bool) []*Node {
	all, seen := slices.Clone(nodes), map[*Node]bool{}
	for i := 0; i < len(all); i++ {
		if all[i].At < from || stops != nil && stops(all[i]) {
			continue
		}
		for _, source := range all[i].Sources() {
			if !seen[source] {
				seen[source], all = true, append(all, source)
			}
		}
	}
	return all
}

// name is a variable in a frame, or an attribute of any object.
type name struct {
	frame int
	word  string
}

const anyObject = -1

// graph links each value to those that it came from, as the tape is read.
type graph struct {
	record  *Record
	running *Run
	active  map[*trace.Term]*Run    // the latest run of each statement
	frames  map[*trace.Term]int     // the latest of each function
	callers map[int]*Run            // of each frame
	waiting map[*trace.Term][]*Node // for the term around them
	latest  map[*trace.Term]*Node
	names   map[name]*Node
	made    map[uint64]*Node
}

func newGraph(r *Record) graph {
	return graph{
		record: r, active: map[*trace.Term]*Run{}, frames: map[*trace.Term]int{}, callers: map[int]*Run{},
		waiting: map[*trace.Term][]*Node{}, latest: map[*trace.Term]*Node{}, names: map[name]*Node{}, made: map[uint64]*Node{},
	}
}

func (g *graph) frameOf(term *trace.Term) int {
	if term.Kind == protocol.Function {
		return g.frames[term]
	}
	return g.frames[term.Within(protocol.Function)]
}

func (g *graph) began(statement *trace.Term, frame int) {
	r := g.record
	if function := statement.Within(protocol.Function); function != nil && statement.Kind != protocol.Function {
		g.frames[function] = frame
	}
	g.running = &Run{Term: statement, Frame: frame, Caller: g.callers[frame], From: len(r.Nodes), To: len(r.Nodes), Index: len(r.Runs)}
	g.active[statement], r.Runs = g.running, append(r.Runs, g.running)
}

// entered begins a run for the function's head, in which its parameters get their values.
func (g *graph) entered(function *trace.Term, frame int) {
	g.frames[function], g.callers[frame] = frame, g.running
	g.began(function, frame)
}

func (g *graph) runOf(term *trace.Term) *Run {
	for ; term != nil; term = term.Outer {
		if run := g.active[term]; run != nil {
			return run
		}
	}
	return nil
}

func (g *graph) gave(term *trace.Term, value *Value) {
	run := g.runOf(term)
	if run == nil {
		return
	}
	g.running = run
	element := g.latest[term.Outer]
	switch {
	case term.Role == protocol.Receiver && term.Outer.Stored && element != nil && element.Run == run:
		g.whole(term, value)
	case term.Kind == protocol.Parameter:
		g.store(g.add(term, value, run, g.argument(run, value)))
	case term.Stored:
		g.store(g.add(term, value, run, g.assigned(term, run)))
	case term.Kind == protocol.Update:
		g.add(term, value, run, g.bound(term.Part(protocol.Target), value, run))
	default:
		g.expression(term, value, run)
	}
	if term.Outer.Is(protocol.Return) && run.Caller != nil {
		g.running = run.Caller
	}
}

func (g *graph) add(term *trace.Term, value *Value, run *Run, inputs []*Node) *Node {
	r := g.record
	n := &Node{Value: value, At: len(r.Nodes), Term: term, Run: run, Inputs: inputs}
	n.Stored = term.Stored || term.Kind == protocol.Parameter
	r.Nodes = append(r.Nodes, n)
	const deepest = 50 // calls, past which a statement's span is left short
	for depth := 0; run != nil && depth < deepest; run, depth = run.Caller, depth+1 {
		run.To = len(r.Nodes)
	}
	if before := g.latest[term]; before == nil || before.Run != n.Run {
		g.waiting[term] = nil
	}
	g.latest[term], g.waiting[term] = n, append(g.waiting[term], n)
	g.findMaker(n)
	return n
}

func (g *graph) findMaker(n *Node) {
	if !n.isTelling() {
		return
	}
	sign, _, _ := n.Operation()
	computes := sign != "" || n.Term.Kind == protocol.Operator || n.Term.Kind == protocol.Literal ||
		n.Term.Kind == protocol.Invoke && !slices.ContainsFunc(n.Inputs, func(input *Node) bool { return input.Equal(n.Value) })
	if maker := g.made[n.key]; maker != nil && !computes {
		n.Maker = maker
	} else {
		g.made[n.key] = n
	}
}

func (g *graph) expression(term *trace.Term, value *Value, run *Run) *Node {
	var result *Node // of the user's own function, which has only just given it
	if nodes := g.record.Nodes; term.Kind == protocol.Invoke && len(nodes) > 0 {
		if last := nodes[len(nodes)-1]; last.Run.Frame != run.Frame && last.Run.In(run.Frame) == run {
			result = last
		}
	}
	inputs := g.partsOf(term, run)
	if term.Kind == protocol.Variable || term.Kind == protocol.Attribute && !g.record.InR {
		inputs = append(inputs, g.bound(term, value, run)...)
	}
	if value == nil { // it was not noted, but is what was stored
		if value = nothing; len(inputs) == 1 {
			value = inputs[0].Value
		}
	}
	if result != nil {
		inputs = append(inputs, result)
	}
	n := g.add(term, value, run, inputs)
	if result != nil {
		callee := result.Run
		for callee.Caller != nil && callee.Caller.Frame != run.Frame {
			callee = callee.Caller
		}
		if n.Callee = callee.Term; callee.Term.Kind != protocol.Function {
			n.Callee = callee.Term.Within(protocol.Function)
		}
	}
	if receiver := term.Part(protocol.Receiver); term.Is(protocol.Invoke, "append", "extend", "insert") && receiver != nil {
		g.change(receiver, n, run)
	}
	return n
}

// partsOf takes the nodes of a term's parts. It makes those of variables and numbers that were not noted.
func (g *graph) partsOf(term *trace.Term, run *Run) (nodes []*Node) {
	for _, part := range term.Parts {
		if part.Kind != protocol.Function && !part.Stored && (part.Role != protocol.Body || term != run.Term) {
			nodes = append(nodes, g.take(part, run)...)
		}
	}
	return nodes
}

func (g *graph) take(part *trace.Term, run *Run) []*Node {
	if last := g.latest[part]; last == nil || last.Run != run {
		switch number, err := strconv.ParseFloat(strings.TrimSuffix(part.Name, "L"), 64); {
		case part.Kind == protocol.Variable && (g.record.InR || part.Role != protocol.Receiver): // in Python, within an edit
			g.expression(part, nil, run)
		case part.Kind == protocol.Literal && err == nil && g.record.InR:
			g.add(part, newValue(protocol.Form{Numbers: protocol.Floats, Bits: 64}, []float64{number}), run, nil)
		default:
			return g.partsOf(part, run)
		}
	}
	nodes := g.waiting[part]
	if len(nodes) == 0 && g.record.InR && len(part.Parts) == 0 {
		return []*Node{g.latest[part]}
	}
	g.waiting[part] = nil
	if part.Kind == protocol.Loop { // a generator gives its items after it has been made
		nodes = append(nodes, g.partsOf(part, run)...)
	}
	return nodes
}

// nameOf returns the name under which a term's value is held: an element's is that of its array.
func (g *graph) nameOf(term *trace.Term, run *Run) name {
	for term != nil && (term.Kind == protocol.Index || term.Kind == protocol.Attribute && (g.record.InR || term.Name == "data")) {
		term = term.Part(protocol.Receiver)
	}
	switch {
	case term == nil:
		return name{}
	case term.Kind == protocol.Attribute:
		return name{anyObject, term.Name}
	}
	return name{run.Frame, term.Name}
}

// bound returns the node that last gave a name its value, if that is the value that it has.
func (g *graph) bound(term *trace.Term, value *Value, run *Run) []*Node {
	if over := comprehensionOver(term); over != nil && g.latest[over] != nil {
		return []*Node{g.latest[over]}
	}
	key := g.nameOf(term, run)
	found := g.names[key]
	for function := term.Within(protocol.Function); found == nil && key.frame > 0; function = function.Within(protocol.Function) {
		if key.frame = 0; function != nil && function.Within(protocol.Function) != nil {
			key.frame = g.frames[function.Within(protocol.Function)]
		}
		if found = g.names[key]; function == nil {
			break
		}
	}
	stale := found != nil && value != nil && term.Kind != protocol.Index && value.isTelling() && found.key != 0 && !found.Equal(value)
	if maker := g.made[orNothing(value).key]; maker != nil && (stale || found == nil) {
		found = maker
	}
	if found == nil {
		return nil
	}
	return []*Node{found}
}

func orNothing(v *Value) *Value {
	if v == nil {
		return nothing
	}
	return v
}

// comprehensionOver returns what a variable goes through, if it is a comprehension's.
func comprehensionOver(term *trace.Term) *trace.Term {
	for around := term.Within(protocol.Loop); around != nil && around.Statement() != around; around = around.Within(protocol.Loop) {
		for i, target := range around.With(protocol.Target) {
			if overs := around.With(protocol.Over); i < len(overs) &&
				target.Find(func(t *trace.Term) bool { return t.Binds(term.Name) }) != nil {
				return overs[i]
			}
		}
	}
	return nil
}

// argument finds what the caller passed with that value.
func (g *graph) argument(run *Run, value *Value) []*Node {
	const nearby = 40 // nodes
	nodes := g.record.Nodes
	for i := len(nodes) - 1; i >= max(0, len(nodes)-nearby) && run.Caller != nil; i-- {
		if nodes[i].Run == run.Caller && nodes[i].Equal(value) {
			return nodes[i : i+1 : i+1]
		}
	}
	if run.Caller != nil && g.record.InR { // whose variables are not noted
		for part := range run.Caller.Term.All() {
			if stored := g.bound(part, nil, run.Caller); part.Kind == protocol.Variable && stored != nil && stored[0].Equal(value) {
				return stored
			}
		}
	}
	return nil
}

// assigned returns the nodes that a target took its value from.
func (g *graph) assigned(target *trace.Term, run *Run) (inputs []*Node) {
	statement := target.Outer
	for statement.Outer != nil && (statement.Stored || statement.Kind == protocol.List) {
		statement = statement.Outer
	}
	if over := g.latest[statement.Part(protocol.Over)]; statement.Kind == protocol.Loop && over != nil {
		return []*Node{over}
	}
	if old := g.latest[statement]; statement.Kind == protocol.Update && old != nil && old.Run == run {
		inputs = append(inputs, old)
	}
	for _, operand := range statement.Operands() {
		if last := g.latest[operand]; last != nil && last.Run == run {
			inputs = append(inputs, last)
		} else {
			inputs = append(inputs, g.take(operand, run)...)
		}
	}
	return inputs
}

func (g *graph) store(n *Node) {
	if n.Term.Kind == protocol.Variable || n.Term.Kind == protocol.Parameter || n.Term.Kind == protocol.Attribute && !g.record.InR {
		g.names[g.nameOf(n.Term, n.Run)] = n
	} else if receiver := n.Term.Part(protocol.Receiver); receiver != nil {
		g.change(receiver, n, n.Run)
	}
}

// change makes a new version of what holds an element. Its value is not known until the tape gives it.
func (g *graph) change(holder *trace.Term, element *Node, run *Run) {
	inputs := append([]*Node{element}, g.bound(holder, nil, run)...)
	version := g.add(holder, nothing, run, inputs)
	version.Stored, g.waiting[holder] = true, nil
	g.names[g.nameOf(holder, run)] = version
}

func (g *graph) whole(holder *trace.Term, value *Value) {
	if version := g.latest[holder]; version != nil && version.Stored {
		if version.Value = value; value.isTelling() {
			g.made[value.key] = version
		}
	}
}
