package data

import (
	"math"
	"slices"
	"strings"

	"optstep/problems/internal/number"
)

// interruption deals with a row that is no row of the table, and reports whether this is one:
// the header again, a footer, or the start of another table.
func (r *reading) interruption(written, cells []string, line int, afterBlank bool) bool {
	used := func(c column) bool { return readable(cellAt(cells, c.index)) }
	sentence := afterBlank && count(written, isText) > count(written, readable)
	isRow := slices.ContainsFunc(r.columns, used) && len(cells) >= r.required && !sentence
	if isRow || !slices.ContainsFunc(written, isText) || summaryLabel(written) != "" {
		return false
	}
	if !afterBlank && r.Named && slices.Equal(tidyHeader(written, r.body.separator), r.written) {
		r.note("line %d repeats the header, and the rows go on under it", line)
		return true
	}
	// Lines of words follow until the next row of values, if there is one.
	breaks, header := number.Truth[int](afterBlank), wordy(written) && len(written) > 1
	ahead, found := r.rest, false
	ahead.fields = nil
	for ; ahead.rest != "" && !found; breaks++ {
		row, err := ahead.next()
		found = err != nil || len(row) > 0 && !wordy(row) && (header || r.holdsValues(row))
		header = header || wordy(row) && len(row) > 1
	}
	switch {
	case !found && (afterBlank || len(cells) < r.required || wordy(written)):
		r.note("the table ends above line %d, and what follows is left out", line)
	case found && header && breaks > 1:
		r.note("another table begins at line %d, and is left out", line)
	default:
		return false
	}
	r.rest.rest = ""
	return true
}

func (r *reading) holdsValues(row []string) bool {
	row = r.aligned(row)
	return !slices.ContainsFunc(r.columns, func(c column) bool { return !readable(cellAt(row, c.index)) })
}

var summaryWords = strings.Split(
	"total,totals,grand total,subtotal,sub-total,sum,overall,all,mean,average,avg,median,std,sd,stdev,std dev,"+
		"count,min,max,summe,gesamt,mittelwert,somme,moyenne,totale,totaal,suma,promedio,итого,合计,合計", ",")

// summaryLabel returns the row's first cell if that calls it a total or the like, and else "".
func summaryLabel(cells []string) string {
	const longest = 30
	for _, cell := range cells {
		switch {
		case cell == "":
		case len(cell) > longest || cell[0] <= '9' && cell[0] != '*':
			return ""
		default:
			label := strings.ToLower(strings.Trim(cell, "*:. "))
			if slices.Contains(summaryWords, label) ||
				strings.HasSuffix(label, " total") || strings.HasPrefix(label, "total ") {
				return cell
			}
			return ""
		}
	}
	return ""
}

// isSummary reports whether a row sums up those above it. Its label must say so, and since a sample
// may be called that, it must also stand at the end, hold a sum, or have no number where one is needed.
func (r *reading) isSummary(written []string, line int, whole bool) bool {
	if len(r.columns[0].values) == 0 {
		return false
	}
	label, sums := summaryLabel(written), 0
	for i, sum := range r.sums {
		sums += number.Truth[int](whole && sum != 0 && math.Abs(r.values[i].number-sum) <= 1e-6*math.Abs(sum))
	}
	if label == "" {
		if sums == len(r.sums) && sums > 1 && len(r.columns[0].values) > 2 && strings.TrimSpace(r.rest.rest) == "" {
			r.note("line %d is the sum of the rows above it, but has no label and is used; if it is a total, remove it",
				line)
		}
		return false
	}
	if whole && sums == 0 && r.rowsFollow(line) {
		if strings.Contains(strings.ToLower(label), "total") {
			r.note("line %d is called %.40q, but is no sum of the rows above it and is used", line, label)
		}
		return false
	}
	r.note("line %d (%.40s) is taken for a total or a like summary, and is left out", line, label)
	clear(r.sums)
	return true
}

// rowsFollow reports whether a row that is no summary comes after this line, in the same table.
func (r *reading) rowsFollow(line int) bool {
	ahead := r.rest
	for ahead.fields = nil; ahead.rest != "" && r.ordinaryUntil < line; {
		at := ahead.line
		row, err := ahead.next()
		if err != nil || wordy(row) {
			break
		}
		if summaryLabel(row) == "" && r.holdsValues(row) {
			r.ordinaryUntil = at
		}
	}
	return r.ordinaryUntil > line
}
