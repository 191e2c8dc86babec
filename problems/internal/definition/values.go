package definition

import (
	"fmt"
	"strings"

	"optstep/problems/formula"
	"optstep/problems/internal/number"
)

// splitList splits at commas and semicolons that are outside brackets, after
// dropping any brackets around the whole.
func splitList(text string) []string {
	text = strings.TrimSpace(text)
	var items []string
	depth, from, enclosed := 0, 0, len(text) > 1 && strings.ContainsRune("([", rune(text[0]))
	for i, r := range text {
		switch {
		case r == '(' || r == '[':
			depth++
		case r == ')' || r == ']':
			depth--
			enclosed = enclosed && (depth > 0 || i == len(text)-1)
		case depth == 0 && (r == ',' || r == ';'):
			items, from = append(items, strings.TrimSpace(text[from:i])), i+1
		}
	}
	if enclosed && depth == 0 {
		return splitList(text[1 : len(text)-1])
	}
	if last := strings.TrimSpace(text[from:]); last != "" {
		items = append(items, last)
	}
	return items
}

// constant evaluates a number, or a formula such as sqrt(2/5) that has no variables.
func constant(text string, params map[string]float64) (float64, error) {
	expr, err := formula.Parse(text)
	if err != nil {
		return 0, err
	}
	if names := expr.Names(); len(names) > 0 && names[0].Name != "e" && len(params) == 0 {
		return 0, fmt.Errorf("got %.40q, but it needs a finite number", strings.TrimSpace(text))
	}
	fn, err := expr.Compile(formula.Scope{Constants: params})
	if err != nil {
		return 0, err
	}
	value := fn.Value(nil)
	if !number.Finite(value) {
		return 0, fmt.Errorf("%.40q is %v, but it needs a finite number", strings.TrimSpace(text), value)
	}
	return value, nil
}
