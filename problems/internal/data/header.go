// Package data reads columns of numbers from text as people save it. It reads
// a cell rightly, or says where and why it cannot.
package data

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"optstep/problems/internal/number"
)

// Table is a file whose layout has been found.
type Table struct {
	// Header holds the names of the columns. Unless Named is set the file has none, and they are col1, col2, ….
	Header []string
	Named  bool
	// Matched counts the wanted names that it has.
	Matched int
	// KeepNotFinite has Read keep NaN and infinities, and take a missing value for NaN.
	KeepNotFinite bool

	body     scanner
	written  []string // the header's own cells
	line     int      // of the header
	titled   bool     // something other than comments stands above it
	rowNames bool     // each row begins with a name that has no place in the header
	required int      // between spaces, the cells that a row must have; the rest are remarks
	guesses  []string // for the user
}

// Any of the first lines may be the header. Further down only some are tried, since a file may have millions.
const firstLines, mostTried = 300, 1500

// layout is one guess at where the header is and what separates the cells.
type layout struct {
	Table
	score [7]int // compared in order
}

// Open finds the header: the line that has most of the wanted names with
// numbers beneath them. With none of them, it is the line above the numbers.
func Open(text string, wanted []string) (*Table, error) {
	if err := checkKind(text); err != nil {
		return nil, err
	}
	var best *layout
	places := likelyHeaders(text, wanted)
	for _, separator := range separators {
		for _, s := range places {
			s.separator = separator
			if guess := tryHeader(s, wanted); guess != nil &&
				(best == nil || slices.Compare(guess.score[:], best.score[:]) > 0) {
				best = guess
			}
		}
	}
	if best == nil {
		return nil, errors.New("it holds no table: it needs a header line such as t,y and then rows of numbers")
	}
	for s := (scanner{rest: text, line: 1}); s.line < best.line && !best.titled; s.skipLine() {
		line, _, _ := strings.Cut(s.rest, "\n")
		best.titled = strings.Trim(line, " \t,;") != "" && s.commentMark() == 0
	}
	best.titled = best.titled || !best.Named
	best.findRemarks()
	return &best.Table, nil
}

// checkKind refuses text that is in a format other than a table.
func checkKind(text string) error {
	text = strings.TrimSpace(text)
	first, _, _ := strings.Cut(text[:min(len(text), 1<<16)], "\n")
	switch first = strings.ToLower(strings.TrimSpace(first)); {
	case first == "{" || first == "[" || strings.HasPrefix(first, `{"`) ||
		strings.HasPrefix(first, "[{") || strings.HasPrefix(first, "[["):
		return errors.New(
			"it is JSON, not a table; save it as CSV, as with pandas.read_json(FILE).to_csv(NEW, index=False)")
	case strings.HasPrefix(first, "<?xml") || strings.HasPrefix(first, "<html") ||
		strings.HasPrefix(first, "<!doctype"):
		return errors.New("it is a web page or XML, not a table; download the raw file, or save it as CSV")
	}
	return nil
}

// likelyHeaders returns the first lines and, further down,
// those of words that have a wanted name or that numbers follow.
func likelyHeaders(text string, wanted []string) (places []scanner) {
	var previous scanner // the line before, if it was of words
	named := 0           // they have a limit of their own, so that a long preamble cannot crowd them out
	for s := (scanner{rest: text, line: 1}); s.rest != "" && named < mostTried; s.skipLine() {
		line, _, _ := strings.Cut(s.rest, "\n")
		words := !hasNumeral(line)
		switch {
		case s.line <= firstLines:
			places = append(places, s)
		case words && slices.ContainsFunc(wanted, func(name string) bool { return hasWord(line, name) }):
			places, named = append(places, s), named+1
		case !words && previous.rest != "" && len(places) < mostTried:
			places = append(places, previous, s)
		}
		if previous = (scanner{}); words {
			previous = s
		}
	}
	return places
}

// hasNumeral reports whether a line begins with a number, or has one just after a separator.
func hasNumeral(line string) bool {
	for i, atStart := 0, true; i < len(line); i++ {
		switch c := line[i]; {
		case atStart && c >= '0' && c <= '9':
			return true
		case c == ',' || c == ';' || c == '\t' || c == '|':
			atStart = true
		case c != ' ' && c != '"' && c != '-' && c != '.':
			atStart = false
		}
	}
	return false
}

func hasWord(line, name string) bool {
	return slices.ContainsFunc(strings.FieldsFunc(line, func(r rune) bool {
		return strings.ContainsRune(` ,;|"([`+"\t", r)
	}),
		func(word string) bool { return strings.EqualFold(word, name) })
}

// tryHeader scores the next line as the header, or as the first row if it is all numbers.
func tryHeader(s scanner, wanted []string) *layout {
	start, mark := s, s.commentMark()
	if whole := s; mark > 0 { // unless the mark is part of a name, as in "% yield"
		if cells, _ := whole.next(); len(cells) > 0 && slices.ContainsFunc(wanted, func(name string) bool {
			return strings.EqualFold(name, cells[0])
		}) {
			mark = 0
		}
	}
	s.rest = s.rest[mark:]
	cells, err := s.next()
	if err != nil || len(cells) == 0 {
		return nil
	}
	numbers := count(cells, readable)
	guess := &layout{Table: Table{Header: tidyHeader(cells, s.separator), body: s, line: start.line}}
	guess.body.fields, guess.written = nil, guess.Header
	if guess.Named = slices.ContainsFunc(cells, isText) || mark > 0 || numbers == 0; !guess.Named {
		guess.nameColumns(cells, start)
	}
	guess.settleRows()
	matched := guess.candidates(wanted)
	fitting, numeric, direct := guess.fitRows(matched)
	if fitting == 0 && len(matched) == 0 {
		return nil
	}
	// A row of data can hold a word that is wanted, so the count of matches
	// comes after the fit of the rows; of equal guesses the first stands.
	truth := number.Truth[int]
	guess.Matched = len(matched)
	guess.score = [7]int{
		truth(fitting > 0 && len(matched) > 0),
		len(matched),
		truth(direct),
		numeric,
		truth(guess.Named && numbers == 0),
		truth(mark == 0),
		min(fitting, 3),
	}
	if len(matched) == 0 { // the line next above the numbers, rather than a title above that or their own first row
		guess.score[4], guess.score[5] = -guess.body.line, truth(guess.Named && !guess.rowNames)
		guess.score[6] = -len(guess.guesses)
	}
	return guess
}

func count(cells []string, holds func(string) bool) (count int) {
	for _, cell := range cells {
		count += number.Truth[int](holds(cell))
	}
	return count
}

// nameColumns is for a table whose first line is numbers. That is a row, unless it is pandas' 0,1,2 above decimals.
func (t *Table) nameColumns(cells []string, start scanner) {
	rows, index := t.sample(t.body, sampleSize), number.Truth[int](cells[0] == "")
	numbered := len(rows) > 0 && len(cells) > index
	for i, cell := range cells[index:] {
		numbered = numbered && cell == strconv.Itoa(i)
	}
	for _, row := range rows {
		whole := func(cell string) bool { return !missing(cell) && !strings.ContainsAny(cell, ".eEnN") }
		numbered = numbered && (index > 0 || !slices.ContainsFunc(row, whole))
	}
	t.Header = make([]string, len(cells))
	if numbered {
		t.guesses = append(t.guesses,
			fmt.Sprintf("line %d is taken for the columns' numbers, as pandas writes them, and not for a row", t.line))
	} else {
		t.body, index = start, 0
	}
	for i := range t.Header[index:] {
		t.Header[index+i] = "col" + strconv.Itoa(i+1)
	}
}

// fitRows looks at the first few rows. fitting counts those with as many cells as the header and numbers in
// the matched columns, numeric is the most numbers in one of them, and direct says that the very first is one of them.
func (t *Table) fitRows(matched []int) (fitting, numeric int, direct bool) {
	for i, row := range t.sample(t.body, sampleSize) {
		cells := t.aligned(row)
		values := count(cells, readable)
		// Empty cells at the end are not seen, and neither is a remark that is left out.
		hasWanted := matched != nil && slices.Max(matched) < len(cells) || matched == nil && t.Named
		mayEndEarly := !t.body.bySpaces() || i == 0 && t.hasRemarks()
		short := len(cells) < len(t.Header) && hasWanted && mayEndEarly
		unread := slices.ContainsFunc(matched, func(column int) bool { return !readable(cellAt(cells, column)) })
		if (len(cells) == len(t.Header) || short) && values > 0 && !unread {
			fitting, numeric, direct = fitting+1, max(numeric, values), direct || i == 0
		}
	}
	return fitting, numeric, direct
}

// tidyHeader evens out spaces. Between spaces, a unit such as (s) belongs to the name before it.
func tidyHeader(cells []string, separator byte) (header []string) {
	for _, cell := range cells {
		cell = tidy(strings.Trim(cell, "'“”*`"))
		if separator == spaces && header != nil && cell != "" && strings.ContainsRune("([", rune(cell[0])) {
			header[len(header)-1] += " " + cell
		} else {
			header = append(header, cell)
		}
	}
	return header
}
