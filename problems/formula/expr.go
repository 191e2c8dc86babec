// Package formula parses mathematical expressions and compiles them to
// functions with exact first and second derivatives.
//
// The language is described in docs/formulas.md. [Parse] gives an [Expr];
// [Expr.Compile] binds its names by a [Scope] and gives a [Function].
package formula

import "slices"

type syntaxKind uint8

const (
	numberSyntax syntaxKind = iota
	nameSyntax
	indexSyntax // name[args[0]]
	callSyntax  // an operator or a function
	loopSyntax  // name(args[0]), over the rows, or with counter from args[1] to args[2]
)

type syntax struct {
	kind     syntaxKind
	name     string
	counter  string
	value    float64
	args     []*syntax
	text     string // the formula that it is part of
	from, to int
}

func (s *syntax) fail(format string, args ...any) { failAt(s.text, s.from, format, args...) }

// String returns the sub-expression as it was typed, cut short if it is long.
func (s *syntax) String() string {
	const longest = 60
	if text := []rune(s.text[s.from:min(s.to, s.from+4*longest+4)]); len(text) > longest {
		return string(text[:longest]) + "…"
	}
	return s.text[s.from:s.to]
}

// within returns a new node that stands at the same place in the text.
func (s *syntax) within(kind syntaxKind, name string, args ...*syntax) *syntax {
	return &syntax{kind: kind, name: name, args: args, text: s.text, from: s.from, to: s.to}
}

// Expr is a parsed formula.
type Expr struct{ root *syntax }

// Name is a name that a formula uses and does not define.
type Name struct {
	Name    string
	Indexed bool // it is used as name[i]
}

// Names lists the free names in order of first use. The constant e is among
// them, since a user may define it; pi is not.
func (e *Expr) Names() []Name {
	var names []Name
	seen := map[Name]bool{}
	var walk func(s *syntax, counters []string)
	walk = func(s *syntax, counters []string) {
		name := Name{s.name, s.kind == indexSyntax}
		isName := s.kind == indexSyntax || s.kind == nameSyntax && s.name != "pi" && !slices.Contains(counters, s.name)
		if isName && !seen[name] {
			seen[name] = true
			names = append(names, name)
		}
		for i, arg := range s.args {
			if i == 0 && s.counter != "" {
				walk(arg, append(slices.Clip(counters), s.counter))
			} else {
				walk(arg, counters)
			}
		}
	}
	walk(e.root, nil)
	return names
}

// Relation returns the two sides of a formula such as "y ~ a*x" or "x + y = 1",
// and the sign between them: one of ~ = < <= > >= !=. For others the sign is "".
func (e *Expr) Relation() (left *Expr, sign string, right *Expr) {
	if s := e.root; s.kind == callSyntax && (s.name == "~" || precedence[s.name] == comparison) {
		return &Expr{s.args[0]}, s.name, &Expr{s.args[1]}
	}
	return nil, "", nil
}

// String returns the formula as it was typed.
func (e *Expr) String() string { return e.root.text[e.root.from:e.root.to] }
