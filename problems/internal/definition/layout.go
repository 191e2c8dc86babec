package definition

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"optstep/problems/formula"
)

// Layout is where each variable sits in x.
type Layout struct {
	Variables []formula.Name // in natural order
	Places    map[string]formula.Span
	Size      int
}

// NewLayout orders the variables, giving each vector n places.
func NewLayout(variables []formula.Name, n int) Layout {
	l := Layout{Variables: slices.Clone(variables), Places: map[string]formula.Span{}}
	slices.SortFunc(l.Variables, func(a, b formula.Name) int { return NaturalOrder(a.Name, b.Name) })
	for _, v := range l.Variables {
		span := formula.Span{First: l.Size, Len: 1}
		if v.Indexed {
			span.Len = n
		}
		l.Places[v.Name], l.Size = span, l.Size+span.Len
	}
	return l
}

// Numbered is the layout of x[1], …, x[n].
func Numbered(n int) Layout { return NewLayout([]formula.Name{{Name: "x", Indexed: true}}, n) }

// Named is the layout of plain variables in the order given.
func Named(names []string) Layout {
	l := Layout{Places: map[string]formula.Span{}, Size: len(names)}
	for i, name := range names {
		l.Variables, l.Places[name] = append(l.Variables, formula.Name{Name: name}), formula.Span{First: i, Len: 1}
	}
	return l
}

// Names lists every place's name, or is nil for x[1], …, x[n].
func (l Layout) Names() []string {
	if len(l.Variables) == 1 && l.Variables[0] == (formula.Name{Name: "x", Indexed: true}) {
		return nil
	}
	names := make([]string, 0, l.Size)
	for _, v := range l.Variables {
		for i := range l.Places[v.Name].Len {
			if v.Indexed {
				names = append(names, v.Name+"["+strconv.Itoa(i+1)+"]")
			} else {
				names = append(names, v.Name)
			}
		}
	}
	return names
}

// BareNames lists the variables, each vector once.
func (l Layout) BareNames() []string {
	var names []string
	for _, v := range l.Variables {
		names = append(names, v.Name)
	}
	return names
}

// String lists the variables for a message.
func (l Layout) String() string {
	const listed = 12
	var parts []string
	for _, v := range l.Variables[:min(listed, len(l.Variables))] {
		if parts = append(parts, v.Name); v.Indexed {
			parts[len(parts)-1] += fmt.Sprintf("[1..%d]", l.Places[v.Name].Len)
		}
	}
	if len(l.Variables) > listed {
		parts = append(parts, "…")
	}
	return strings.Join(parts, ", ")
}

// Find returns the places of "y", of a vector "x", or of one element, "x[2]" or "x2".
func (l Layout) Find(name string) (formula.Span, bool) {
	if span, ok := l.Places[name]; ok {
		return span, true
	}
	base := strings.TrimRight(name, "[]0123456789")
	i, err := strconv.Atoi(strings.Trim(name[len(base):], "[]"))
	span, ok := l.Places[base]
	if err != nil || !ok || !slices.Contains(l.Variables, formula.Name{Name: base, Indexed: true}) ||
		i < 1 || i > span.Len {
		return span, false
	}
	return formula.Span{First: span.First + i - 1, Len: 1}, true
}

// Scope gives the variables' names their meaning in a formula.
func (l Layout) Scope(constants map[string]float64, columns map[string][]float64) formula.Scope {
	scope := formula.Scope{
		Size: l.Size, Scalars: map[string]int{},
		Vectors: map[string]formula.Span{}, Constants: constants, Columns: columns,
	}
	for _, v := range l.Variables {
		if v.Indexed {
			scope.Vectors[v.Name] = l.Places[v.Name]
		} else {
			scope.Scalars[v.Name] = l.Places[v.Name].First
		}
	}
	return scope
}

// NaturalOrder sorts x2 before x10, and without regard to letter case unless that is all that differs.
func NaturalOrder(a, b string) int {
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
