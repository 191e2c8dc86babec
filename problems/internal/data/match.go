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

// likenesses say whether a header answers to a name, from the strictest.
var likenesses = []func(header, name string) bool{
	func(header, name string) bool { return header == name },
	strings.EqualFold,
	func(header, name string) bool { // time for Time (s)
		unit := strings.IndexAny(header, "([")
		return unit > 0 && strings.EqualFold(strings.TrimSpace(header[:unit]), name)
	},
}

func (t *Table) alike(name string, likeness func(header, name string) bool) (columns []int) {
	for i, header := range t.Header {
		if header != "" && likeness(header, name) {
			columns = append(columns, i)
		}
	}
	return columns
}

// candidates returns the first column that could be the name, if any.
func (t *Table) candidates(name string) []int {
	for _, likeness := range likenesses {
		if columns := t.alike(tidy(name), likeness); columns != nil {
			return columns[:1]
		}
	}
	return nil
}

// Match returns the column of each name that has one. A column that one name
// matches more strictly is not offered to another.
func (t *Table) Match(names []string) (map[string]int, error) {
	matches, owners := map[string]int{}, map[int]string{}
	for _, likeness := range likenesses {
		taken := slices.Collect(maps.Keys(owners))
		for _, name := range names {
			if _, done := matches[name]; done {
				continue
			}
			columns := slices.DeleteFunc(t.alike(tidy(name), likeness), func(i int) bool { return slices.Contains(taken, i) })
			switch {
			case len(columns) > 1:
				return nil, fmt.Errorf("%s could be column %d (%q) or column %d (%q): rename one of them",
					name, columns[0]+1, t.Header[columns[0]], columns[1]+1, t.Header[columns[1]])
			case len(columns) == 0:
			case owners[columns[0]] != "":
				return nil, fmt.Errorf("column %q could be %s or %s: spell it as the header does", t.Header[columns[0]], owners[columns[0]], name)
			default:
				matches[name], owners[columns[0]] = columns[0], name
			}
		}
	}
	return matches, nil
}
