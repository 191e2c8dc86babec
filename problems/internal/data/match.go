package data

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

func tidy(name string) string {
	return strings.Join(strings.Fields(norm.NFKC.String(strings.ReplaceAll(name, "\u200b", ""))), " ")
}

// likeness is a way for a header to answer to a name: their keys are equal, and not empty.
type likeness struct{ header, name func(string) string }

func verbatim(s string) string { return s }
func caseless(s string) string { return strings.ToLower(strings.ToUpper(s)) }

// lessUnit makes time of Time (s).
func lessUnit(header string) string {
	return caseless(strings.TrimSpace(header[:max(0, strings.IndexAny(header, "(["))]))
}

// likenesses run from the strictest.
var likenesses = []likeness{{verbatim, verbatim}, {caseless, caseless}, {lessUnit, caseless}}

// index returns the columns by their keys.
func (t *Table) index(by likeness) map[string][]int {
	columns := map[string][]int{}
	for i, header := range t.Header {
		if key := by.header(header); key != "" {
			columns[key] = append(columns[key], i)
		}
	}
	return columns
}

// candidates returns, for each name that has one, the first column that could be it.
func (t *Table) candidates(names []string) (columns []int) {
	for _, by := range likenesses {
		waiting := map[string][]string{}
		for _, name := range names {
			key := by.name(tidy(name))
			waiting[key] = append(waiting[key], name)
		}
		for i, header := range t.Header {
			if key := by.header(header); key != "" && waiting[key] != nil {
				columns = append(columns, slices.Repeat([]int{i}, len(waiting[key]))...)
				delete(waiting, key)
			}
		}
		names = slices.Concat(slices.Collect(maps.Values(waiting))...)
	}
	slices.Sort(columns)
	return columns
}

// Match returns the column of each name that has one. A column that one name
// matches more strictly is not offered to another.
func (t *Table) Match(names []string) (map[string]int, error) {
	matches, owners := map[string]int{}, map[int]string{}
	for _, by := range likenesses {
		taken, index := maps.Clone(owners), t.index(by)
		for _, name := range names {
			if _, done := matches[name]; done {
				continue
			}
			columns := slices.DeleteFunc(slices.Clone(index[by.name(tidy(name))]),
				func(i int) bool { return taken[i] != "" })
			switch {
			case len(columns) > 1:
				return nil, fmt.Errorf("%s could be column %d (%q) or column %d (%q): rename one of them",
					name, columns[0]+1, t.Header[columns[0]], columns[1]+1, t.Header[columns[1]])
			case len(columns) == 0:
			case owners[columns[0]] != "":
				return nil, fmt.Errorf("column %q could be %s or %s: spell it as the header does",
					t.Header[columns[0]], owners[columns[0]], name)
			default:
				matches[name], owners[columns[0]] = columns[0], name
			}
		}
	}
	return matches, nil
}
