package build

import (
	"fmt"
	"slices"
	"strings"
)

// runTogether remarks on a variable whose name is other names of the formula in a row, as xy is in
// x^2 + xy + y^2. That is a product in a textbook. It returns "" if there is none.
func (b *Built) runTogether(formulas []parsed) string {
	const longest, most = 12, 200 // letters in a name, and names: more are not typed by hand
	var names []string
	for _, part := range formulas {
		for _, name := range part.expr.Names() {
			if len(names) > most {
				return ""
			}
			if !name.Indexed && len(name.Name) <= longest && !slices.Contains(names, name.Name) {
				names = append(names, name.Name)
			}
		}
	}
	for i, name := range names {
		if _, isParam := b.Params[name]; isParam || b.Columns[name] != nil {
			continue
		}
		if factors := spell(name, slices.Delete(slices.Clone(names), i, i+1)); factors != nil {
			return fmt.Sprintf("%s is taken as a variable of its own; did you mean %s?",
				name, strings.Join(factors, "*"))
		}
	}
	return ""
}

// spell returns parts that make the word when joined, or nil.
func spell(word string, parts []string) []string {
	for _, part := range parts {
		rest, found := strings.CutPrefix(word, part)
		if found && rest == "" {
			return []string{part}
		}
		if found {
			if others := spell(rest, parts); others != nil {
				return append([]string{part}, others...)
			}
		}
	}
	return nil
}
