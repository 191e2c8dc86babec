package core

import (
	"fmt"
	"strings"
)

// NameError reports a word that is not among those known, and suggests the nearest.
type NameError struct {
	Kind  string // what the word should have named, such as "method"
	Name  string
	Known []string
}

func (e *NameError) Error() string {
	message := fmt.Sprintf("unknown %s %.60q", e.Kind, e.Name)
	if nearest := e.Nearest(); nearest != "" {
		return fmt.Sprintf("%s; did you mean %q?", message, nearest)
	}
	const listed = 12
	switch {
	case len(e.Known) == 0:
		return message
	case len(e.Known) > listed:
		return message + "; choose from " + strings.Join(e.Known[:listed], ", ") + ", …"
	}
	return message + "; choose from " + strings.Join(e.Known, ", ")
}

// Nearest returns the known word that was probably meant, or "".
func (e *NameError) Nearest() string {
	name := []rune(strings.ToLower(e.Name))
	if len(name) > 100 {
		return ""
	}
	best, least := "", min(1+len(name)/4, len(name)-1)+1
	for _, known := range e.Known {
		lower := strings.ToLower(known)
		distance := editDistance(name, []rune(lower))
		if len(name) >= 4 && strings.Contains(lower, string(name)) {
			distance = min(distance, 2)
		}
		if distance < least {
			best, least = known, distance
		}
	}
	return best
}

// editDistance counts insertions, deletions, changes and swaps of neighbours.
func editDistance(a, b []rune) int {
	rows := make([][]int, len(a)+1)
	for i := range rows {
		rows[i] = make([]int, len(b)+1)
		for j := range rows[i] {
			if i == 0 || j == 0 {
				rows[i][j] = i + j
				continue
			}
			change := rows[i-1][j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			rows[i][j] = min(change, rows[i-1][j]+1, rows[i][j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				rows[i][j] = min(rows[i][j], rows[i-2][j-2]+1)
			}
		}
	}
	return rows[len(a)][len(b)]
}
