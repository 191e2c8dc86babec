package data

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Data is the numbers of some columns.
type Data struct {
	Columns [][]float64
	// Rows number those that were kept, from 1, and are nil if none was skipped.
	Rows []int
	// Skipped counts the rows left out for a missing value, and FirstSkipped is the line of the first.
	Skipped, FirstSkipped int
	// Commented counts the lines among the rows that were left out as comments.
	Commented int
}

// column gathers one column's values and what they show about the decimal mark.
type column struct {
	index    int
	values   []float64
	seen     [doubtfulComma + 1]bool
	hundreds bool // it has whole numbers of three digits, as grouped thousands would
	doubts   []doubt
}

// doubt is a cell such as 1,234.
type doubt struct {
	row, line int32
	how       notation
}

// Read parses the columns with these indexes.
func (t *Table) Read(indexes []int) (*Data, error) {
	s, data := t.body, &Data{}
	columns := make([]column, len(indexes))
	rows := min(strings.Count(s.rest, "\n")+1, len(s.rest)/max(1, len(indexes)))
	for i, index := range indexes {
		columns[i] = column{index: index, values: make([]float64, 0, rows)}
	}
	for s.rest != "" {
		line := s.line
		if s.commentMark() > 0 {
			s.skipLine()
			data.Commented++
			continue
		}
		cells, err := s.next()
		if err != nil {
			return nil, err
		}
		if len(cells) == 0 {
			continue
		}
		complete, err := t.readRow(columns, cells, line, len(columns[0].values)+data.Skipped+1)
		if err != nil {
			return nil, err
		}
		if !complete {
			if data.Skipped++; data.Skipped == 1 {
				data.FirstSkipped, data.Rows = line, make([]int, len(columns[0].values))
				for i := range data.Rows {
					data.Rows[i] = i + 1
				}
			}
		} else if data.Skipped > 0 {
			data.Rows = append(data.Rows, len(data.Rows)+data.Skipped+1)
		}
	}
	if len(columns[0].values) == 0 {
		return nil, fmt.Errorf("no row has a number in every column that is used (%d have a missing value)", data.Skipped)
	}
	for i := range columns {
		if err := t.settleDoubts(&columns[i], columns); err != nil {
			return nil, err
		}
		data.Columns = append(data.Columns, columns[i].values)
	}
	return data, nil
}

func (t *Table) name(index int) string {
	if t.Header[index] == "" {
		return fmt.Sprintf("column %d", index+1)
	}
	return fmt.Sprintf("column %d (%.40s)", index+1, t.Header[index])
}

// readRow appends a row's values, or nothing if one is missing.
func (t *Table) readRow(columns []column, cells []string, line, row int) (complete bool, err error) {
	if err := t.checkWidth(columns, cells); err != nil {
		return false, fmt.Errorf("line %d (row %d): %w", line, row, err)
	}
	// Between spaces an empty cell leaves no trace, so no cell of a short row can be placed.
	count := len(columns[0].values)
	complete = !t.body.bySpaces() || len(cells) >= len(t.Header)
	for i := range columns {
		c, cell := &columns[i], ""
		if c.index < len(cells) {
			cell = cells[c.index]
		}
		value, how, ok := parseCell(cell)
		if !ok && !missing(cell) {
			return false, fmt.Errorf("line %d (row %d), %s: %.40q is not a number; correct it, leave it empty to skip the row, or start the line with #",
				line, row, t.name(c.index), cell)
		}
		if complete = complete && ok; complete {
			c.add(value, how, line)
		}
	}
	for i := 0; !complete && i < len(columns); i++ {
		c := &columns[i]
		c.values = c.values[:count]
		if last := len(c.doubts) - 1; last >= 0 && int(c.doubts[last].row) == count {
			c.doubts = c.doubts[:last]
		}
	}
	return complete, nil
}

// checkWidth refuses a row with more cells than the header, unless they are
// more words of a remark in an unused last column.
func (t *Table) checkWidth(columns []column, cells []string) error {
	last := len(t.Header) - 1
	if len(cells) <= last+1 || strings.HasPrefix(cells[last+1], "#") {
		return nil
	}
	_, _, numeric := parseCell(cells[last])
	if !numeric && cells[last] != "" && !slices.ContainsFunc(columns, func(c column) bool { return c.index == last }) && t.body.bySpaces() {
		return nil
	}
	cure := "put quotes around any cell that holds the separator, and name every column"
	if t.body.separator == ',' {
		cure = "if numbers have decimal commas, separate the cells with semicolons; else " + cure
	}
	return fmt.Errorf("it has %d cells but the header has %d: %s", len(cells), last+1, cure)
}

func (c *column) add(value float64, how notation, line int) {
	c.seen[how] = true
	if how >= doubtfulPoint {
		c.doubts = append(c.doubts, doubt{int32(len(c.values)), int32(line), how})
	}
	c.hundreds = c.hundreds || how == plainNumber && math.Abs(value) >= 100 && math.Abs(value) < 1000
	c.values = append(c.values, value)
}

// settleDoubts decides whether 1,234 is near one or near a thousand: by the
// column's other cells, else by the other columns, else by the separator.
func (t *Table) settleDoubts(c *column, all []column) error {
	point, comma := c.seen[decimalPoint], c.seen[decimalComma]
	for i := 0; i < len(all) && !c.seen[decimalPoint] && !c.seen[decimalComma]; i++ {
		point, comma = point || all[i].seen[decimalPoint], comma || all[i].seen[decimalComma]
	}
	if !point && !comma && c.seen[doubtfulPoint] != c.seen[doubtfulComma] {
		semicolons := t.body.separator == ';'
		point = c.seen[doubtfulPoint] && (!semicolons || !c.hundreds)
		comma = c.seen[doubtfulComma] && semicolons
	}
	for _, d := range c.doubts {
		value, whole := c.values[d.row], math.Round(1000*c.values[d.row])
		switch point {
		case comma:
			mark := map[notation]string{doubtfulPoint: ".", doubtfulComma: ","}[d.how]
			return fmt.Errorf("line %d, %s: %q could be %g or %g; save the file with decimal points and no thousands separators",
				d.line, t.name(c.index), strings.Replace(fmt.Sprintf("%.3f", value), ".", mark, 1), value, whole)
		case (d.how == doubtfulComma):
			c.values[d.row] = whole
		}
	}
	return nil
}
