package native

import (
	"errors"
	"math"
	"slices"

	"optstep/engine"
)

// bowl is ½xᵀQΛQᵀx, where Q turns each pair of neighbouring axes by one angle.
type bowl struct {
	eigenvalues []float64
	sin, cos    float64
}

// Quadratic has eigenvalues evenly spaced from lambda1 to lambda2, of which
// `distinct` differ (0 is all). It starts where exact steepest descent is slowest.
func Quadratic(n int, params map[string]float64) (*engine.Problem, error) {
	first, last, distinct := params["lambda1"], params["lambda2"], int(params["distinct"])
	if distinct < 0 || float64(distinct) != params["distinct"] {
		return nil, errors.New("distinct must be a whole number, or 0 for n")
	}
	if distinct == 0 || distinct > n {
		distinct = n
	}
	b := bowl{eigenvalues: make([]float64, n)}
	b.sin, b.cos = math.Sincos(params["rotation"] * math.Pi / 180)
	start := make([]float64, n)
	for i := range n {
		b.eigenvalues[i] = first + (last-first)*float64(i%distinct)/float64(max(1, distinct-1))
		if start[i] = 1; b.eigenvalues[i] != 0 {
			start[i] = max(math.Abs(first), math.Abs(last)) / b.eigenvalues[i]
		}
	}
	b.fromAxes(start)
	p := &engine.Problem{
		Start: start,
		Func:  func(x []float64) float64 { return b.evaluate(make([]float64, n), x) },
		Exact: &engine.Exact{Evaluate: b.evaluate, HessVec: b.hessVec},
	}
	if n == 2 {
		p.Variables = []string{"x", "y"}
	}
	if slices.Min(b.eigenvalues) > 0 {
		p.Minimizers = [][]float64{make([]float64, n)}
	}
	return p, nil
}

func (b bowl) toAxes(v []float64) {
	for i := range len(v) - 1 {
		v[i], v[i+1] = b.cos*v[i]+b.sin*v[i+1], b.cos*v[i+1]-b.sin*v[i]
	}
}

func (b bowl) fromAxes(v []float64) {
	for i := len(v) - 2; i >= 0; i-- {
		v[i], v[i+1] = b.cos*v[i]-b.sin*v[i+1], b.cos*v[i+1]+b.sin*v[i]
	}
}

func (b bowl) evaluate(grad, x []float64) (f float64) {
	copy(grad, x)
	b.toAxes(grad)
	for i, z := range grad {
		grad[i] = b.eigenvalues[i] * z
		f += grad[i] * z / 2
	}
	b.fromAxes(grad)
	return f
}

func (b bowl) hessVec(product, _, v []float64) { b.evaluate(product, v) }
