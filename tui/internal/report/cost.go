package report

import (
	"fmt"
	"time"

	"optstep/engine"
	"optstep/tui/internal/text"
)

// HessianCalls returns about how many evaluations it takes to measure a problem's curvature.
func HessianCalls(p *engine.Problem) int {
	n := len(p.Start)
	perProduct := 4 * n
	if p.Grad != nil || p.Jacobian != nil {
		perProduct = 2
	}
	switch {
	case p.Hess != nil:
		return 1
	case n > 200: // Lanczos
		return 240 * perProduct
	case perProduct == 2:
		return 2 * n
	}
	return n*n + 3*n
}

// Cost writes a number of evaluations with the time that they would take.
func Cost(calls int, each time.Duration) string {
	total := time.Duration(calls) * each
	if total > 10*time.Second {
		total = total.Round(time.Second)
	} else {
		total = max(total.Round(100*time.Millisecond), 100*time.Millisecond)
	}
	return fmt.Sprintf("%s, about %v", text.Count(calls, "evaluation"), total)
}

// CallsObjective reports whether a measured quantity takes evaluations, rather than the method's own matrix.
func CallsObjective(quantity string) bool {
	return quantity != "qn_cond" && quantity != "secant_residual"
}
