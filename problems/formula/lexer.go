package formula

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind uint8

const (
	endToken tokenKind = iota
	numberToken
	nameToken
	symbolToken
)

type token struct {
	kind     tokenKind
	text     string // in its plain spelling
	value    float64
	from, to int
}

// spellings maps what people type or paste to plain symbols, longest first.
var spellings = [][2]string{
	{"**", "^"}, {".^", "^"}, {".*", "*"}, {"./", "/"}, {"..", ".."}, {"<=", "<="}, {">=", ">="}, {"==", "=="},
	{"!=", "!="}, {"&&", "and"}, {"||", "or"}, {"!", "not"},
	{"−", "-"}, {"–", "-"}, {"‐", "-"}, {"·", "*"}, {"⋅", "*"}, {"×", "*"}, {"∗", "*"}, {"÷", "/"},
	{"≤", "<="}, {"≥", ">="}, {"≠", "!="}, {"∼", "~"},
}

var strayHints = map[rune]string{
	'|':  "write abs(x) for |x|",
	'\\': "LaTeX is not read: write plain text such as sin(x)/2",
	'{':  "use round brackets, as in x^(2*n)",
	':':  "write just the expression, with ranges as i = 1..n",
	'%':  "there is no remainder operator; a - b*floor(a/b) gives it",
	';':  "separate arguments with commas",
	'@':  "there are no matrix products; write sum(a[i]*x[i], i = 1..n)",
	'\'': "a name with spaces or signs goes between backquotes, as in `Time (s)`",
}

var (
	numberPattern = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)
	modulePattern = regexp.MustCompile(`^(np|numpy|math|Math|jnp|torch|sp|sympy|scipy\.special|special)\.\pL`)
)

const superscripts, subscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "₀₁₂₃₄₅₆₇₈₉"

type lexer struct {
	text   string
	at     int
	tokens []token
}

func lex(text string) []token {
	l := &lexer{text: text}
	for l.at < len(text) {
		l.next()
	}
	return append(l.tokens, token{kind: endToken, from: len(text), to: len(text)})
}

func (l *lexer) emit(kind tokenKind, text string, value float64, length int) {
	l.tokens = append(l.tokens, token{kind, text, value, l.at, l.at + length})
	l.at += length
}

func (l *lexer) next() {
	rest := l.text[l.at:]
	r, size := utf8.DecodeRuneInString(rest)
	switch {
	case unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b':
		l.at += size
	case r >= '0' && r <= '9' || len(rest) > 1 && r == '.' && rest[1] >= '0' && rest[1] <= '9':
		l.number(rest)
	case r == '`' || r == '"':
		name, _, closed := strings.Cut(rest[1:], string(r))
		if !closed || strings.TrimSpace(name) == "" {
			failAt(l.text, l.at, "this %c needs a name and a closing %c", r, r)
		}
		l.emit(nameToken, strings.TrimSpace(name), 0, len(name)+2)
	case r == '√':
		l.emit(nameToken, "sqrt", 0, size)
	case unicode.IsLetter(r) || r == '_':
		l.name(rest)
	case strings.ContainsRune(superscripts, r):
		l.exponent(rest)
	default:
		l.symbol(rest, r)
	}
}

func (l *lexer) number(rest string) {
	text := numberPattern.FindString(rest[:min(len(rest), 400)])
	if strings.HasSuffix(text, ".") && strings.HasPrefix(rest[len(text):], ".") { // 1..n
		text = text[:len(text)-1]
	}
	value, _ := strconv.ParseFloat(text, 64)
	if math.IsInf(value, 0) {
		failAt(l.text, l.at, "this number is past the largest that can be held, 1.8e308")
	}
	l.emit(numberToken, text, value, len(text))
}

func (l *lexer) name(rest string) {
	length := 0
	if module := modulePattern.FindStringSubmatch(rest[:min(len(rest), 20)]); module != nil {
		length = len(module[1]) + 1
	}
	var name strings.Builder
	for _, r := range rest[length:] {
		if digit := strings.IndexRune(subscripts, r); digit >= 0 {
			name.WriteByte(byte('0' + digit/len("₀")))
		} else if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' {
			name.WriteRune(r)
		} else {
			break
		}
		length += utf8.RuneLen(r)
	}
	switch text := name.String(); text {
	case "and", "or", "not":
		l.emit(symbolToken, text, 0, length)
	case "π":
		l.emit(nameToken, "pi", 0, length)
	default:
		l.emit(nameToken, text, 0, length)
	}
}

// exponent reads x² as x^2.
func (l *lexer) exponent(rest string) {
	raised := rest[:len(rest)-len(strings.TrimLeft(rest, superscripts))]
	plain := strings.Map(func(r rune) rune {
		return rune("0123456789-"[utf8.RuneCountInString(superscripts[:strings.IndexRune(superscripts, r)])])
	}, raised)
	value, err := strconv.ParseFloat(plain, 64)
	if err != nil {
		failAt(l.text, l.at, "this exponent cannot be read; write it with ^")
	}
	l.emit(symbolToken, "^", 0, 0)
	l.emit(numberToken, plain, value, len(raised))
}

func (l *lexer) symbol(rest string, r rune) {
	for _, spelling := range spellings {
		if strings.HasPrefix(rest, spelling[0]) {
			l.emit(symbolToken, spelling[1], 0, len(spelling[0]))
			return
		}
	}
	if strings.ContainsRune("+-*/^()[],<>=~", r) {
		l.emit(symbolToken, string(r), 0, 1)
		return
	}
	if hint := strayHints[r]; hint != "" {
		failAt(l.text, l.at, "unexpected %q: %s", r, hint)
	}
	failAt(l.text, l.at, "unexpected character %q", r)
}
