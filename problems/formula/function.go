package formula

import (
	"optstep/problems/internal/number"
)

// Function is a compiled formula. It holds scratch space, so it is for one
// goroutine at a time.
type Function struct {
	root       *tape
	size       int // of x
	hasProduct bool
}

// Compile binds the formula's names. A failure is an [*Error].
func (e *Expr) Compile(scope Scope) (f *Function, err error) {
	defer caught(&err)
	c := newCompiler(scope)
	return c.finish(c.compile(e.root), e.root), nil
}

// Value returns the formula's value at x.
func (f *Function) Value(x []float64) float64 {
	f.root.forward(&pass{x: x})
	return f.root.value[f.root.out]
}

// Gradient fills grad by reverse-mode differentiation, at a small multiple of
// the cost of a value, and returns the value.
func (f *Function) Gradient(grad, x []float64) float64 {
	p, root := &pass{x: x, gradient: grad, fuse: true}, f.root
	clear(grad)
	root.seed(1)
	root.forward(p)
	root.reverse(p)
	value := root.value[root.out]
	if number.Finite(value) && !number.AllFinite(grad) {
		f.carefully(&pass{x: x, gradient: grad})
	}
	return value
}

func (f *Function) carefully(p *pass) {
	clear(p.gradient)
	clear(p.product)
	f.root.carefulForward(p)
	f.root.clearCareful()
	f.root.receive(f.root.out, dual{value: 1})
	f.root.carefulReverse(p)
}

// HessVec fills product with ∇²f(x)·v, by forward over reverse mode.
func (f *Function) HessVec(product, x, v []float64) {
	p := &pass{x: x, direction: v, product: product}
	if !f.hasProduct {
		clear(product)
		f.root.seedTangent(dual{value: 1})
		f.root.tangentForward(p)
		if f.root.tangentSweep(p); number.AllFinite(product) {
			return
		}
	}
	p.gradient = make([]float64, len(x))
	f.carefully(p)
}
