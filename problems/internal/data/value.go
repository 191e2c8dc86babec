package data

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"optstep/problems/internal/number"
)

// form is the way in which a cell gives its number.
type form uint8

const (
	bare form = iota
	truth
	percent
	money
	date
	clock
	numForms
)

// value is a cell as read.
type value struct {
	number   float64 // for a date or a clock time, in seconds
	form     form
	notation notation
	currency string
	// A date such as 01/02/2024 is read day first. monthFirst is its other reading; either is NaN if it is no date.
	monthFirst float64
}

const currencies = "$€£¥₹₩"

// readCell reads a number in any of its forms.
func readCell(cell string) (v value, ok bool) {
	const longest = 60
	if v.number, v.notation, ok = parseCell(cell); ok || cell == "" || len(cell) > longest {
		return v, ok
	}
	if holds := strings.EqualFold(cell, "true"); holds || strings.EqualFold(cell, "false") {
		return value{number: number.Truth[float64](holds), form: truth}, true
	}
	if digits, found := strings.CutSuffix(cell, "%"); found {
		v.number, _, ok = parseCell(strings.TrimSpace(digits))
		return value{number: v.number / 100, form: percent}, ok
	}
	if strings.ContainsAny(cell, currencies) {
		return readMoney(cell)
	}
	return readTime(cell)
}

func readable(cell string) bool {
	_, ok := readCell(cell)
	return ok
}

// readMoney reads $1,200, 5 €, -$3 and an accountant's ($3).
func readMoney(cell string) (v value, ok bool) {
	at := strings.IndexAny(cell, currencies)
	sign, _ := utf8.DecodeRuneInString(cell[at:])
	v.form, v.currency = money, string(sign)
	before, after := strings.TrimSpace(cell[:at]), strings.TrimSpace(cell[at+len(v.currency):])
	if strings.ContainsAny(before, "0123456789") && strings.ContainsAny(after, "0123456789") {
		return v, false
	}
	digits := before + after
	if strings.HasPrefix(digits, "(") && strings.HasSuffix(digits, ")") {
		digits = "-" + strings.Trim(digits, "() ")
	}
	v.number, v.notation, ok = parseCell(digits)
	if v.notation == doubtfulComma && sign != '€' { // the others are written with a decimal point
		v.number, v.notation = math.Round(1000*v.number), decimalPoint
	}
	return v, ok
}

var (
	clockTime = regexp.MustCompile(
		`(?i)(?:^|[T ]+)(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(AM|PM)? ?(Z|UTC|[-+]\d\d:?\d\d)?$`)
	numericDate = regexp.MustCompile(`^\d{1,2}[/-]\d{1,2}[/-](\d\d|\d{4})$`)
	dateLayouts = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "2.1.2006", "2.1.06", "2006-01",
		"2-Jan-2006", "2-Jan-06", "2 Jan 2006", "2 January 2006",
		"Jan 2, 2006", "January 2, 2006", "Jan 2 2006", "Jan 2006", "January 2006",
	}
)

const secondsInDay = 24 * 60 * 60

// readTime reads a date, a clock time, or both.
func readTime(cell string) (v value, ok bool) {
	if !strings.ContainsAny(cell, "0123456789") {
		return v, false
	}
	seconds := 0.0
	if parts := clockTime.FindStringSubmatch(cell); parts != nil {
		if seconds, cell = secondsOf(parts), strings.TrimSuffix(cell[:len(cell)-len(parts[0])], ","); cell == "" {
			return value{number: seconds, form: clock}, true
		}
	}
	moment := func(layouts ...string) float64 {
		for _, layout := range layouts {
			if day, err := time.Parse(layout, cell); err == nil {
				return float64(day.Unix()) + seconds
			}
		}
		return math.NaN()
	}
	if v.form = date; numericDate.MatchString(cell) {
		cell = strings.ReplaceAll(cell, "-", "/")
		v.number, v.monthFirst = moment("2/1/2006", "2/1/06"), moment("1/2/2006", "1/2/06")
	} else {
		v.number = moment(dateLayouts...)
		v.monthFirst = v.number
	}
	return v, !math.IsNaN(v.number) || !math.IsNaN(v.monthFirst)
}

// secondsOf takes the parts of clockTime.
func secondsOf(parts []string) float64 {
	part := func(digits string) float64 {
		v, _ := parsePlain(strings.Replace(digits, ",", ".", 1)) // one that is left out is 0
		return v
	}
	hours := part(parts[1])
	if parts[4] != "" {
		hours = math.Mod(hours, 12) + 12*number.Truth[float64](strings.EqualFold(parts[4], "PM"))
	}
	if zone := strings.ReplaceAll(parts[5], ":", ""); len(zone) == len("+0100") {
		hours -= part(zone[:3]) + part(zone[:1]+zone[3:])/60
	}
	return 3600*hours + 60*part(parts[2]) + part(parts[3])
}

// notFinite reads the words that programs write for such a number.
func notFinite(cell string) (float64, bool) {
	switch strings.TrimPrefix(strings.ToLower(cell), "+") {
	case "inf", "infinity":
		return math.Inf(1), true
	case "-inf", "-infinity":
		return math.Inf(-1), true
	}
	return math.NaN(), missing(cell)
}

// isText reports whether a cell holds words, rather than a value or nothing.
func isText(cell string) bool {
	_, special := notFinite(cell)
	return !special && !readable(cell)
}

// wordy reports whether a row has words and no value.
func wordy(cells []string) bool {
	return !slices.ContainsFunc(cells, readable) && slices.ContainsFunc(cells, isText)
}
