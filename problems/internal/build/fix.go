package build

import (
	"math"

	"optstep/engine"
	"optstep/problems/internal/definition"
)

// withFixedValues adds to a start the values that --fix gives, so that those variables need none of their own.
func (b *Built) withFixedValues(x []float64, l definition.Layout) error {
	for _, fixed := range b.Fix {
		if _, ok := l.Find(fixed.Name); !ok {
			return b.Fail("fix", &engine.NameError{Kind: "variable", Name: fixed.Name, Known: l.BareNames()})
		}
		if !math.IsNaN(fixed.Value) {
			_ = b.assign(x, l, fixed.Name, definition.Values{Numbers: []float64{fixed.Value}}) // the name is known
		}
	}
	return nil
}

// hold takes the fixed variables out of the problem.
func (b *Built) hold() error {
	p := b.Problem
	if b.Whole, b.Held = p, map[int]float64{}; b.Fix == nil {
		return nil
	}
	for _, fixed := range b.Fix {
		span, _ := b.Layout.Find(fixed.Name)
		for i := span.First; i < span.First+span.Len; i++ {
			if p.Lower != nil && (p.Start[i] < p.Lower[i] || p.Start[i] > p.Upper[i]) {
				return b.Failf("fix", "%s = %g is outside its bounds, %g to %g; change one of them",
					p.Variable(i), p.Start[i], p.Lower[i], p.Upper[i])
			}
			b.Held[i] = p.Start[i]
		}
	}
	if len(b.Held) == len(p.Start) {
		return b.Failf("fix", "that holds every variable, so there is nothing to minimize; leave one free")
	}
	if b.Problem = p.Fix(b.Held); math.IsNaN(b.Problem.Ball) {
		return b.Failf("fix", "those values lie outside the ball of radius %g; change one of them", p.Ball)
	}
	return nil
}

// Complete returns the whole of x, given the variables that are free.
func (b *Built) Complete(free []float64) []float64 {
	if len(b.Held) == 0 {
		return free
	}
	x := make([]float64, len(b.Whole.Start))
	for i := range x {
		var held bool
		if x[i], held = b.Held[i]; !held {
			x[i], free = free[0], free[1:]
		}
	}
	return x
}
