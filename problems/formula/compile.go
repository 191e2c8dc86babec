package formula

import (
	"maps"
	"math"
	"slices"

	"optstep/engine"
	"optstep/problems/internal/number"
)

// Scope gives meaning to a formula's names.
type Scope struct {
	// Size is the length of the x that the function takes.
	Size int
	// Scalars gives the place in x of each plain variable.
	Scalars map[string]int
	// Vectors gives the places in x of each variable that is used as name[i].
	Vectors   map[string]Span
	Constants map[string]float64
	// Columns are data of equal length. A sum with no range runs over their
	// rows, and name[i] picks one value.
	Columns map[string][]float64
}

// Span is a run of places in x.
type Span struct{ First, Len int }

// ref is a compiled sub-expression: a node, or a constant if tape is nil.
type ref struct {
	tape     *tape
	node     int
	constant float64
}

func (r ref) info() node {
	if r.tape == nil {
		return node{}
	}
	return r.tape.nodes[r.node]
}

type compiler struct {
	scope      Scope
	root       *tape
	open       []*tape // the loops around the sub-expression in hand, outermost first
	all        []*tape
	arrays     map[string]*array
	guards     int // the ifs around it
	hasProduct bool
	walked     bool // ranges or indexes need a pass to be checked
}

func newCompiler(scope Scope) *compiler {
	c := &compiler{scope: scope, arrays: map[string]*array{}}
	c.root = c.newTape("")
	return c
}

func (c *compiler) newTape(counter string) *tape {
	t := &tape{known: map[operation]int{}, depth: len(c.open), counter: counter, lanes: 1}
	c.all, c.open = append(c.all, t), append(c.open, t)
	return t
}

// put adds a node to t, unless t has the same one already.
func (t *tape) put(n node) ref {
	i, ok := t.known[n.operation]
	if !ok {
		i = len(t.nodes)
		t.known[n.operation], t.nodes = i, append(t.nodes, n)
	}
	return ref{tape: t, node: i}
}

func leaf(o op) operation { return operation{op: o, a: none, b: none, c: none} }

// local returns the node of t that holds r.
func (t *tape) local(r ref, source *syntax) int {
	if r.tape == t {
		return r.node
	}
	n := node{operation: leaf(opConstant), source: source}
	if r.tape == nil {
		n.bits = math.Float64bits(r.constant)
	} else {
		n.op, n.tape, n.a, n.active, n.varies = opImport, r.tape, r.node, r.info().active, r.info().varies
		t.needs(r.tape)
	}
	return t.put(n).node
}

func (t *tape) needs(outer *tape) {
	if outer != t && !slices.Contains(t.outer, outer) {
		t.outer = append(t.outer, outer)
	}
}

// place puts an operation on the outermost tape that has all of its operands.
func (c *compiler) place(n node, home *tape, operands ...ref) ref {
	for _, operand := range operands {
		if operand.tape != nil && operand.tape.depth > home.depth {
			home = operand.tape
		}
		n.varies = n.varies || operand.info().varies
	}
	for i, slot := range []*int{&n.a, &n.b, &n.c} {
		if *slot = none; i < len(operands) {
			*slot = home.local(operands[i], n.source)
		}
	}
	return home.put(n)
}

func (c *compiler) compile(s *syntax) ref {
	switch s.kind {
	case numberSyntax:
		return ref{constant: s.value}
	case nameSyntax:
		return c.name(s)
	case indexSyntax:
		return c.element(s)
	case loopSyntax:
		if s.name == "each" {
			s.fail("a range at the end is for residuals; to add the terms write sum(…, %s = …)", s.counter)
		}
		return c.loop(s)
	}
	switch s.name {
	case "~":
		s.fail("~ belongs in a fit, as in --fit 'y ~ a*exp(-b*t)' --data FILE")
	case "if":
		return c.branch(s)
	}
	fn := operators[s.name]
	if fn == nil {
		fn = functions[s.name]
	}
	result := c.compile(s.args[0])
	if fn.arity == 1 {
		return c.call(s, fn, result)
	}
	for _, arg := range s.args[1:] {
		result = c.call(s, fn, result, c.compile(arg))
	}
	return result
}

func (c *compiler) call(s *syntax, fn *function, operands ...ref) ref {
	a, b := operands[0], operands[len(operands)-1]
	if a.tape == nil && b.tape == nil {
		// A constant that is not finite stays a node, so that it can be traced.
		if v := fn.value(a.constant, b.constant); number.Finite(v) {
			return ref{constant: v}
		}
	}
	if fn == raise {
		even := b.tape == nil && math.Mod(b.constant, 2) == 0
		if even && a.info().fn == absolute { // |u|² is smooth
			operands[0] = ref{tape: a.tape, node: a.info().a}
		}
		switch {
		case a.tape == nil && a.constant == math.E:
			fn, operands = exp, operands[1:]
		case even && b.constant == 2:
			fn, operands = square, operands[:1]
		case !b.info().active:
			fn = raiseTo
		}
	}
	active := fn.slopes != nil && (a.info().active || b.info().active)
	return c.place(node{operation: operation{op: opCall, fn: fn}, source: s, active: active}, c.root, operands...)
}

func (c *compiler) branch(s *syntax) ref {
	condition := c.compile(s.args[0])
	if condition.tape == nil {
		return c.compile(s.args[2-int(number.Truth[float64](condition.constant != 0))])
	}
	c.guards++
	yes, no := c.compile(s.args[1]), c.compile(s.args[2])
	c.guards--
	return c.place(node{operation: operation{op: opIf}, source: s, active: yes.info().active || no.info().active},
		c.root, yes, no, condition)
}

// counterTape returns the innermost loop with that counter; "" is the rows.
func (c *compiler) counterTape(counter string) *tape {
	for _, t := range slices.Backward(c.open[1:]) {
		if t.counter == counter {
			return t
		}
	}
	return nil
}

func (c *compiler) name(s *syntax) ref {
	if t := c.counterTape(s.name); t != nil {
		return t.put(node{operation: leaf(opCounter), source: s})
	}
	if i, ok := c.scope.Scalars[s.name]; ok {
		return c.variable(s, i)
	}
	if v, ok := c.scope.Constants[s.name]; ok {
		return ref{constant: v}
	}
	if a := c.array(s.name); a != nil {
		rows := c.counterTape("")
		switch {
		case a.data == nil:
			s.fail("%s is a vector: write %s[1], or sum(… %s[i] …, i = 1..n)", s.name, s.name, s.name)
		case rows == nil:
			s.fail("%s is a column of the data: put it inside sum(…), which runs over the rows", s.name)
		}
		return rows.put(sliceOf(a, 0, s, false))
	}
	switch s.name {
	case "pi":
		return ref{constant: math.Pi}
	case "e":
		return ref{constant: math.E}
	}
	c.unknown(s)
	return ref{}
}

func (c *compiler) unknown(s *syntax) {
	known := slices.Concat(slices.Sorted(maps.Keys(c.scope.Scalars)), slices.Sorted(maps.Keys(c.scope.Vectors)),
		slices.Sorted(maps.Keys(c.scope.Constants)), slices.Sorted(maps.Keys(c.scope.Columns)))
	if slices.Contains(known, s.name) {
		s.fail("%s is a single number, so it takes no index", s.name)
	}
	s.fail("%v", &engine.NameError{Kind: "name", Name: s.name, Known: known})
}

func (c *compiler) variable(s *syntax, i int) ref {
	n := node{operation: leaf(opVariable), source: s, active: true, varies: true}
	n.first = i
	return c.root.put(n)
}

func (c *compiler) array(name string) *array {
	if c.arrays[name] == nil {
		if span, ok := c.scope.Vectors[name]; ok {
			c.arrays[name] = &array{name: name, first: span.First, length: span.Len}
		} else if data, ok := c.scope.Columns[name]; ok {
			c.arrays[name] = &array{name: name, length: len(data), data: data}
		}
	}
	return c.arrays[name]
}

func sliceOf(a *array, shift int, s *syntax, guarded bool) node {
	n := node{operation: leaf(opSlice), source: s, active: a.data == nil, varies: a.data == nil}
	n.array, n.first, n.guarded = a, shift, guarded
	return n
}

func (c *compiler) element(s *syntax) ref {
	a := c.array(s.name)
	if a == nil {
		c.unknown(s)
	}
	if t, shift := c.shiftedCounter(s.args[0]); t != nil {
		c.walked = true
		return t.put(sliceOf(a, shift, s, c.guards > 0))
	}
	index := c.compile(s.args[0])
	if index.info().varies {
		s.args[0].fail("an index cannot depend on the variables")
	}
	if i := int(index.constant); index.tape == nil && float64(i) == index.constant && i >= 1 && i <= a.length {
		if a.data != nil {
			return ref{constant: a.data[i-1]}
		}
		return c.variable(s, a.first+i-1)
	}
	c.walked = true
	n := sliceOf(a, 0, s, c.guards > 0)
	n.op = opElement
	return c.place(n, c.root, index)
}

// shiftedCounter recognizes i, i + 1 and i − 1, which read neighbouring elements.
func (c *compiler) shiftedCounter(s *syntax) (*tape, int) {
	if s.kind == nameSyntax {
		return c.counterTape(s.name), 0
	}
	isSum := s.kind == callSyntax && (s.name == "+" || s.name == "-")
	if !isSum || s.args[0].kind != nameSyntax || s.args[1].kind != numberSyntax {
		return nil, 0
	}
	shift := operators[s.name].value(0, s.args[1].value)
	if shift != math.Trunc(shift) || math.Abs(shift) > math.MaxInt32 {
		return nil, 0
	}
	return c.counterTape(s.args[0].name), int(shift)
}

func (c *compiler) loop(s *syntax) ref {
	first, last := c.bounds(s)
	body := c.newTape(s.counter)
	result := c.compile(s.args[0])
	body.out = body.local(result, s)
	c.open = c.open[:len(c.open)-1]

	home := c.root
	for _, outer := range body.outer {
		if outer.depth > home.depth {
			home = outer
		}
	}
	n := node{
		operation: operation{op: opSum, tape: body}, source: s,
		active: result.info().active, varies: result.info().varies,
	}
	if s.name == "prod" {
		n.op, c.hasProduct = opProduct, true
	}
	placed := c.place(n, home, first, last)
	for _, outer := range body.outer {
		placed.tape.needs(outer)
	}
	return placed
}

func (c *compiler) bounds(s *syntax) (first, last ref) {
	if s.counter == "" {
		for _, column := range c.scope.Columns {
			return ref{constant: 1}, ref{constant: float64(len(column))}
		}
		s.fail("%s(…) with no range runs over the rows of the data, and it uses no column; "+
			"give a range, as in %s(x[i]^2, i = 1..n)", s.name, s.name)
	}
	first, last = c.compile(s.args[1]), c.compile(s.args[2])
	for i, bound := range []ref{first, last} {
		if bound.info().varies {
			s.args[i+1].fail("a range cannot depend on the variables; set a constant with --param or --n")
		}
	}
	c.walked = true
	return first, last
}
