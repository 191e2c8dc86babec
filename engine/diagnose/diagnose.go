// Package diagnose finds out, by experiment, why a run ended as it did.
package diagnose

import (
	"cmp"
	"context"
	"slices"

	"optstep/engine"
	"optstep/engine/internal/linalg"
)

// Finding is one cause, with its evidence.
type Finding struct {
	// Code is one of [Codes].
	Code string
	// Fault is set if the answer cannot be trusted or the run did not get there.
	Fault bool
	// Since is the iteration where it began.
	Since       int
	Explanation string
	Evidence    map[string]float64
	// Subjects are the variables or sub-expressions to blame.
	Subjects []string
	Remedy   Remedy
}

// Remedy is what to do about a finding.
type Remedy struct {
	Advice string
	// Change is set only if a fork with it was run to its end, and ended well.
	// F and Iterations are that fork's.
	Change     *engine.Change
	F          float64
	Iterations int
}

// Report is the outcome of an examination.
type Report struct {
	// Findings has the root cause first. It is empty if nothing is wrong.
	Findings []Finding
	// RuledOut lists the codes that were tested for and not found.
	RuledOut []string
	// Evaluations is about how many were spent.
	Evaluations int
}

// Options tune an examination. The zero value is usable.
type Options struct {
	// Budget is about how many evaluations may be spent; by default 200000.
	Budget int
	// From is the iteration at which remedies are forked.
	From int
	// Estimates says that the variables themselves are the answer, as in a fit,
	// so that leaving one undetermined is a fault.
	Estimates bool
	// Progress, if set, is told of each experiment as it begins.
	Progress func(doing string)
}

// cause is a row of the table of findings.
type cause struct {
	code, summary string
	// test returns the finding if the cause is present. It may also be one of a sibling row's.
	test func(e *exam) *finding
}

// causes is the one table of findings. They are tested in this order, which puts
// a cause before its symptoms; the first fault ends the search for others that it would explain.
var causes = []cause{
	{"wrong-derivative", "a supplied gradient, Jacobian or Hessian disagrees with f", wrongDerivative},
	{"step-too-large", "a fixed step overshoots", stepTooLarge},
	{"not-finite", "a value or a derivative left its domain", notFinite},
	{"cycle", "the iterates repeat", cycle},
	{"indefinite-hessian", "the Newton direction does not descend", indefiniteHessian},
	{"noise", "rounding or roughness in f defeats the method", noise},
	{"maximum", "stationary, but at a peak", nil},
	{"saddle", "stationary, but no minimum", saddle},
	{"unbounded", "f falls without limit", unbounded},
	{"plateau", "f is flat here", plateau},
	{"minimum-at-infinity", "f falls toward a limit that it never reaches", minimumAtInfinity},
	{"simplex-collapse", "a direct search shrank onto a point that is not stationary", simplexCollapse},
	{"kink", "f has no derivative here", kink},
	{"rounding-floor", "the tolerance is below what the arithmetic allows", roundingFloor},
	{"stopped-early", "the stopping test passed far from the minimizer", stoppedEarly},
	{"step-too-small", "a fixed step is far below what the curvature allows", stepTooSmall},
	{"poor-approximation", "the method's stand-in for the Hessian has gone bad", poorApproximation},
	{"bad-scaling", "the variables' units slow the method; rescaling cures it", nil},
	{"ill-conditioned", "a narrow valley slows the method; rescaling does not cure it", conditioning},
	{"singular-hessian", "some combination of the variables is not determined", singularHessian},
	{"still-converging", "nothing is wrong but the limit on iterations", stillConverging},
	{"active-bounds", "nothing is wrong; a constraint holds the answer", activeBounds},
	{"cause-not-found", "the run did not succeed, and no test says why", causeNotFound},
}

// Codes lists the findings.
func Codes() (terms []engine.Term) {
	for _, c := range causes {
		terms = append(terms, engine.Term{Name: c.code, Summary: c.summary})
	}
	return terms
}

// Examine runs the run to its end if need be, and examines it. The run is not
// otherwise changed.
func Examine(ctx context.Context, run *engine.Run, options Options) (*Report, error) {
	ending, err := run.Finish(ctx)
	if err != nil {
		return nil, err
	}
	options.Budget = cmp.Or(options.Budget, 200_000)
	e, report := newExam(ctx, run, ending, options), &Report{}
	for _, c := range causes {
		if c.test == nil {
			continue
		}
		e.progress("testing for " + c.code)
		e.excused = false
		if f := c.test(e); f != nil {
			f.Code = cmp.Or(f.Code, c.code)
			e.found = append(e.found, f)
		} else if !e.excused && c.code != "cause-not-found" {
			report.RuledOut = append(report.RuledOut, c.code)
		}
	}
	for _, f := range e.found {
		e.tryRemedies(f)
		report.Findings = append(report.Findings, f.Finding)
	}
	slices.SortStableFunc(report.Findings, func(a, b Finding) int {
		return cmp.Compare(int(linalg.Indicator(b.Fault)), int(linalg.Indicator(a.Fault)))
	})
	report.Evaluations = e.spent
	return report, ctx.Err()
}
