package engine

import (
	"context"
)

// Status is the way a run ended.
type Status string

// The ways a run can end.
const (
	// Converged: a stopping test was met, or working precision was reached at a stationary point.
	Converged Status = "converged"
	// Stalled: the method can make no progress from a point that fails the stopping test.
	Stalled Status = "stalled"
	// Diverged: x or f left every reasonable range.
	Diverged Status = "diverged"
	// Limit: max-iter or max-evals was reached.
	Limit Status = "limit"
	// Failed: a value that the method needs could not be had.
	Failed Status = "failed"
)

// Reason is why a run ended: one of [Reasons], such as "max-iter".
type Reason string

// Ending is how and where a run ended.
type Ending struct {
	Status Status
	Reason Reason
	// Numbers are the values and thresholds behind the reason, by name.
	Numbers map[string]float64
	// Message says all that to a person. Its wording may change.
	Message string
	Last    *Frame
	// Events are those of a last attempt that led to no new point.
	Events      []Event
	Evaluations Evaluations
	// NotFiniteAt is the point at which a value that was not finite stopped the run.
	NotFiniteAt []float64
}

// Shape says what kind of point a run ended at.
type Shape struct {
	// Kind is "minimum", "saddle", "maximum" or "undecided".
	Kind string
	// Sentence gives the verdict with its evidence.
	Sentence string
	// Down is a direction of negative curvature, if there certainly is one.
	Down []float64
}

// Shape classifies the end point by the Hessian's eigenvalues. A sign counts
// only if it would survive the step to the exact stationary point nearby, so
// that x³ near 0 is not taken for a minimum.
func (e *Ending) Shape(ctx context.Context) (Shape, error) {
	shape, err := e.Last.inner.Shape(ctx)
	if err != nil {
		return Shape{}, err
	}
	return Shape{Kind: string(shape.Kind), Sentence: shape.Sentence(), Down: shape.Down}, nil
}
