package report

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"optstep/engine"
	"optstep/engine/diagnose"
	"optstep/problems"
	"optstep/tui/internal/text"
)

// Result is the object that `run --json` prints.
type Result struct {
	Problem      string                 `json:"problem"`
	Method       string                 `json:"method"`
	Status       engine.Status          `json:"status"`
	Message      string                 `json:"message"`
	Point        string                 `json:"point"`
	Iterations   int                    `json:"iterations"`
	Evaluations  engine.Evaluations     `json:"evaluations"`
	Variables    []string               `json:"variables"`
	X            Numbers                `json:"x"`
	F            Number                 `json:"f"`
	GradNorm     Number                 `json:"grad_norm"`
	Violation    *Number                `json:"violation,omitempty"`
	Constraints  []Constraint           `json:"constraints,omitempty"`
	StdErrors    Numbers                `json:"std_errors,omitempty"`
	Correlations []Numbers              `json:"correlations,omitempty"`
	RSquared     *Number                `json:"r_squared,omitempty"`
	Intervals    []Numbers              `json:"intervals,omitempty"`
	Solver       *problems.Call         `json:"solver,omitempty"`
	Notes        []string               `json:"notes,omitempty"`
	Calls        []problems.CallOutcome `json:"calls,omitempty"`
	Interpreter  *problems.Interpreter  `json:"interpreter,omitempty"`
	Data         *problems.Reading      `json:"data,omitempty"`
	Loop         *problems.Loop         `json:"loop,omitempty"`

	ending      string // Message without the kind of point
	held        Held
	noIntervals error
	likelihood  bool
}

// NoMinimum reports whether the end point is a saddle or a maximum.
func (r *Result) NoMinimum() bool { return r.Point == "saddle" || r.Point == "maximum" }

// LeaveToDiagnosis takes the kind of point out of the message. A diagnosis looks further than one Hessian, and may differ.
func (r *Result) LeaveToDiagnosis() { r.Message = r.ending }

// NewResult sums up a run that has ended.
func NewResult(ctx context.Context, loaded *problems.Loaded, run *engine.Run) (*Result, error) {
	ending, problem := run.Ending(), run.Problem()
	shape, err := affordableShape(ctx, loaded, ending)
	if err != nil {
		return nil, err
	}
	last := ending.Last
	result := &Result{
		Problem: problem.Name, Method: run.Settings()["method"], Status: ending.Status, Point: shape.Kind,
		Iterations: last.K, Evaluations: ending.Evaluations,
		X: last.X, F: Number(last.F), GradNorm: Number(last.GradNorm),
		Message: strings.TrimSpace(Verdict(ending) + " " + shape.Sentence + "\n" + Detail(ending)), Notes: loaded.Notes,
		Solver: loaded.Call, Data: loaded.Reading, likelihood: problem.Likelihood,
		ending: strings.TrimSpace(Verdict(ending) + "\n" + Detail(ending)),
	}
	if script := loaded.Script; script != nil {
		result.Calls, result.Interpreter = script.Calls, &script.Interpreter
	}
	if result.Loop = loaded.Loop; loaded.Loop != nil {
		result.Solver, result.Calls = nil, nil
	}
	whole, held := loaded.Whole()
	result.X, result.held = Held(held).Complete(last.X), held
	for i := range result.X {
		result.Variables = append(result.Variables, whole.Variable(i))
	}
	result.addConstraints(ctx, run)
	if ending.Status != engine.Failed && !problem.Equations && (problem.Data != nil || problem.NumResiduals > len(last.X)) {
		if fit, _ := last.Fit(ctx); fit != nil { // if the program fails now, the result stands without them
			result.addStatistics(fit)
		}
	}
	return result, ctx.Err()
}

func (r *Result) addStatistics(fit *engine.Fit) {
	if fit.StdErrors != nil {
		r.StdErrors = r.held.Fill(fit.StdErrors, 0)
	}
	if !math.IsNaN(fit.RSquared) {
		r.RSquared = new(Number(fit.RSquared))
	}
	for i, rows := 0, fit.Correlations; i < len(r.X) && fit.Correlations != nil; i++ {
		row := slices.Repeat([]float64{math.NaN()}, len(r.X))
		if _, held := r.held[i]; !held {
			row, rows = r.held.Fill(rows[0], math.NaN()), rows[1:]
		}
		row[i] = 1
		r.Correlations = append(r.Correlations, row)
	}
}

// AddIntervals computes the profile intervals, or adds a note on why there are none. doing is told of each in turn.
func (r *Result) AddIntervals(ctx context.Context, loaded *problems.Loaded, run *engine.Run, doing func(string)) error {
	const perVariable = 200_000 // evaluations
	variables := make([]int, len(run.Problem().Start))
	for i := range variables {
		variables[i] = i
	}
	profiles, err := []diagnose.Profile(nil), errors.New("the run did not converge")
	if r.Status == engine.Converged {
		profiles, err = diagnose.Profiles(ctx, run, variables, 0,
			diagnose.Options{Budget: perVariable * len(variables), Progress: doing})
	}
	if err == nil && math.IsNaN(profiles[0].Limit) {
		err = errors.New("they need a likelihood, or more rows than parameters")
	}
	if err == nil {
		err = checkLeast(run, profiles)
	}
	if err != nil {
		r.Notes, r.noIntervals = append(slices.Clip(loaded.Notes), "there are no intervals: "+err.Error()), err
		return ctx.Err()
	}
	for i, x := range r.X {
		interval := Numbers{x, x}
		if _, held := r.held[i]; !held {
			interval, profiles = Numbers{profiles[0].Low, profiles[0].High}, profiles[1:]
		}
		r.Intervals = append(r.Intervals, interval)
	}
	return nil
}

// checkLeast refuses intervals around a point that a profile shows not to be the best fit.
func checkLeast(run *engine.Run, profiles []diagnose.Profile) error {
	const negligible = 0.01 // of the rise that marks an interval's end
	end := run.Ending().Last.F
	for i, p := range profiles {
		if least := slices.Min(p.F); end-least > negligible*(p.Limit-end)+1e-12*math.Abs(run.Timeline().Value("f", 0)) {
			return fmt.Errorf("f falls to %s along the profile of %s, so the run did not end at the best fit; "+
				"'optstep why' says more",
				text.Digits(least, 6), run.Problem().Variable(i))
		}
	}
	return nil
}

// affordableShape classifies the end point, unless that would take a slow
// program longer than the run itself did.
func affordableShape(ctx context.Context, loaded *problems.Loaded, ending *engine.Ending) (engine.Shape, error) {
	calls, each := 3*HessianCalls(loaded.Problem), loaded.CallTime()
	reason := "its whole Hessian would take " + Cost(calls, each)
	if ending.Status != engine.Converged || calls <= ending.Evaluations.F || time.Duration(calls)*each < 3*time.Second {
		shape, err := ending.Shape(ctx)
		if err == nil || ctx.Err() != nil {
			return shape, ctx.Err()
		}
		reason = err.Error()
	}
	return engine.Shape{Kind: "undecided", Sentence: "The end point is undecided: " + reason + "."}, nil
}
