//go:build !amd64

package linalg

import "gonum.org/v1/gonum/floats"

func dotGroups(sums *lanes, a, b []float64) { plainDot(sums, a, b) }

func addToGroups(x []float64, alpha float64, p []float64) { floats.AddScaled(x, alpha, p) }
