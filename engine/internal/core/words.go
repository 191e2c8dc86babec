package core

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Num formats a number for a sentence, to four significant digits.
func Num(v float64) string { return digits(v, 4) }

func digits(v float64, count int) string {
	if v == 0 {
		return "0"
	}
	if v == math.Trunc(v) && math.Abs(v) < 1e6 {
		return strconv.Itoa(int(v))
	}
	return exponentTidier.Replace(strconv.FormatFloat(v, 'g', count, 64))
}

var exponentTidier = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-")

// Apart formats two numbers with enough digits to tell them apart.
func Apart(a, b float64) (string, string) {
	count := 4
	for a != b && count < 17 && digits(a, count) == digits(b, count) {
		count++
	}
	return digits(a, count), digits(b, count)
}

// Say is fmt.Sprintf with float64 arguments and vectors written for a sentence.
func Say(format string, args ...any) string {
	for i, arg := range args {
		switch v := arg.(type) {
		case float64:
			args[i] = Num(v)
		case []float64:
			args[i] = Tuple(v)
		}
	}
	return fmt.Sprintf(format, args...)
}

// Tuple formats a vector for a sentence, cut short if it is long.
func Tuple(v []float64) string {
	const shown = 6
	var parts []string
	for _, e := range v[:min(len(v), shown)] {
		parts = append(parts, Num(e))
	}
	if len(v) > shown {
		parts = append(parts, "…")
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

// Count writes "1 trial" or "2 trials".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Join lists words as "a, b and c", with the conjunction given.
func Join(words []string, conjunction string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " " + conjunction + " " + words[len(words)-1]
}
