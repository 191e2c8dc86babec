package program

import (
	"context"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"optstep/engine"
	"optstep/problems/internal/number"
)

// Problem returns the program as functions that read the journal, which Prepare fills.
func (c *Client) Problem() *engine.Problem {
	p := &engine.Problem{Prepare: c.prepare}
	if p.NumResiduals = c.abilities.Residuals; p.NumResiduals > 0 {
		p.Residuals = func(r, x []float64) { fill(r, c.at(x).Residuals) }
		if c.abilities.Gradient {
			p.Jacobian = func(jac *mat.Dense, x []float64) { fill(jac.RawMatrix().Data, c.at(x).Jacobian) }
		}
		return p
	}
	p.Func = func(x []float64) float64 { return c.at(x).F }
	if c.abilities.Gradient {
		p.Grad = func(grad, x []float64) { fill(grad, c.at(x).Gradient) }
	}
	if c.abilities.Hessian {
		p.Hess = func(hess *mat.SymDense, x []float64) {
			n, entries := len(x), hess.RawSymmetric().Data
			fill(entries, c.at(x).Hessian)
			for i := range n {
				for j := range i {
					entries[j*n+i] = entries[j*n+i]/2 + entries[i*n+j]/2
				}
			}
		}
	}
	return p
}

func (c *Client) at(x []float64) *Answer {
	if a := c.journal.find(keyOf(x)); a != nil {
		return a
	}
	return &Answer{F: math.NaN()}
}

// fill copies values, or NaN if there are none.
func fill(target, values []float64) {
	for i := copy(target, values); i < len(target); i++ {
		target[i] = math.NaN()
	}
}

// lacks names what an answer needs and does not have. Where f is not finite nothing more is needed.
func (c *Client) lacks(a *Answer, need engine.Need) string {
	switch can := c.abilities; {
	case a == nil:
		return "an answer"
	case a.Error != "" || !number.Finite(a.F) && (a.Residuals == nil || !number.AllFinite(a.Residuals)):
	case len(a.Residuals) != can.Residuals:
		return fmt.Sprintf("%d residuals", can.Residuals)
	case need.Gradient && can.Gradient && can.Residuals > 0 && a.Jacobian == nil:
		return "the jacobian"
	case need.Gradient && can.Gradient && can.Residuals == 0 && a.Gradient == nil:
		return "the gradient"
	case need.Gradient && can.Constraints > 0 && a.Normals == nil:
		return "the normals"
	case need.Hessian && can.Hessian && a.Hessian == nil:
		return "the hessian"
	}
	return ""
}

// prepare sees that the journal holds what is needed at x.
func (c *Client) prepare(ctx context.Context, x []float64, need engine.Need) error {
	if !number.AllFinite(x) { // JSON cannot say it, and f is NaN there
		return nil
	}
	key := keyOf(x)
	if c.asked != nil && c.lacks(c.journal.find(key), need) != "" {
		// A question whose asker gave up is still open. If it kills the program, the next one starts it again.
		if err := c.await(ctx, c.process); ctx.Err() != nil {
			return err
		}
	}
	if c.lacks(c.journal.find(key), need) != "" {
		if err := c.ask(ctx, x, need); err != nil {
			return atPoint(err, x)
		}
	}
	a := c.journal.find(key)
	if lack := c.lacks(a, need); lack != "" {
		return atPoint(fmt.Errorf("the program gave %s at first, but not now", lack), x)
	}
	if need.Probe { // an error only leaves a gap in the picture
		return nil
	}
	if err := c.journal.keep(key); err != nil || a.Error == "" {
		return err
	}
	err := atPoint(answerError{a}, x)
	if a.Traceback != "" {
		err = fmt.Errorf("%w\n%s", err, strings.TrimSpace(a.Traceback))
	}
	return err
}

// answerError is an answer that holds an error in place of values.
type answerError struct{ *Answer }

func (e answerError) Error() string        { return "the program " + e.Answer.Error }
func (e answerError) Is(target error) bool { return e.Raised && target == engine.ErrRaised }

func atPoint(err error, x []float64) error {
	if len(x) > 8 {
		return err
	}
	return fmt.Errorf("at x = %.6g, %w", x, err)
}
