package array

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"optstep/problems/formula"
)

// Expr is a parsed formula.
type Expr struct {
	root  *node
	text  string
	names []string
}

// node is a number, a name, or an operator or function with its arguments.
type node struct {
	op     string
	args   []*node
	number float64
	offset int
}

// The ops that are neither symbols nor functions.
const (
	numberOp = "#number"
	nameOp   = "#name:"
	listOp   = "#list"
	indexOp  = "#index"
	negateOp = "#negate"
)

var token = regexp.MustCompile(
	"^(?:(\\d+\\.?\\d*|\\.\\d+)(?:[eE][-+]?\\d+)?|\\$?[\\pL_][\\pL\\d_]*|`[^`]+`|[<>=!]=|\\*\\*|&&|\\|\\||.)")

var spellings = map[string]string{
	"**": "^", "==": "=", "&&": "and", "||": "or", "!": "not", "−": "-", "·": "*", "×": "*", "@": "*",
	"≤": "<=", "≥": ">=", "≠": "!=", "ᵀ": "'", "′": "'", "’": "'",
}

// levels lists the binary operators, the loosest first.
var levels = [][]string{{"or"}, {"and"}, {"<", "<=", ">", ">=", "=", "!="}, {"+", "-"}, {"*", "/"}}

const comparisonLevel = 2

// The limits on a formula, far above what people type.
const maxLength, maxNesting = 1 << 20, 200

type parser struct {
	Expr
	word     string // the token in view; empty at the end
	at, next int    // where it begins and ends
	depth    int
	err      error // the first; after it the formula seems to have ended
}

// Parse reads a formula. A failure is a *formula.Error.
func Parse(text string) (*Expr, error) {
	p := &parser{Expr: Expr{text: text}}
	if len(text) > maxLength {
		p.fail("the formula is too long")
	}
	p.advance()
	if p.root = p.binary(0); p.word != "" {
		p.fail("unexpected " + p.word + "; to multiply, write *")
	}
	return &p.Expr, p.err
}

// Names lists the names that the formula uses, as they are written.
func (e *Expr) Names() []string { return e.names }

func (p *parser) fail(message string) {
	if p.err == nil {
		p.err = &formula.Error{Text: p.text, Offset: p.at, Message: message}
	}
	p.word, p.next = "", len(p.text)
}

func (p *parser) advance() {
	rest := strings.TrimLeftFunc(p.text[p.next:], unicode.IsSpace)
	p.at, p.word = len(p.text)-len(rest), token.FindString(rest)
	if letters, _, found := strings.Cut(p.word, "ᵀ"); found { // which counts as a letter
		p.word = cmp.Or(letters, "ᵀ")
	}
	p.next = p.at + len(p.word)
	p.word = cmp.Or(spellings[p.word], p.word)
}

// take consumes the token in view, as the op of a new node.
func (p *parser) take(args ...*node) *node {
	n := &node{op: p.word, args: args, offset: p.at}
	p.advance()
	return n
}

func (p *parser) binary(level int) *node {
	if level == len(levels) {
		return p.prefixed()
	}
	left := p.binary(level + 1)
	for count := 0; slices.Contains(levels[level], p.word); count++ {
		if count > 0 && level == comparisonLevel {
			p.fail("comparisons do not chain: write a < b and b < c")
		} else if count > maxNesting {
			p.fail("the formula has too many terms in a row")
		}
		left = p.take(left)
		left.args = append(left.args, p.binary(level+1))
	}
	return left
}

func (p *parser) prefixed() *node {
	if p.depth++; p.depth > maxNesting {
		p.fail("the formula is nested too deep")
	}
	defer func() { p.depth-- }()
	switch p.word {
	case "-":
		n := p.take()
		n.op, n.args = negateOp, []*node{p.prefixed()}
		return n
	case "+":
		p.advance()
		return p.prefixed()
	case "not":
		n := p.take()
		n.args = []*node{p.binary(comparisonLevel)}
		return n
	}
	n := p.operand()
	for count := 0; (p.word == "'" || p.word == "[") && count < maxNesting; count++ {
		if n = p.take(n); n.op == "[" {
			n.op, n.args = indexOp, append(n.args, p.list("]")...)
		}
	}
	if p.word == "^" {
		n = p.take(n)
		n.args = append(n.args, p.prefixed())
	}
	return n
}

func (p *parser) operand() *node {
	first, _ := utf8.DecodeRuneInString(p.word)
	switch {
	case p.word == "(":
		p.advance()
		inner := p.binary(0)
		p.close(")")
		return inner
	case p.word == "[":
		n := p.take()
		n.op, n.args = listOp, p.list("]")
		return n
	case unicode.IsDigit(first) || first == '.' && len(p.word) > 1:
		value, err := strconv.ParseFloat(p.word, 64)
		if err != nil {
			p.fail("this number cannot be read")
		}
		n := p.take()
		n.op, n.number = numberOp, value
		return n
	case unicode.IsLetter(first) || first == '_' || strings.ContainsRune("$`", first) && len(p.word) > 1:
		n := p.take()
		if p.word == "(" {
			p.advance()
			n.args = p.list(")")
			return n
		}
		if !slices.Contains(p.names, n.op) {
			p.names = append(p.names, n.op)
		}
		n.op = nameOp + n.op
		return n
	}
	p.fail("expected a number, a name such as $x, or a bracket")
	return &node{op: numberOp}
}

func (p *parser) list(closing string) []*node {
	items := []*node{p.binary(0)}
	for p.word == "," {
		p.advance()
		items = append(items, p.binary(0))
	}
	p.close(closing)
	return items
}

func (p *parser) close(closing string) {
	if p.word != closing {
		p.fail("expected " + closing)
	}
	p.advance()
}
