package data

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"optstep/problems/internal/number"
)

// column gathers one column's values, and what they show about how to read them.
type column struct {
	index  int
	values []float64
	first  [numForms]int // the line on which each form first appears, or 0
	// What the cells show about the decimal mark.
	seen     [doubtfulComma + 1]bool
	hundreds bool // it has whole numbers of three digits, as grouped thousands would
	doubts   []doubt

	currency   string
	overOne    bool      // a bare number is too large to be a share
	origin     value     // the first date or time
	monthFirst []float64 // the dates' other readings
	example    string    // of a date that reads either way
}

// doubt is a cell such as 1,234.
type doubt struct {
	row, line int32
	how       notation
}

// notice takes in what a cell shows, even if its row is left out.
func (c *column) notice(v value, cell string, line int) error {
	if c.first[v.form] == 0 {
		if c.first[v.form] = line; v.form >= date {
			c.origin = v
		}
	}
	if c.currency = cmp.Or(c.currency, v.currency); v.form == money && v.currency != c.currency {
		return fmt.Errorf("%q is in another currency than the %s above it; convert them to one", cell, c.currency)
	}
	c.overOne = c.overOne || v.form == bare && math.Abs(v.number) > 1
	if c.overOne && c.first[percent] > 0 {
		return errors.New("some cells have a % sign and some have not; give it to all of them, or to none")
	}
	for other := range numForms {
		if other != v.form && c.first[other] > 0 && max(other, v.form) >= date {
			return fmt.Errorf(
				"%.40q is not of the same kind as line %d: a column holds numbers, or dates, or clock times",
				cell, c.first[other])
		}
	}
	if v.form == date && v.number != v.monthFirst && c.example == "" {
		c.example = cell
	}
	return nil
}

func (c *column) add(v value, line int) {
	if c.seen[v.notation] = true; v.notation >= doubtfulPoint {
		c.doubts = append(c.doubts, doubt{int32(len(c.values)), int32(line), v.notation})
	}
	c.hundreds = c.hundreds || v.notation == plainNumber && math.Abs(v.number) >= 100 && math.Abs(v.number) < 1000
	if c.values = append(c.values, v.number); v.form == date {
		c.monthFirst = append(c.monthFirst, v.monthFirst)
	}
}

// settle finishes the column's values, and returns what the user should know of how they were read.
func (t *Table) settle(c *column, all []column) (notes []string, err error) {
	name := t.name(c.index)
	for form, words := range [numForms]string{
		truth: "True is read as 1 and False as 0", percent: "12% is read as 0.12",
		money: "the currency sign is left out",
	} {
		if c.first[form] > 0 && words != "" {
			notes = append(notes, "in "+name+" "+words)
		}
	}
	var note string
	switch {
	case c.first[date] > 0:
		note, err = c.settleDates(name)
	case c.first[clock] > 0:
		note = c.settleClock(name)
	default:
		note, err = t.settleDoubts(c, all)
	}
	if note != "" {
		notes = append(notes, note)
	}
	return notes, err
}

// settleDates decides between day first and month first, by whichever makes every cell a date.
func (c *column) settleDates(name string) (string, error) {
	possible := func(values []float64, origin float64) bool {
		return !math.IsNaN(origin) && !slices.ContainsFunc(values, math.IsNaN)
	}
	dayFirst, monthFirst := possible(c.values, c.origin.number), possible(c.monthFirst, c.origin.monthFirst)
	origin, order := c.origin.number, ""
	switch {
	case c.example == "":
	case dayFirst && monthFirst:
		return "", fmt.Errorf(
			"%s: %q could have the day or the month first, and no other row says which; write dates as 2024-12-31",
			name, c.example)
	case dayFirst:
		order = ", day first,"
	case monthFirst:
		c.values, origin, order = c.monthFirst, c.origin.monthFirst, ", month first,"
	default:
		return "", fmt.Errorf(
			"%s has dates with the day first and others with the month first; write them as 2024-12-31", name)
	}
	for i, v := range c.values {
		c.values[i] = (v - origin) / secondsInDay
	}
	return fmt.Sprintf("%s holds dates%s which count days from %s",
		name, cmp.Or(order, ","), time.Unix(int64(origin), 0).UTC().Format(time.DateOnly)), nil
}

// settleClock counts seconds. A time more than half a day before the last one is on the next day.
func (c *column) settleClock(name string) string {
	midnights, previous := 0, c.origin.number
	for i, v := range c.values {
		if v < previous-secondsInDay/2 && previous < secondsInDay {
			midnights++
		}
		c.values[i], previous = v+float64(midnights*secondsInDay)-c.origin.number, v
	}
	note := name + " holds clock times, hours first, which count seconds from the first row"
	if midnights > 0 {
		note += ", and pass midnight " + number.Count(midnights, "time")
	}
	return note
}

// settleDoubts decides whether 1,234 is near one or near a thousand: by the column's other cells,
// else by the other columns, else by the separator. Among whole hundreds the choice is told.
func (t *Table) settleDoubts(c *column, all []column) (note string, err error) {
	point, comma := c.seen[decimalPoint], c.seen[decimalComma]
	own := point || comma
	for i := 0; i < len(all) && !own; i++ {
		point, comma = point || all[i].seen[decimalPoint], comma || all[i].seen[decimalComma]
	}
	if !point && !comma && c.seen[doubtfulPoint] != c.seen[doubtfulComma] {
		semicolons := t.body.separator == ';'
		point = c.seen[doubtfulPoint] && (!semicolons || !c.hundreds)
		comma = c.seen[doubtfulComma] && semicolons
		// No program pads 1.200 with zeros and yet writes 950 with none.
		padded := slices.ContainsFunc(c.doubts, func(d doubt) bool {
			return math.Mod(math.Round(1000*c.values[d.row]), 10) == 0
		})
		if c.seen[doubtfulPoint] && c.hundreds && padded && t.body.separator != ',' && !semicolons {
			point, comma = false, true
		}
	}
	for i, d := range c.doubts {
		value, whole := c.values[d.row], math.Round(1000*c.values[d.row])
		if point == (d.how == doubtfulComma) {
			c.values[d.row] = whole
		}
		if i > 0 || point != comma && (own || !c.hundreds) {
			continue
		}
		mark := map[notation]string{doubtfulPoint: ".", doubtfulComma: ","}[d.how]
		doubtful := fmt.Sprintf("line %d, %s: %q could be %g or %g",
			d.line, t.name(c.index), strings.Replace(fmt.Sprintf("%.3f", value), ".", mark, 1), value, whole)
		const cure = "save the file with decimal points and no thousands separators"
		if point == comma {
			return "", fmt.Errorf("%s; %s", doubtful, cure)
		}
		note = fmt.Sprintf("%s, and is read as %g; if that is wrong, %s", doubtful, c.values[d.row], cure)
	}
	return note, nil
}
