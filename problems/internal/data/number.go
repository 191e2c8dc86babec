package data

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// notation is what a cell shows about the decimal mark in use.
type notation uint8

const (
	plainNumber  notation = iota // no mark at all
	decimalPoint                 // 1.5, or 1,234,567
	decimalComma                 // 1,5, or 1.234.567
	// In 1.234 and 1,234 the mark may be decimal or may group thousands.
	doubtfulPoint
	doubtfulComma
)

var (
	signs = strings.NewReplacer("−", "-", "–", "-", "D", "e", "d", "e",
		"\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", " ", "'", " ")
	grouped = map[byte]*regexp.Regexp{
		',': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`),
		'.': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`),
		' ': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}( \d{3})+([.,]\d*)?$`),
	}
)

// parseCell reads a finite number. A doubtful mark is taken as decimal.
func parseCell(cell string) (value float64, how notation, ok bool) {
	if value, ok = parsePlain(cell); ok {
		return value, notationOf(cell, '.', decimalPoint, doubtfulPoint), true
	}
	if len(cell) > 400 {
		return 0, 0, false
	}
	cell = signs.Replace(width.Narrow.String(cell))
	if strings.Contains(cell, " ") && grouped[' '].MatchString(cell) {
		cell = strings.ReplaceAll(cell, " ", "")
	}
	if value, ok = parsePlain(cell); ok {
		return value, notationOf(cell, '.', decimalPoint, doubtfulPoint), true
	}
	if value, ok = parsePlain(strings.Replace(cell, ",", ".", 1)); ok {
		return value, notationOf(cell, ',', decimalComma, doubtfulComma), true
	}
	switch {
	case grouped[','].MatchString(cell):
		value, ok = parsePlain(strings.ReplaceAll(cell, ",", ""))
		return value, decimalPoint, ok
	case grouped['.'].MatchString(cell):
		value, ok = parsePlain(strings.Replace(strings.ReplaceAll(cell, ".", ""), ",", ".", 1))
		return value, decimalComma, ok
	}
	return 0, 0, false
}

// parsePlain is strconv.ParseFloat without its words and hexadecimals.
func parsePlain(cell string) (float64, bool) {
	for i := range len(cell) {
		if c := cell[i]; (c < '0' || c > '9') && c != '.' && c != '-' && c != '+' && c != 'e' && c != 'E' {
			return 0, false
		}
	}
	value, err := strconv.ParseFloat(cell, 64)
	return value, err == nil && !math.IsInf(value, 0)
}

func notationOf(cell string, mark byte, certain, doubtful notation) notation {
	digits := strings.TrimLeft(cell, "+-")
	at := strings.IndexByte(digits, mark)
	switch {
	case at < 0:
		return plainNumber
	case at >= 1 && at <= 3 && digits[0] != '0' && len(digits) == at+4 && !strings.ContainsAny(digits, "eE"):
		return doubtful
	}
	return certain
}

// missing reports whether a cell says that there is no value.
func missing(cell string) bool {
	switch strings.ToLower(cell) {
	case "", "na", "n/a", "n.a.", "#n/a", "#na", "#nv", "<na>", "nan", "-nan",
		"null", "none", "nil", "missing", "-", "--", "–", "—", "?", ".", `\n`:
		return true
	}
	return false
}
