package problems

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"optstep/problems/formula"
)

// layout is where each variable sits in x.
type layout struct {
	variables []formula.Name // in natural order
	places    map[string]formula.Span
	size      int
}

// newLayout orders the variables, giving each vector n places.
func newLayout(variables []formula.Name, n int) layout {
	l := layout{variables: slices.Clone(variables), places: map[string]formula.Span{}}
	slices.SortFunc(l.variables, func(a, b formula.Name) int { return naturalOrder(a.Name, b.Name) })
	for _, v := range l.variables {
		span := formula.Span{First: l.size, Len: 1}
		if v.Indexed {
			span.Len = n
		}
		l.places[v.Name], l.size = span, l.size+span.Len
	}
	return l
}

// numbered is the layout of x[1], …, x[n].
func numbered(n int) layout { return newLayout([]formula.Name{{Name: "x", Indexed: true}}, n) }

// named is the layout of plain variables in the order given.
func named(names []string) layout {
	l := layout{places: map[string]formula.Span{}, size: len(names)}
	for i, name := range names {
		l.variables, l.places[name] = append(l.variables, formula.Name{Name: name}), formula.Span{First: i, Len: 1}
	}
	return l
}

// names lists every place's name, or is nil for x[1], …, x[n].
func (l layout) names() []string {
	if len(l.variables) == 1 && l.variables[0] == (formula.Name{Name: "x", Indexed: true}) {
		return nil
	}
	names := make([]string, 0, l.size)
	for _, v := range l.variables {
		for i := range l.places[v.Name].Len {
			if v.Indexed {
				names = append(names, v.Name+"["+strconv.Itoa(i+1)+"]")
			} else {
				names = append(names, v.Name)
			}
		}
	}
	return names
}

func (l layout) bareNames() []string {
	var names []string
	for _, v := range l.variables {
		names = append(names, v.Name)
	}
	return names
}

// String lists the variables for a message.
func (l layout) String() string {
	const listed = 12
	var parts []string
	for _, v := range l.variables[:min(listed, len(l.variables))] {
		if parts = append(parts, v.Name); v.Indexed {
			parts[len(parts)-1] += fmt.Sprintf("[1..%d]", l.places[v.Name].Len)
		}
	}
	if len(l.variables) > listed {
		parts = append(parts, "…")
	}
	return strings.Join(parts, ", ")
}

// find returns the places of "y", of a vector "x", or of one element, "x[2]" or "x2".
func (l layout) find(name string) (formula.Span, bool) {
	if span, ok := l.places[name]; ok {
		return span, true
	}
	base := strings.TrimRight(name, "[]0123456789")
	i, err := strconv.Atoi(strings.Trim(name[len(base):], "[]"))
	span, ok := l.places[base]
	if err != nil || !ok || !slices.Contains(l.variables, formula.Name{Name: base, Indexed: true}) || i < 1 || i > span.Len {
		return span, false
	}
	return formula.Span{First: span.First + i - 1, Len: 1}, true
}

func (l layout) scope(constants map[string]float64, columns map[string][]float64) formula.Scope {
	scope := formula.Scope{Size: l.size, Scalars: map[string]int{}, Vectors: map[string]formula.Span{}, Constants: constants, Columns: columns}
	for _, v := range l.variables {
		if v.Indexed {
			scope.Vectors[v.Name] = l.places[v.Name]
		} else {
			scope.Scalars[v.Name] = l.places[v.Name].First
		}
	}
	return scope
}

// naturalOrder sorts x2 before x10, and without regard to letter case unless that is all that differs.
func naturalOrder(a, b string) int {
	for x, y := strings.ToLower(a), strings.ToLower(b); x != "" || y != ""; {
		var p, q string
		p, x = nextRun(x)
		q, y = nextRun(y)
		if isDigits(p) && isDigits(q) {
			p, q = strings.TrimLeft(p, "0"), strings.TrimLeft(q, "0")
			if len(p) != len(q) {
				return cmp.Compare(len(p), len(q))
			}
		}
		if p != q {
			return cmp.Compare(p, q)
		}
	}
	return cmp.Compare(a, b)
}

func isDigits(run string) bool { return run != "" && run[0] >= '0' && run[0] <= '9' }

// nextRun splits off the leading run of digits, or of other characters.
func nextRun(s string) (run, rest string) {
	end := 0
	for end < len(s) && isDigits(s[end:]) == isDigits(s) {
		end++
	}
	return s[:end], s[end:]
}
