package data

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"optstep/problems/internal/number"
)

// Data is the numbers of some columns.
type Data struct {
	Columns [][]float64
	// Rows number those that were kept, from 1, and are nil if none was left out.
	Rows []int
	// Notes say what was left out, and where the reader had to guess.
	Notes []string
}

// reading is a table's rows being read.
type reading struct {
	*Table
	rest    scanner
	columns []column
	values  []value // of the row in hand
	Data
	count int // of rows so far, used or not
	// skipped counts the rows with a missing value, and firstSkipped is the line of the first.
	skipped, firstSkipped, commented int
	afterBlank                       bool
	ordinaryUntil                    int // the line of the last row that is no summary, once that has been looked for
	sums                             []float64
}

// Read parses the columns with these indexes.
func (t *Table) Read(indexes []int) (*Data, error) {
	r := &reading{Table: t, rest: t.body, values: make([]value, len(indexes)), sums: make([]float64, len(indexes))}
	r.Notes = slices.Clone(t.guesses)
	rows := min(strings.Count(t.body.rest, "\n")+1, len(t.body.rest)/max(1, len(indexes)))
	for _, index := range indexes {
		r.columns = append(r.columns, column{index: index, values: make([]float64, 0, rows)})
	}
	for r.rest.rest != "" {
		if err := r.readLine(); err != nil {
			return nil, err
		}
	}
	if len(r.columns[0].values) == 0 {
		return nil, fmt.Errorf("no row has a number in every column that is used (%d have a missing value)", r.skipped)
	}
	for i := range r.columns {
		notes, err := t.settle(&r.columns[i], r.columns)
		if r.Notes, r.Columns = append(r.Notes, notes...), append(r.Columns, r.columns[i].values); err != nil {
			return nil, err
		}
	}
	r.report()
	return &r.Data, nil
}

func (r *reading) note(format string, args ...any) {
	const most = 12
	if len(r.Notes) < most {
		r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
	}
}

// report adds the notes that sum the reading up.
func (r *reading) report() {
	used := len(r.Columns[0])
	if r.Notes != nil || r.titled {
		var names []string
		for _, c := range r.columns[:min(len(r.columns), 6)] {
			names = append(names, r.name(c.index))
		}
		header := fmt.Sprintf("the header is on line %d", r.line)
		if !r.Named {
			header = fmt.Sprintf("no line names the columns, so they are col1, col2, … from line %d on", r.body.line)
		}
		summary := fmt.Sprintf("%s; read %s; used %s and left out %d",
			header, strings.Join(names, ", "), number.Count(used, "row"), r.count-used)
		r.Notes = slices.Insert(r.Notes, 0, summary)
	}
	if r.skipped > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("skipped %s with missing values, the first on line %d, and used %d",
			number.Count(r.skipped, "row"), r.firstSkipped, used))
	}
	if r.commented > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("left out %s among the rows", number.Count(r.commented, "comment line")))
	}
}

func (r *reading) readLine() error {
	line := r.rest.line
	if r.rest.commentMark() > 0 {
		r.rest.skipLine()
		r.commented++
		return nil
	}
	written, err := r.rest.next()
	if err != nil {
		return err
	}
	afterBlank := r.afterBlank
	if r.afterBlank = len(written) == 0; r.afterBlank {
		return nil
	}
	cells := r.aligned(written)
	complete, unread := r.parseRow(cells)
	if (!complete || unread >= 0) && r.count > 0 && r.interruption(written, cells, line, afterBlank) {
		return nil
	}
	r.count++
	if r.isSummary(written, line, complete && unread < 0) {
		r.leaveOut()
		return nil
	}
	if err := r.checkWidth(cells); err != nil {
		return fmt.Errorf("line %d (row %d): %w", line, r.count, err)
	}
	if unread >= 0 {
		return r.notANumber(&r.columns[unread], cells, line)
	}
	for i := range r.columns {
		c := &r.columns[i]
		if v := r.values[i]; v.form != bare || number.Finite(v.number) {
			if err := c.notice(v, cells[c.index], line); err != nil {
				return fmt.Errorf("line %d (row %d), %s: %w", line, r.count, r.name(c.index), err)
			}
		}
		if complete {
			c.add(r.values[i], line)
			r.sums[i] += r.values[i].number
		}
	}
	if !complete {
		r.skipped, r.firstSkipped = r.skipped+1, cmp.Or(r.firstSkipped, line)
		r.leaveOut()
	} else if r.Rows != nil {
		r.Rows = append(r.Rows, r.count)
	}
	return nil
}

// leaveOut begins to number the rows, since from here on their places do not.
func (r *reading) leaveOut() {
	if r.Rows == nil {
		r.Rows = make([]int, len(r.columns[0].values))
		for i := range r.Rows {
			r.Rows[i] = i + 1
		}
	}
}

// parseRow fills in the row's values. unread is the first column with a cell that is no value, or −1.
func (r *reading) parseRow(cells []string) (complete bool, unread int) {
	// Between spaces an empty cell leaves no trace, so no cell of a short row can be placed.
	complete, unread = !r.body.bySpaces() || len(cells) >= r.required, -1
	for i, c := range slices.Backward(r.columns) {
		cell, ok := cellAt(cells, c.index), false
		if r.values[i], ok = readCell(cell); ok {
			continue
		}
		special, isSpecial := notFinite(cell)
		r.values[i] = value{number: special}
		switch {
		case isSpecial && r.KeepNotFinite:
		case missing(cell):
			complete = false
		default:
			unread = i
		}
	}
	return complete, unread
}

func cellAt(cells []string, index int) string {
	if index < len(cells) {
		return cells[index]
	}
	return ""
}

func (t *Table) name(index int) string {
	if t.Header[index] == "" || !t.Named {
		return fmt.Sprintf("column %d", index+1)
	}
	return fmt.Sprintf("column %d (%.40s)", index+1, t.Header[index])
}

// notANumber is the error for a cell. If its whole column is words, the cure is another.
func (r *reading) notANumber(c *column, cells []string, line int) error {
	cell := cells[c.index]
	place, words := fmt.Sprintf("line %d (row %d), %s", line, r.count, r.name(c.index)), []string{cell}
	rows := r.sample(r.rest, sampleSize)
	allWords := len(c.values) == 0 && len(rows) > 0
	for _, row := range rows {
		other := cellAt(r.aligned(row), c.index)
		if allWords = allWords && !readable(other); isText(other) && !slices.Contains(words, other) {
			words = append(words, other)
		}
	}
	switch {
	case !allWords:
		return fmt.Errorf(
			"%s: %.40q is not a number; correct it, leave it empty to skip the row, or start the line with #",
			place, cell)
	case strings.ContainsAny(cell[:1], "0123456789+-.<>"):
		return fmt.Errorf("%s: %.40q is not a number, nor is the rest of the column; "+
			"keep units in the header, and write dates as 2024-12-31", place, cell)
	case len(words) == 2:
		return fmt.Errorf("%s holds words, not numbers; add a column with 1 for %.40q and 0 for %.40q, and use that",
			place, words[0], words[1])
	}
	return fmt.Errorf(
		"%s holds words such as %.40q, not numbers; add a column of 1 and 0 for each but one of them, and use those",
		place, cell)
}

// checkWidth refuses a row with more cells than the header, unless they are
// more words of a remark in an unused last column.
func (r *reading) checkWidth(cells []string) error {
	last := len(r.Header) - 1
	if len(cells) <= last+1 || strings.HasPrefix(cells[last+1], "#") {
		return nil
	}
	_, _, numeric := parseCell(cells[last])
	if !numeric && cells[last] != "" &&
		!slices.ContainsFunc(r.columns, func(c column) bool { return c.index == last }) && r.body.bySpaces() {
		return nil
	}
	cure := "put quotes around any cell that holds the separator, and name every column"
	if r.body.separator == ',' {
		cure = "if numbers have decimal commas, separate the cells with semicolons; else " + cure
	}
	return fmt.Errorf("it has %d cells but the header has %d: %s", len(cells), last+1, cure)
}
