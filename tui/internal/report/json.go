package report

import (
	"context"
	"encoding/json"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"optstep/engine"
	"optstep/problems"
)

// Number is a float64 that JSON can hold even when it is not finite.
type Number float64

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) { return appendNumber(nil, float64(n)), nil }

func appendNumber(out []byte, v float64) []byte {
	switch {
	case math.IsNaN(v):
		return append(out, `"NaN"`...)
	case math.IsInf(v, 1):
		return append(out, `"Infinity"`...)
	case math.IsInf(v, -1):
		return append(out, `"-Infinity"`...)
	case v == math.Trunc(v) && math.Abs(v) < 1e15:
		return strconv.AppendFloat(out, v, 'f', -1, 64)
	}
	return strconv.AppendFloat(out, v, 'g', -1, 64)
}

// Numbers is a list of Number.
type Numbers []float64

// MarshalJSON implements json.Marshaler.
func (list Numbers) MarshalJSON() ([]byte, error) { return appendNumbers(nil, list), nil }

func appendNumbers(out []byte, list []float64) []byte {
	out = append(out, '[')
	for i, v := range list {
		if i > 0 {
			out = append(out, ',')
		}
		out = appendNumber(out, v)
	}
	return append(out, ']')
}

// Result is the object that `run --json` prints.
type Result struct {
	Problem     string             `json:"problem"`
	Method      string             `json:"method"`
	Status      engine.Status      `json:"status"`
	Message     string             `json:"message"`
	Point       string             `json:"point"`
	Iterations  int                `json:"iterations"`
	Evaluations engine.Evaluations `json:"evaluations"`
	Variables   []string           `json:"variables"`
	X           Numbers            `json:"x"`
	F           Number             `json:"f"`
	GradNorm    Number             `json:"grad_norm"`
	StdErrors   Numbers            `json:"std_errors,omitempty"`
	Notes       []string           `json:"notes,omitempty"`
}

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
		Iterations: last.K, Evaluations: ending.Evaluations, X: last.X, F: Number(last.F), GradNorm: Number(last.GradNorm),
		Message: strings.TrimSpace(Verdict(ending) + " " + shape.Sentence + "\n" + Detail(ending)), Notes: loaded.Notes,
	}
	if ending.Status != engine.Failed && (loaded.Curve != nil || problem.NumResiduals > len(last.X)) {
		if fit, _ := last.Fit(ctx); fit != nil { // if the program fails now, the result stands without them
			result.StdErrors = fit.StdErrors
		}
	}
	for i := range last.X {
		result.Variables = append(result.Variables, problem.Variable(i))
	}
	return result, ctx.Err()
}

// affordableShape classifies the end point, unless that would take a slow
// program longer than the run itself did.
func affordableShape(ctx context.Context, loaded *problems.Loaded, ending *engine.Ending) (engine.Shape, error) {
	calls, each := 3*HessianCalls(loaded.Problem), loaded.CallTime()
	reason := "telling would take " + Cost(calls, each) + ", which 'optstep why' spends"
	if ending.Status != engine.Converged || calls <= ending.Evaluations.F || time.Duration(calls)*each < 3*time.Second {
		shape, err := ending.Shape(ctx)
		if err == nil || ctx.Err() != nil {
			return shape, ctx.Err()
		}
		reason = err.Error()
	}
	return engine.Shape{Kind: "undecided", Sentence: "The end point is undecided: " + reason + "."}, nil
}

// WriteJSON prints one value on a line.
func WriteJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
