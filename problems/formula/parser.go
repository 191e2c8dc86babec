package formula

import "strings"

// Limits on a formula, far above what people type or generate.
const (
	maxLength  = 4 << 20
	maxNesting = 1000
)

// The binding strengths of the operators.
const (
	disjunction = iota + 1
	conjunction
	comparison
	additive
	multiplicative
	power
)

var precedence = map[string]int{
	"or": disjunction, "and": conjunction,
	"<": comparison, "<=": comparison, ">": comparison, ">=": comparison,
	"=": comparison, "==": comparison, "!=": comparison,
	"+": additive, "-": additive, "*": multiplicative, "/": multiplicative, "^": power,
}

type parser struct {
	text   string
	tokens []token
	at     int
	depth  int
}

// Parse reads a formula. A failure is an [*Error].
func Parse(text string) (expr *Expr, err error) {
	defer caught(&err)
	if len(text) > maxLength {
		failAt(text, 0, "the formula has %d bytes, past the limit of %d; write repeated terms as sum(…, i = 1..n)",
			len(text), maxLength)
	}
	p := &parser{text: text, tokens: lex(text)}
	p.skipHeading()
	root := p.expression(disjunction)
	if p.accept("~") {
		root = p.join("~", root, p.expression(disjunction))
	} else if p.is(",") && p.peek(2).text == "=" {
		p.at++
		root = p.withRange(p.node(loopSyntax, "each", root.from, root))
	}
	if p.peek(0).kind != endToken {
		p.unexpected("")
	}
	return &Expr{root}, nil
}

func (p *parser) peek(ahead int) token { return p.tokens[min(p.at+ahead, len(p.tokens)-1)] }

func (p *parser) is(symbol string) bool {
	return p.peek(0).kind == symbolToken && p.peek(0).text == symbol
}

func (p *parser) accept(symbol string) bool {
	found := p.is(symbol)
	if found {
		p.at++
	}
	return found
}

func (p *parser) fail(format string, args ...any) { failAt(p.text, p.peek(0).from, format, args...) }

// node makes a node that ends at the last token read.
func (p *parser) node(kind syntaxKind, name string, from int, args ...*syntax) *syntax {
	return &syntax{kind: kind, name: name, args: args, text: p.text, from: from, to: p.tokens[p.at-1].to}
}

func (p *parser) join(operator string, left, right *syntax) *syntax {
	return p.node(callSyntax, operator, left.from, left, right)
}

// skipHeading passes over "f(x, y) =".
func (p *parser) skipHeading() {
	if _, known := functionNamed(p.peek(0).text); known || p.peek(0).kind != nameToken || p.peek(1).text != "(" {
		return
	}
	i := 2
	for p.peek(i).kind == nameToken || p.peek(i).text == "," {
		i++
	}
	if p.peek(i).text == ")" && p.peek(i+1).text == "=" {
		p.at += i + 2
	}
}

// unexpected explains a token that cannot follow a complete operand.
func (p *parser) unexpected(wanted string) {
	next, previous := p.peek(0), p.tokens[max(p.at-1, 0)]
	switch {
	case previous.kind == nameToken && isFunction(previous.text) && next.kind != symbolToken && next.kind != endToken:
		p.fail("a function needs brackets: write %s(%s)", previous.text, next.text)
	case previous.text == "lambda" || previous.text == "return":
		failAt(p.text, previous.from, "write just the expression, without %q", previous.text)
	case next.kind == nameToken || next.kind == numberToken || next.text == "(":
		p.fail("an operator is missing: to multiply, write %s*%s", previous.text, next.text)
	case wanted != "":
		p.fail("expected %s", wanted)
	case next.text == ")" || next.text == "]":
		p.fail("this %s has no opening bracket", next.text)
	case next.text == ",":
		p.fail("unexpected comma; decimals are written with a point, as in 1.5")
	}
	p.fail("unexpected %s", next.text)
}

func (p *parser) closeBracket(opening token, closing string) {
	if p.peek(0).kind == endToken {
		failAt(p.text, opening.from, "this %s is never closed", opening.text)
	}
	if !p.accept(closing) {
		p.unexpected(closing)
	}
}

// expression parses operators that bind at least as tightly as level.
func (p *parser) expression(level int) *syntax {
	if p.depth++; p.depth > maxNesting {
		p.fail("the formula is nested more than %d deep; write repeated terms as sum(…) or prod(…)", maxNesting)
	}
	defer func() { p.depth-- }()
	left := p.prefixed()
	for compared := false; ; {
		operator := p.peek(0).text
		strength := precedence[operator]
		if p.peek(0).kind != symbolToken || strength < level {
			return left
		}
		if compared && strength == comparison {
			p.fail("comparisons do not chain: write a < b and b < c")
		}
		compared = strength == comparison
		p.at++
		if strength != power { // ^ alone groups to the right
			strength++
		}
		left = p.join(strings.Replace(operator, "==", "=", 1), left, p.expression(strength))
	}
}

func (p *parser) prefixed() *syntax {
	from := p.peek(0).from
	switch {
	case p.accept("-"):
		return p.node(callSyntax, "negate", from, p.expression(power))
	case p.accept("+"):
		return p.expression(power)
	case p.accept("not"):
		return p.node(callSyntax, "not", from, p.expression(comparison))
	}
	return p.operand()
}

func (p *parser) operand() *syntax {
	first := p.peek(0)
	switch {
	case first.kind == numberToken:
		p.at++
		number := p.node(numberSyntax, "", first.from)
		number.value = first.value
		return number
	case first.kind == nameToken:
		p.at++
		return p.named(first)
	case p.accept("("):
		inner := p.expression(disjunction)
		p.closeBracket(first, ")")
		inner.from, inner.to = first.from, p.tokens[p.at-1].to
		return inner
	case first.kind == endToken && p.at == 0:
		p.fail("the formula is empty; try something like (x - 1)^2 + y^2")
	case first.kind == endToken:
		p.fail("the formula ends too soon: a number, a name or ( must follow %s", p.tokens[p.at-1].text)
	case first.text == "[":
		p.fail("square brackets are for indexes, as in x[i]; group with ( )")
	}
	p.fail("expected a number, a name or (, but found %s", first.text)
	return nil
}

func (p *parser) named(name token) *syntax {
	opening := p.peek(0)
	if p.accept("[") {
		index := p.expression(disjunction)
		p.closeBracket(opening, "]")
		return p.node(indexSyntax, name.text, name.from, index)
	}
	if !p.accept("(") {
		return p.node(nameSyntax, name.text, name.from)
	}
	call := p.node(callSyntax, name.text, name.from, p.expression(disjunction))
	if name.text == "sum" || name.text == "prod" {
		if call.kind = loopSyntax; p.accept(",") {
			p.withRange(call)
		}
	}
	for call.kind == callSyntax && p.accept(",") {
		call.args = append(call.args, p.expression(disjunction))
	}
	p.closeBracket(opening, ")")
	call.to = p.tokens[p.at-1].to
	if call.kind == callSyntax {
		checkCall(call)
	}
	return call
}

// withRange parses "i = 1..n" into a loop.
func (p *parser) withRange(loop *syntax) *syntax {
	const shape = "a range, as in i = 1..n"
	if p.peek(0).kind != nameToken || p.peek(1).text != "=" {
		p.fail("expected %s", shape)
	}
	loop.counter = p.peek(0).text
	p.at += 2
	first := p.expression(additive)
	if !p.accept("..") {
		p.unexpected(shape)
	}
	loop.args = append(loop.args, first, p.expression(additive))
	loop.to = p.tokens[p.at-1].to
	return loop
}
