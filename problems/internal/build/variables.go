package build

import (
	"maps"
	"slices"

	"optstep/problems/formula"
	"optstep/problems/internal/definition"
)

// layOut finds the variables: the names that are neither constants nor columns.
func (b *Built) layOut(objective []parsed, given definition.GivenStart) (definition.Layout, error) {
	var used []string
	var variables []formula.Name
	seen := map[string]bool{}
	for _, part := range objective {
		for _, name := range part.expr.Names() {
			indexed, before := seen[name.Name]
			if _, isParam := b.Params[name.Name]; !before {
				seen[name.Name], used = name.Indexed, append(used, name.Name)
				if !isParam && b.Columns[name.Name] == nil {
					variables = append(variables, name)
				}
			} else if indexed != name.Indexed && !isParam && b.Columns[name.Name] == nil {
				return definition.Layout{}, b.Failf(part.key,
					"%s is used both as a number and as a vector %s[…]; pick one", name.Name, name.Name)
			}
		}
	}
	if err := b.CheckOverrides(used); err != nil {
		return definition.Layout{}, err
	}
	if n, ok := b.Params["n"]; ok && b.N == 0 {
		b.N = int(n)
	}
	hasVectors := slices.ContainsFunc(variables, func(v formula.Name) bool { return v.Indexed })
	if hasVectors || b.N > 0 {
		variables = slices.DeleteFunc(variables, func(v formula.Name) bool { return v == formula.Name{Name: "n"} })
	}
	if _, usesN := seen["n"]; b.Resized && !hasVectors && !usesN {
		return definition.Layout{}, errFixedSize
	}
	variables = b.settleE(variables, given)
	if len(variables) == 0 {
		return b.constantLayout(given)
	}
	if hasVectors && b.N == 0 && !b.Resized {
		if b.N = b.inferLength(variables, given); b.N == 0 {
			return definition.Layout{}, b.Failf("n", "the length of the vectors is not known: give it, as in --n 10")
		}
	}
	return definition.NewLayout(variables, b.N), b.checkSize()
}

// settleE makes e Euler's number unless the start gives it a value.
func (b *Built) settleE(variables []formula.Name, given definition.GivenStart) []formula.Name {
	_, inFile := b.Start["e"]
	_, inFlag := given.ByName["e"]
	counted := len(given.List) == len(variables) && b.Start == nil &&
		slices.Contains(variables, formula.Name{Name: "d"})
	if inFile || inFlag || counted {
		return variables
	}
	return slices.DeleteFunc(variables, func(v formula.Name) bool { return v == formula.Name{Name: "e"} })
}

// constantLayout takes the variables of a constant formula from its start.
func (b *Built) constantLayout(given definition.GivenStart) (definition.Layout, error) {
	names := slices.Concat(given.Names, slices.Collect(maps.Keys(b.Start)))
	slices.SortFunc(names, definition.NaturalOrder)
	if names = slices.Compact(names); len(names) > 0 {
		return definition.Named(names), nil
	}
	if len(given.List) == 0 {
		return definition.Layout{}, b.Failf("minimize",
			"it has no variables, so there is nothing to minimize; try (x - 1)^2")
	}
	return definition.Numbered(len(given.List)), nil
}

// inferLength reads n off the start, or returns 0.
func (b *Built) inferLength(variables []formula.Name, given definition.GivenStart) int {
	vectors := 0
	for _, v := range variables {
		if !v.Indexed {
			continue
		}
		vectors++
		if count := max(len(given.ByName[v.Name].Numbers), len(b.Start[v.Name].Numbers)); count > 1 &&
			given.List == nil {
			return count
		}
	}
	count := len(given.List)
	if given.Repeats {
		count = b.lengthHint
	}
	if places := count - (len(variables) - vectors); places > 1 && places%vectors == 0 {
		return places / vectors
	}
	return 0
}
