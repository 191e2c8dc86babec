// Package number holds the small tests and words about numbers that all of problems shares.
package number

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
)

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// AllFinite reports whether every entry of v is finite. A finite sum settles it quickly.
func AllFinite(v []float64) bool {
	return Finite(floats.Sum(v)) || !slices.ContainsFunc(v, func(e float64) bool { return !Finite(e) })
}

// Truth is 1 if the condition holds, and 0 if not.
func Truth[T int | float64](holds bool) T {
	if holds {
		return 1
	}
	return 0
}

// Count writes "1 row" or "2 rows".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return strconv.Itoa(n) + " " + noun + "s"
}
