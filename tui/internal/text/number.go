package text

import (
	"math"
	"strconv"
	"strings"
)

var exponentTidier = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-")

// Digits writes v to that many significant digits, as briefly as it can.
func Digits(v float64, digits int) string {
	if v == 0 {
		return "0"
	}
	if size := math.Abs(v); size >= 1 && size < 1e5 { // 1234 rather than 1.23e3
		digits = max(digits, int(math.Log10(size))+1)
	}
	return exponentTidier.Replace(strconv.FormatFloat(v, 'g', digits, 64))
}

// Short writes v to three significant digits.
func Short(v float64) string { return Digits(v, 3) }

// Full writes v so that it reads back to the same bits.
func Full(v float64) string {
	if v == math.Trunc(v) && math.Abs(v) < 1e15 {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// Fixed writes v in exactly width cells with as many digits as fit, so that
// numbers which change do not move their neighbours.
func Fixed(v float64, width int) string {
	format := byte('e')
	if size := math.Abs(v); size == 0 || !Finite(v) {
		return Pad(Short(v), -width)
	} else if size >= 0.01 && size < 1e5 {
		format = 'f'
	}
	room := width
	if v > 0 { // the place of the sign
		room--
	}
	for decimals := min(width, 15); decimals > 0; decimals-- {
		if s := strconv.FormatFloat(v, format, decimals, 64); len(s) <= room {
			return Pad(s, -width)
		}
	}
	return Pad(Digits(v, 1), -width)
}

// Count writes "1 trial" or "2 trials".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return strconv.Itoa(n) + " " + noun + "s"
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// Truth is 1 if the condition holds, and 0 if not.
func Truth(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

// Near writes v to that many digits, and as many more as it takes to tell it from a limit that it is close to.
func Near(v, limit float64, digits int) string {
	if gap := math.Abs(v - limit); gap > 0 && gap < 0.1 {
		digits = min(15, max(digits, 2-int(math.Log10(gap))))
	}
	return Digits(v, digits)
}
