// Package engine runs optimization methods one iteration at a time, and keeps
// a history that can be rewound and forked.
//
// Build a [Problem], [Start] a [Run] with some [Settings], then call [Run.Step]
// or range over [Run.All]. Each [Frame] holds an iterate and the events that
// led to it. Looking at a run never changes its path or its evaluation counts.
//
// A run, its forks and their frames are for one goroutine at a time, so a
// problem's functions are never called concurrently. The exceptions are marked.
package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/linalg"
)

// Problem is a function to minimize. Start and one of Func and Residuals are
// required. The functions must not change or keep x, and must give the same
// result for the same x, because rewinding calls them again.
type Problem struct {
	Name      string
	Variables []string // the names of the variables; x[1], x[2], … if nil
	Start     []float64

	Func func(x []float64) float64
	// Grad and Hess are the user's own derivatives. They are used as given, and
	// a diagnosis checks them. Differences stand in for any that are missing.
	Grad func(grad, x []float64)
	Hess func(hess *mat.SymDense, x []float64)

	// Residuals fills NumResiduals values whose squares add up to f.
	Residuals    func(r, x []float64)
	NumResiduals int
	Jacobian     func(jac *mat.Dense, x []float64)

	// Lower and Upper bound each variable. Either may be nil, and may hold infinities.
	Lower, Upper []float64
	// L1 adds L1·‖x‖₁ to f. Ball, if above 0, keeps ‖x‖₂ ≤ Ball.
	L1, Ball float64
	// Equalities·x = Targets, with independent rows.
	Equalities *mat.Dense
	Targets    []float64
	// Matrix is the Hessian of a quadratic f, both triangles. It makes
	// "linear-cg" the default, and spares preconditioners finding the entries.
	Matrix mat.NonZeroDoer

	// Exact holds derivatives that are right by construction.
	Exact *Exact
	// Minimizers are known answers, from which the quantity "error" is measured.
	Minimizers [][]float64

	// Iterates are the points that another solver visited. The method "iterates"
	// steps through them, and is the default if there are any.
	Iterates [][]float64

	// Prepare, if set, is called before the functions above are called at x. It
	// is the place for work that can block or fail, such as asking another
	// program. An error other than the context's ends the run as Failed.
	Prepare func(ctx context.Context, x []float64, need Need) error
}

// Exact holds derivatives from automatic differentiation. Evaluate is required.
// Hess is made from HessVec if need be, and differences stand in for the rest.
type Exact struct {
	// Evaluate fills the gradient and returns f, with the same bits as Func.
	Evaluate func(grad, x []float64) float64
	Hess     func(hess *mat.SymDense, x []float64)
	HessVec  func(product, x, v []float64)
	Jacobian func(jac *mat.Dense, x []float64)
	// Explain names the sub-expression that makes f or a derivative non-finite at x.
	Explain func(x []float64) (term, sentence string)
	// Kinks names the sub-expressions that have a corner or a jump between x − d and x + d.
	Kinks func(x, d []float64) []string
}

// Need says what is about to be evaluated, besides f or the residuals.
type Need struct {
	Gradient bool // or the Jacobian
	Hessian  bool
	// Probe is set when someone is only looking, so that no replay will ask again.
	Probe bool
}

// Variable returns the name of variable i, counted from 0.
func (p *Problem) Variable(i int) string {
	if i < len(p.Variables) {
		return p.Variables[i]
	}
	return fmt.Sprintf("x[%d]", i+1)
}

func (p *Problem) check() error {
	switch n := len(p.Start); {
	case n == 0:
		return errors.New("the problem has no variables: give it a start")
	case p.Func == nil && p.Residuals == nil:
		return errors.New("the problem has no function: set Func or Residuals")
	case p.Residuals != nil && p.NumResiduals < 1:
		return errors.New("the problem has Residuals, so NumResiduals must be at least 1")
	case p.Exact != nil && p.Exact.Evaluate == nil:
		return errors.New("the problem has Exact, so Exact.Evaluate must be set")
	case p.Variables != nil && len(p.Variables) != n:
		return fmt.Errorf("the problem names %d variables but its start has %d", len(p.Variables), n)
	}
	for i, v := range p.Start {
		if !linalg.Finite(v) {
			return fmt.Errorf("the start of %s is %v: give a finite number", p.Variable(i), v)
		}
	}
	for _, m := range slices.Concat(p.Minimizers, p.Iterates) {
		if len(m) != len(p.Start) {
			return fmt.Errorf("a minimizer or iterate has %d values but the start has %d", len(m), len(p.Start))
		}
	}
	return p.checkConstraints()
}

func (p *Problem) hasGivenGradient() bool {
	return p.Grad != nil || p.Residuals != nil && p.Jacobian != nil
}
