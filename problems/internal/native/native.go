// Package native holds the catalog's problems that are written in Go rather
// than as formulas.
package native

import (
	"optstep/engine"
)

// Builder makes a problem of size n, or of its fixed size if n is 0.
type Builder func(n int, params map[string]float64) (*engine.Problem, error)
