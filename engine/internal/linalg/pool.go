package linalg

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Pool lends vectors to a run that nobody is looking at, and takes them back when the run
// has done with them: fresh memory costs more than the arithmetic of a step. A nil Pool allocates.
type Pool struct {
	recent, last, older [][]float64 // lent in this step, in the one before, and earlier
	spare               [][]float64
}

const (
	// leastPooled is the length below which a new vector is as cheap as a reused one.
	leastPooled = 64
	// mostPerStep keeps a step that goes through thousands of vectors from holding them all.
	mostPerStep = 16
)

// Vector returns n numbers, which the caller must overwrite.
func (p *Pool) Vector(n int) []float64 {
	if p == nil || n < leastPooled || len(p.recent) >= mostPerStep {
		return make([]float64, n)
	}
	var v []float64
	if last := len(p.spare) - 1; last >= 0 && len(p.spare[last]) == n {
		v = p.spare[last]
		p.spare = slices.Delete(p.spare, last, last+1)
	} else {
		v = make([]float64, n)
		preferHugePages(v)
	}
	p.recent = append(p.recent, v)
	return v
}

// Zeros returns n zeros.
func (p *Pool) Zeros(n int) []float64 {
	v := p.Vector(n)
	clear(v)
	return v
}

// Along returns x + αd.
func (p *Pool) Along(x []float64, alpha float64, d []float64) []float64 {
	return floats.AddScaledTo(p.Vector(len(x)), x, alpha, d)
}

// Sub returns a − b.
func (p *Pool) Sub(a, b []float64) []float64 { return p.Along(a, -1, b) }

// Scaled returns c·v.
func (p *Pool) Scaled(c float64, v []float64) []float64 {
	return floats.ScaleTo(p.Vector(len(v)), c, v)
}

// Reclaim ends a step. It takes back the vectors that are no longer held, but leaves
// those of this step and the one before, whose frames may yet be asked for.
func (p *Pool) Reclaim(held func(v []float64) bool) {
	p.older = slices.DeleteFunc(p.older, func(v []float64) bool {
		if held(v) {
			return false
		}
		p.spare = append(p.spare, v)
		return true
	})
	p.older = append(p.older, p.last...)
	p.last, p.recent = p.recent, slices.Delete(p.last, 0, len(p.last))
}

// Disown gives up the vectors that are out, because someone may now keep them for good.
func (p *Pool) Disown() { p.recent, p.last, p.older = nil, nil, nil }

// Same reports whether two vectors are the same memory.
func Same(a, b []float64) bool { return len(a) > 0 && len(b) > 0 && &a[0] == &b[0] }
