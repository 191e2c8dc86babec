package report

import (
	"maps"
	"slices"

	"optstep/engine"
)

// Held gives the values of the variables that --fix keeps out of a run, by their place in the whole of x.
type Held map[int]float64

// Complete returns the whole of x, given the variables that are free.
func (h Held) Complete(free []float64) []float64 {
	x := h.Fill(free, 0)
	for i, v := range h {
		x[i] = v
	}
	return x
}

// Fill lays values of the free variables over the whole of x, with a filler in the held places.
func (h Held) Fill(free []float64, filler float64) []float64 {
	if len(h) == 0 {
		return free
	}
	whole := slices.Clone(free)
	for _, i := range slices.Sorted(maps.Keys(h)) {
		whole = slices.Insert(whole, i, filler)
	}
	return whole
}

// Point returns a frame's x and gradient in the whole problem's variables. A held one has no slope.
func (h Held) Point(f *engine.Frame) (x, gradient []float64) {
	if f.Gradient != nil {
		gradient = h.Fill(f.Gradient, 0)
	}
	return h.Complete(f.X), gradient
}
