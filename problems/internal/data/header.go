// Package data reads columns of numbers from text as people save it. It reads
// a cell rightly, or says where and why it cannot.
package data

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"optstep/problems/internal/number"
)

// Table is a file whose layout has been found.
type Table struct {
	// Header holds the names of the columns. They are empty if the file has none.
	Header []string
	body   scanner
}

// headerReach is how many lines may stand above the header.
const headerReach = 300

// layout is one guess at where the header is and what separates the cells.
type layout struct {
	Table
	score [6]int // compared in order
}

// Open finds the header: the line that has most of the wanted names with
// numbers beneath them. With none of them, it is the line above the numbers.
func Open(text string, wanted []string) (*Table, error) {
	var best *layout
	for _, separator := range separators {
		lines := scanner{rest: text, line: 1, separator: separator}
		for ; lines.rest != "" && lines.line <= headerReach; lines.skipLine() {
			if guess := tryHeader(lines, wanted); guess != nil && (best == nil || slices.Compare(guess.score[:], best.score[:]) > 0) {
				best = guess
			}
		}
	}
	if best == nil {
		return nil, errors.New("it holds no table: it needs a header line such as t,y and then rows of numbers")
	}
	return &best.Table, nil
}

// tryHeader scores the next line as the header, or as the first row if it is all numbers.
func tryHeader(s scanner, wanted []string) *layout {
	start, mark := s, s.commentMark()
	s.rest, s.fields = s.rest[mark:], nil
	cells, err := s.next()
	if err != nil || len(cells) == 0 {
		return nil
	}
	guess := &layout{Table: Table{Header: tidyHeader(cells, s.separator), body: s}}
	numbers := 0
	for _, cell := range cells {
		if _, _, ok := parseCell(cell); ok {
			numbers++
		}
	}
	named := numbers < len(cells) || mark > 0
	if !named {
		guess.Table = Table{Header: make([]string, len(cells)), body: start}
	}
	var matched []int
	for _, name := range wanted {
		matched = append(matched, guess.candidates(name)...)
	}
	fitting, numeric, direct := guess.sampleRows(matched)
	if fitting == 0 && len(matched) == 0 {
		return nil
	}
	// A row of data can hold a word that is wanted, so the count of matches
	// comes after the fit of the rows; of equal guesses the first stands.
	guess.score = [6]int{number.Truth[int](fitting > 0 && len(matched) > 0), len(matched), number.Truth[int](fitting > 0 && direct), numeric, number.Truth[int](named && numbers == 0), number.Truth[int](mark == 0)}
	if len(matched) == 0 {
		guess.score[4], guess.score[5] = -s.line+number.Truth[int](named), number.Truth[int](named)
	}
	guess.body.fields = nil
	return guess
}

// sampleRows looks at the first few rows. fitting counts those with as many
// cells as the header and numbers in the matched columns, numeric is the most
// numbers in one of them, and direct says that the very first is one of them.
func (t *Table) sampleRows(matched []int) (fitting, numeric int, direct bool) {
	s := t.body
	s.fields = nil
	for seen := 0; seen < 6 && s.rest != "" && s.line < t.body.line+headerReach; {
		if s.commentMark() > 0 {
			s.skipLine()
			continue
		}
		cells, err := s.next()
		if err != nil {
			break
		}
		if len(cells) == 0 {
			continue
		}
		seen++
		count, fits := 0, len(cells) == len(t.Header) || len(cells) < len(t.Header) && !s.bySpaces() && matched != nil && slices.Max(matched) < len(cells)
		for i, cell := range cells {
			_, _, ok := parseCell(cell)
			count, fits = count+number.Truth[int](ok), fits && (ok || !slices.Contains(matched, i))
		}
		if fits && count > 0 {
			fitting, numeric, direct = fitting+1, max(numeric, count), direct || seen == 1
		}
	}
	return fitting, numeric, direct
}

// tidyHeader evens out spaces. Between spaces, a unit such as (s) belongs to the name before it.
func tidyHeader(cells []string, separator byte) (header []string) {
	for _, cell := range cells {
		cell = tidy(strings.Trim(cell, "'“”"))
		if separator == spaces && header != nil && cell != "" && strings.ContainsRune("([", rune(cell[0])) {
			header[len(header)-1] += " " + cell
		} else {
			header = append(header, cell)
		}
	}
	return header
}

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
