package data

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"optstep/problems/internal/number"
)

// sampleSize is how many rows are enough to judge a layout by.
const sampleSize = 8

// sample returns the next rows of a scanner, past blank lines and comments.
func (t *Table) sample(s scanner, most int) (rows [][]string) {
	s.fields = nil
	for last := s.line + most + firstLines; len(rows) < most && s.rest != "" && s.line < last; {
		if s.commentMark() > 0 {
			s.skipLine()
			continue
		}
		cells, err := s.next()
		if err != nil {
			break
		}
		if len(cells) > 0 {
			rows = append(rows, slices.Clone(cells))
		}
	}
	return rows
}

// settleRows finds where the rows begin under a header, and how their cells stand to it.
func (t *Table) settleRows() {
	if !t.Named {
		return
	}
	t.findNumberedRows()
	t.skipUnits()
	rows := t.sample(t.body, sampleSize)
	if end := slices.IndexFunc(rows, func(row []string) bool {
		return wordy(row) || summaryLabel(row) != ""
	}); end >= 0 {
		rows = rows[:end]
	}
	switch {
	case len(rows) == 0:
	case strings.HasSuffix(t.Header[0], ":") && len(rows[0]) == len(t.Header)-1: // a label, as in NIST's "Data:  y  x"
		t.Header = t.Header[1:]
	case t.hasRowNames(rows):
		t.rowNames = true
		t.guesses = append(t.guesses,
			"the rows have a cell more than the header, so each begins with its name, as R and pandas write them")
	}
}

// findNumberedRows sees whether lines that begin as #1 does are rows.
// They are comments if other rows begin with a digit.
func (t *Table) findNumberedRows() {
	numbered := t.body
	numbered.numberedRows = true
	found := false
	for _, row := range t.sample(numbered, 4*sampleSize) {
		if row[0] != "" && unicode.IsDigit(rune(row[0][0])) || readable(row[0]) {
			return
		}
		found = found || strings.HasPrefix(row[0], "#") && isText(row[0]) && !wordy(row)
	}
	if found {
		t.body, t.guesses = numbered,
			append(t.guesses, "lines that begin as #1 does are taken for rows, not for comments")
	}
}

// skipUnits passes over a few lines of words between the header and the numbers.
func (t *Table) skipUnits() {
	const most = 3
	rows := t.sample(t.body, most+1)
	skipped := slices.IndexFunc(rows, func(row []string) bool { return !wordy(row) && !isRule(row) })
	for _, row := range rows[:max(0, skipped)] {
		for cells := []string(nil); len(cells) == 0; {
			if t.body.commentMark() > 0 {
				t.body.skipLine()
			} else {
				cells, _ = t.body.next() // the sample has read it
			}
		}
		if !isRule(row) {
			t.guesses = append(t.guesses,
				fmt.Sprintf("line %d, under the header, is taken for units or a marker and is left out", t.body.line-1))
		}
	}
	t.body.fields = nil
}

// isRule reports whether a row is only a line drawn under the header, as in Markdown.
func isRule(row []string) bool {
	joined := strings.Join(row, "")
	return len(joined) > len(row)+1 && strings.Trim(joined, "-=:+| ") == ""
}

// hasRowNames reports whether the rows are longer than the header because each begins with a word or a row number.
func (t *Table) hasRowNames(rows [][]string) bool {
	var names []string
	longer, digitsOnly := false, true
	for _, row := range rows {
		row = t.joinTimes(row)
		extra := len(row) - len(t.Header)
		_, err := strconv.Atoi(row[0])
		v, isValue := readCell(row[0])
		switch {
		case isValue && err != nil && v.form < date, slices.Contains(names, row[0]) && extra == 1 && err == nil:
			return false
		case t.body.bySpaces() && extra < 1, extra > 1 && (!t.body.bySpaces() || err == nil):
			return false
		}
		names, longer = append(names, row[0]), longer || extra > 0
		digitsOnly = digitsOnly && strings.Trim(strings.Join(row, ""), "-0123456789") == ""
	}
	// 1,2,5 may as well be 1 and 2.5, with a decimal comma.
	return longer && (!digitsOnly || t.body.separator != ',' || strings.HasPrefix(strings.TrimSpace(t.body.rest), `"`))
}

// joinTimes makes one cell of a date and a clock time that a space has parted, if the row is too long.
func (t *Table) joinTimes(cells []string) []string {
	for i := 1; t.body.separator == spaces && len(cells) > len(t.Header) && i < len(cells); i++ {
		if !strings.Contains(cells[i], ":") {
			continue
		}
		if v, ok := readCell(cells[i-1] + " " + cells[i]); ok && v.form == date {
			return slices.Concat(cells[:i-1], []string{cells[i-1] + " " + cells[i]}, cells[i+1:])
		}
	}
	return cells
}

// aligned returns a row's cells under the header's. Between spaces a row's name may be of several words.
func (t *Table) aligned(cells []string) []string {
	cells = t.joinTimes(cells)
	switch {
	case !t.rowNames || len(cells) == 0:
		return cells
	case t.body.bySpaces() && len(cells) > len(t.Header) && !readable(cells[0]):
		return cells[len(cells)-len(t.Header):]
	}
	return cells[1:]
}

// hasRemarks reports whether the last column holds words that some rows go without.
func (t *Table) hasRemarks() bool {
	t.findRemarks()
	return t.required < len(t.Header)
}

// findRemarks sets how many cells a row must have: all, unless the last column holds only words.
func (t *Table) findRemarks() {
	const reach = 200
	last, words := len(t.Header)-1, false
	t.required = len(t.Header)
	for _, row := range t.sample(t.body, reach) {
		cell := cellAt(t.aligned(row), last)
		if readable(cell) || wordy(row) {
			return
		}
		words = words || isText(cell)
	}
	t.required -= number.Truth[int](words)
}
