// Package text prepares words and numbers for a terminal.
package text

import (
	"strings"
	"unicode"

	"github.com/charmbracelet/x/ansi"
)

// Clean makes any text safe to show. Control characters, and with them escape
// sequences, become visible stand-ins; line breaks stay.
func Clean(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\n':
			return r
		case r == '\t':
			return ' '
		case r == '\r' || unicode.Is(unicode.Cf, r):
			return -1
		case unicode.IsControl(r) || r == '\u2028' || r == '\u2029':
			return '?'
		}
		return r
	}, s)
}

// Line is Clean for text that must stay on one line.
func Line(s string) string { return strings.ReplaceAll(Clean(s), "\n", " ") }

var spelledOut = strings.NewReplacer(
	"∇²f", "Hess", "∇f", "g", "∇", "g ", "‖", "|", "ᵀ", "'", "⁻¹", "^-1", "²", "^2", "³", "^3", "⁴", "^4", "ᵏ", "^k",
	"₀", "0", "₁", "1", "₂", "2", "∞", "inf", "≤", "<=", "≥", ">=", "≠", "!=", "≈", "~", "±", "+/-", "√", "sqrt ",
	"α", "alpha", "β", "beta", "γ", "gamma", "δ", "delta", "Δ", "Delta", "ε", "eps", "θ", "theta", "κ", "kappa",
	"λ", "lambda", "μ", "mu", "ν", "nu", "π", "pi", "ρ", "rho", "σ", "sigma", "Σ", "sum ", "φ", "phi", "ω", "omega",
	"′", "'", "°", " deg", "…", "...", "½", "1/2", "é", "e", "ö", "o", "è", "e", "ℓ", "l",
	"←", "<-", "₊", "+", "₋", "-", "ᵢ", "_i", "ⱼ", "_j", "¼", "1/4", "¾", "3/4",
)

var lookalikes = map[rune]rune{
	'−': '-', '–': '-', '—': '-', '·': '.', '×': 'x', '✓': 'y', '✗': 'n', '→': '>', '←': '<', '↑': '^', '↓': 'v',
	'─': '-', '━': '=', '╴': '-', '╶': '-', '│': '|', '┃': '|', '┆': ':', '┤': '|', '┼': '+', '┬': '+', '└': '+',
	'╭': '+', '╮': '+', '╰': '+', '╯': '+', '┏': '#', '┓': '#', '┗': '#', '┛': '#',
	'●': '@', '○': 'o', '◆': '#', '◇': 'o', '★': 'X', '▲': '^',
	'▸': '>', '█': '#', '░': '/', '•': 'o', '▒': '+', '▓': '%',
}

// ASCII rewrites s with nothing past ASCII.
func ASCII(s string) string { return strings.Map(ASCIIRune, spelledOut.Replace(s)) }

// ASCIIRune returns one ASCII character that looks like r.
func ASCIIRune(r rune) rune {
	if r <= unicode.MaxASCII {
		return r
	}
	if plain, ok := lookalikes[r]; ok {
		return plain
	}
	return '?'
}

// RuneWidth returns the cells that r takes.
func RuneWidth(r rune) int {
	if r < 0x300 || r >= 0x2500 && r < 0x25fd || r >= 0x2800 && r < 0x2900 {
		return 1
	}
	return ansi.StringWidth(string(r))
}

// Width returns the cells that s takes.
func Width(s string) (width int) {
	for _, r := range s {
		width += RuneWidth(r)
	}
	return width
}

// Cut shortens s to the width, ending it with the mark if anything was lost.
func Cut(s string, width int, mark string) string { return ansi.Truncate(s, width, mark) }

// Pad fills s with spaces to the width, on the left if the width is negative.
func Pad(s string, width int) string {
	if width < 0 {
		return strings.Repeat(" ", max(0, -width-Width(s))) + s
	}
	return s + strings.Repeat(" ", max(0, width-Width(s)))
}

// Wrap breaks s into lines of at most the width, at spaces where it can.
func Wrap(s string, width int) []string {
	// ansi.Wrap also breaks after a hyphen, which would split --flags and 1e-8.
	const unbreakable = "\ue02d"
	wrapped := ansi.Wrap(strings.ReplaceAll(s, "-", unbreakable), max(width, 2), "")
	return strings.Split(strings.ReplaceAll(wrapped, unbreakable, "-"), "\n")
}

// Table lines up rows in columns two spaces apart. Columns listed in right are aligned right.
func Table(rows [][]string, right ...int) []string {
	var widths []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], Width(cell))
		}
	}
	for _, i := range right {
		if i < len(widths) {
			widths[i] = -widths[i]
		}
	}
	lines := make([]string, len(rows))
	for r, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = Pad(cell, widths[i])
		}
		lines[r] = strings.TrimRight(strings.Join(cells, "  "), " ")
	}
	return lines
}

// Cell makes a user's text safe for a CSV file. A spreadsheet would run one that
// starts like a formula, so an apostrophe is put before it.
func Cell(s string) string {
	s = Line(s)
	if start := strings.TrimSpace(s); start != "" && strings.ContainsRune("=+-@＝＋－＠", []rune(start)[0]) {
		return "'" + s
	}
	return s
}

// Sentence ends s with a full stop, unless it is a question.
func Sentence(s string) string {
	if strings.HasSuffix(s, "?") {
		return s
	}
	return s + "."
}

// CutMiddle shortens s to that width and keeps its end, by which the members of a family of names differ.
func CutMiddle(s string, width int) string {
	excess := ansi.StringWidth(s) - width
	if excess <= 0 || width < 1 {
		return s
	}
	head := max(0, min(width/2, width-10))
	return ansi.Truncate(s, head, "") + "…" + ansi.TruncateLeft(s, head+excess+1, "")
}
